// For bench/editor.py: times the editor on 1,000 steps, and writes the milliseconds to the file it is given.
import fs from "node:fs";
import { openEditor } from "./editor_page.mjs";
import { browserTest, work } from "./harness.mjs";

const REPEATS = 21;

/** The median time from an event until the frame that shows its effect has been drawn. */
function timeEvents(element, { repeats, key }) {
  const drawn = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return (async () => {
    const times = [];
    for (let count = 0; count < repeats; count++) {
      await drawn();
      const began = performance.now();
      if (!key) element.value += "x";
      element.dispatchEvent(
        key ? new KeyboardEvent("keydown", { ...key, bubbles: true }) : new Event("input"),
      );
      await drawn();
      times.push(performance.now() - began);
    }
    return times.sort((a, b) => a - b)[repeats >> 1];
  })();
}

browserTest("timing", async (bench) => {
  const validation = { type: "numeric", key: "volts", operator: "range", min: 3, max: 3.6 };
  const fields = { validation, locks: ["dmm"], on_fail: { jump_to: "s999" } };
  const steps = Array.from({ length: 1000 }, (_, index) =>
    work(`s${index}`, { result: { volts: 3.3 } }, fields),
  );
  const editor = await openEditor(bench, { steps });
  const times = { open: await editor.page.evaluate(() => performance.now()) };
  await editor.verdict();
  times.select = await editor.list.evaluate(timeEvents, { repeats: REPEATS, key: { key: "ArrowDown" } });
  times.move = await editor.list.evaluate(timeEvents, {
    repeats: REPEATS,
    key: { key: "ArrowDown", altKey: true },
  });
  times.type = await editor.field("Name").evaluate(timeEvents, { repeats: REPEATS });
  times.rename = await editor.field("ID").evaluate(timeEvents, { repeats: REPEATS });
  const began = performance.now();
  await editor.verdict();
  times.check = performance.now() - began;
  fs.writeFileSync(process.argv[2], JSON.stringify(times));
});
