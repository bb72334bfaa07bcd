// Set $TROUPE_SCREENSHOTS to a folder to see the pages.
import assert from "node:assert/strict";
import path from "node:path";
import { serveSweep, testUnit, withNode } from "./engineer_line.mjs";
import { browserTest } from "./harness.mjs";
import { shows } from "./screen.mjs";

const WIDTHS = [390, 800, 1280, 1920];

/** Whether it scrolls sideways, and the texts that are broken into lines of a few letters. */
function layoutFaults(root) {
  const faults = root.scrollWidth > root.clientWidth + 1 ? ["scrolls sideways"] : [];
  const texts = root.ownerDocument.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const range = root.ownerDocument.createRange();
    range.selectNode(texts.currentNode);
    const lines = new Set([...range.getClientRects()].map((box) => box.top)).size;
    if (lines > 1 && texts.currentNode.length / lines < 4) faults.push(texts.currentNode.data);
  }
  return faults;
}

browserTest("the engineer's pages and the report fit every width", async (bench) => {
  await withNode(bench, async (address) => {
    bench.write(
      "station.toml",
      `name = "Final test, left"\nnodes.rack.address = "${address}"\nresources.meter.node = "rack"
       channels.oven = { plugin = "sim", initial = 21.5, unit = "°C" }`,
    );
    await serveSweep(bench);
    for (const serial of ["SN-2025-000123", "SN-2025-000124"]) await testUnit(bench, serial);
    const page = await bench.open();
    const routes = [
      ["history", "/#/history", "Report of job"],
      ["statistics", "/#/statistics", "mean 32768.6"],
      ["timeline", "/#/timeline", "Lock meter"],
      ["line", "/#/line", "connected"],
      ["report", "/api/jobs/1/report", "Timeline"],
    ];
    for (const [name, route, text] of routes) {
      await page.goto(bench.url + route);
      await shows(page, text);
      if (name === "timeline") await page.getByLabel("Period").selectOption("600");
      for (const width of WIDTHS) {
        await page.setViewportSize({ width, height: 900 });
        const roots = [page.locator(name === "report" ? "html" : "main")];
        if (name === "history") {
          await shows(page.frameLocator("iframe"), "Timeline");
          roots.push(page.frameLocator("iframe").locator("html"));
        }
        const folder = process.env.TROUPE_SCREENSHOTS;
        if (folder)
          await page.screenshot({ path: path.join(folder, `${name}-${width}.png`), fullPage: true });
        for (const root of roots)
          assert.deepEqual(await root.evaluate(layoutFaults), [], `${name} at ${width}`);
      }
    }
  });
});
