import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { browserTest, press, scan } from "./harness.mjs";
import { button, openScreen, prompt, recordedJobs, shows, start, tile, verdict } from "./screen.mjs";

const KNOWN_UNIT = {
  auto_identify: true,
  serial_number: { default_value: "A" },
  part_number: { default_value: "P" },
};
const options = (...labels) => labels.map((label) => ({ label, value: label.toLowerCase() }));
const field = (within, key) => within.locator(`[data-field=${key}]`);

function serveProcedure(bench, procedure) {
  bench.write("procedure.json", { name: "Board", ...procedure });
  return bench.serve("procedure.json", "--slots", "1");
}

browserTest("a form has twelve kinds of component, checks them, and survives a reload", async (bench) => {
  const components = [
    { type: "text", key: "hint", default_value: "Look <b>closely</b>" },
    { type: "image", key: "photo", default_value: "images/board.png" },
    { type: "progress", key: "done", default_value: 40 },
    { type: "text_input", label: "Lot", pattern: "L\\d+", prefix: "No." },
    { type: "textarea", label: "Notes" },
    { type: "number_input", label: "Torque", min: 1, max: 5, suffix: "Nm" },
    { type: "slider", label: "Volume", min: 0, max: 10, step: 1 },
    { type: "switch", label: "Sealed" },
    { type: "radio", label: "Colour", options: options("Red", "Blue") },
    { type: "select", label: "Line", options: options("North", "South") },
    { type: "multiselect", label: "Defects", options: options("Dent", "Scratch", "Stain") },
    { type: "checklist", label: "Fitted", options: options("Lid", "Screws") },
  ];
  await serveProcedure(bench, { unit: KNOWN_UNIT, main: [{ name: "Inspect", ui: { components } }] });
  const page = await openScreen(bench);
  bench.write("images/board.png", await page.screenshot());
  await start(bench, "A");
  const form = await prompt(page, "Inspect");
  await shows(form, "Look <b>closely</b>");
  await shows(field(form, "done"), "40%");
  await page.waitForFunction(() => document.querySelector(".form img").naturalWidth === 1280);
  await form.getByLabel("Lot").fill("X1");
  await form.getByLabel("Notes").fill("one");
  await press(page, "Enter");
  await page.keyboard.insertText("two");
  await form.getByLabel("Torque").fill("2,5");
  await form.getByLabel("Volume").fill("7");
  await form.getByLabel("Line", { exact: true }).selectOption("South");
  for (const label of ["Sealed", "Stain", "Dent", "Lid", "Screws"]) await form.getByLabel(label).check();
  await page.reload();
  await button(form, "Continue").click();
  await shows(field(form, "lot"), "Must match");
  await shows(field(form, "torque"), "Must be a number");
  await shows(field(form, "colour"), "Required");
  await form.getByLabel("Lot").fill("L7");
  await form.getByLabel("Torque").fill("2.5");
  await form.getByLabel("Blue").check();
  await button(form, "Continue").click();
  await verdict(page, "PASS");
  assert.deepEqual(recordedJobs(bench)[0].prompts[0].values, {
    lot: "L7",
    notes: "one\ntwo",
    torque: 2.5,
    volume: 7,
    sealed: true,
    colour: "blue",
    line: "south",
    defects: ["dent", "stain"],
    fitted: ["lid", "screws"],
  });
});

browserTest("scans fill in a unit's identity, and only a press submits it", async (bench) => {
  await serveProcedure(bench, { unit: { serial_number: { min_length: 3 } }, main: [{ name: "Nothing" }] });
  const page = await openScreen(bench);
  await button(page, "Start without a serial").click();
  const form = await prompt(page, "Identify the unit");
  await scan(page, "SN-100");
  await sleep(400);
  await scan(page, "PCB-7");
  await sleep(400);
  assert.equal(await field(form, "part_number").getByRole("textbox").inputValue(), "PCB-7");
  assert.equal((await bench.api("/api/status")).prompt_count, 1);
  await press(page, "Enter");
  await verdict(page, "PASS");
  await shows(tile(page), "SN-100");
  assert.equal(recordedJobs(bench)[0].unit.part_number, "PCB-7");
});

browserTest("a form that only displays shows in its tile, and follows Python", async (bench) => {
  bench.write(
    "flash.py",
    "import time\ndef flash(ui):\n    ui.status = 'Writing block 3'\n    time.sleep(600)\n",
  );
  const components = [{ type: "text", key: "status", default_value: "Erasing" }];
  await serveProcedure(bench, {
    unit: KNOWN_UNIT,
    main: [{ name: "Flash", python: "flash:flash", ui: { components } }],
  });
  const page = await openScreen(bench);
  await scan(page, "A");
  await shows(tile(page), "Writing block 3");
  assert.equal(await page.getByRole("dialog").count(), 0);
});
