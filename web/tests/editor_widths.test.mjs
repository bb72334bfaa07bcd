// Every pane fits a phone, a tablet and a monitor. With $SCREENSHOTS, a picture of each goes into that folder.
import assert from "node:assert/strict";
import path from "node:path";
import { editServed, identified } from "./editor_page.mjs";
import { browserTest, work } from "./harness.mjs";

const validation = { type: "numeric", key: "volts", operator: "range", min: 3, max: 3.6, unit: "V" };
const buttons = [{ id: "ok", action: "pass", key: "F1" }];
const PLAN = {
  variables: { lowest_rail_voltage: 3 },
  execution: { slots: [{ name: "Left" }, { name: "Right" }] },
  ...identified(
    work("rail", { duration_ms: 900, result: { volts: 3.3 } }, { validation, locks: ["dmm"] }),
    work("radio", { duration_ms: 2000 }, { pool_group: "calibration", locks: ["DMM"] }),
    work("audio", { duration_ms: 1000 }, { pool_group: "calibration" }),
    { id: "look", prompt: { title: "Are the LEDs green?", buttons } },
  ),
};

/** What sticks out sideways, and the boxes that are too narrow to type in. */
const misfitsOf = (page) =>
  page.evaluate(() => {
    const wide = [...document.querySelectorAll("html, .outline, [role=tabpanel], .form-section")].filter(
      (part) => part.scrollWidth > part.clientWidth + 1,
    );
    const narrow = [...document.querySelectorAll(".field :is(input, select, textarea)")].filter(
      (box) => box.offsetWidth > 0 && box.offsetWidth < 90,
    );
    return [...wide, ...narrow].map((part) => part.outerHTML.slice(0, 100));
  });

browserTest("each pane fits at 390, 800, 1280 and 1920 px", async (bench) => {
  const editor = await editServed(bench, PLAN, "--set", "lowest_rail_voltage=2.9");
  const { page } = editor;
  await editor.tab("Simulate");
  await editor.button("Simulate").click();
  await editor.panel("Timeline").waitFor();
  const panes = {
    call: () => editor.row("rail").click(),
    prompt: () => editor.row("look").click(),
    sequence: () => editor.tab("Sequence"),
    simulate: () => editor.tab("Simulate"),
    text: () => editor.tab("Text"),
  };
  for (const width of [390, 800, 1280, 1920]) {
    await page.setViewportSize({ width, height: 900 });
    for (const [name, show] of Object.entries(panes)) {
      await show();
      const folder = process.env.SCREENSHOTS;
      if (folder)
        await page.screenshot({ path: path.join(folder, `editor-${name}-${width}.png`), fullPage: true });
      assert.deepEqual(await misfitsOf(page), [], `${name} at ${width} px`);
    }
  }
});
