import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { browserTest, press, scan, silence } from "./harness.mjs";
import {
  button,
  KNOWN_UNIT,
  openForm,
  openScreen,
  prompt,
  recordedJobs,
  shows,
  start,
  tile,
  verdict,
} from "./screen.mjs";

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
  await field(form, "lot").locator(".problem").waitFor({ state: "detached" });
  await form.getByLabel("Torque").fill("2.5");
  await form.getByLabel("Blue").check();
  await form.locator(".problem").waitFor({ state: "detached" });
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

const JUDGEMENTS = [
  { type: "select", label: "Finish", options: options("Fail", "Pass"), default_value: "fail" },
  { type: "radio", label: "Seam", options: options("Open", "Shut"), default_value: "open" },
  { type: "multiselect", label: "Defects", options: options("Dent"), default_value: ["dent"] },
  { type: "switch", label: "Sealed" },
  { type: "slider", label: "Gap", min: 0, max: 10, step: 1, default_value: 5 },
];

async function submittedValues(bench, page, form) {
  await button(form, "Continue").click();
  await verdict(page, "PASS");
  return recordedJobs(bench)[0].prompts[0].values;
}

const UNTOUCHED = { finish: "fail", seam: "open", defects: ["dent"], sealed: false, gap: 5 };

for (const [kind, keys] of [
  ["a serial", "P100"],
  ["a leading space", " 100"],
  ["a leading Enter", "\r100"],
  ["a space and an arrow key within", ["1", " ", "ArrowDown", "0"]],
]) {
  browserTest(`a scan with ${kind} changes and presses no control`, async (bench) => {
    const { page, form } = await openForm(bench, JUDGEMENTS);
    const controls = await form.locator("select, input, button").all();
    for (const control of controls) {
      await control.focus();
      await scan(page, keys);
      await silence();
      assert.equal(await form.count(), 1);
    }
    assert.deepEqual(await submittedValues(bench, page, form), UNTOUCHED);
  });
}

browserTest("a scan does not choose from a list that was just clicked", async (bench) => {
  const { page, form } = await openForm(bench, JUDGEMENTS);
  // On a drop-down list this opens the menu. On an open list it lands on the middle row, which is "Fail".
  await form.getByLabel("Finish").click();
  await scan(page, "P100");
  assert.deepEqual(await submittedValues(bench, page, form), UNTOUCHED);
});

browserTest("a finger works each control from the keyboard", async (bench) => {
  const { page, form } = await openForm(bench, JUDGEMENTS);
  await form.getByLabel("Finish").focus();
  for (const key of ["ArrowDown", "Tab", "ArrowDown", "Tab", "Tab", "Space", "Tab"]) await press(page, key);
  // The second is the repeat of a held key.
  await page.keyboard.down("ArrowRight");
  await page.keyboard.down("ArrowRight");
  await page.keyboard.up("ArrowRight");
  for (const key of ["Tab", "Enter"]) await press(page, key);
  await verdict(page, "PASS");
  const changed = { finish: "pass", seam: "shut", sealed: true, gap: 7 };
  assert.deepEqual(recordedJobs(bench)[0].prompts[0].values, { ...UNTOUCHED, ...changed });
});

browserTest("a form that was put off keeps its entries while another is filled in", async (bench) => {
  const main = [{ name: "Inspect", ui: { components: JUDGEMENTS } }];
  bench.write("procedure.json", { name: "Board", unit: KNOWN_UNIT, main });
  await bench.serve("procedure.json", "--slots", "2");
  const page = await openScreen(bench);
  await start(bench, "A");
  const form = await prompt(page, "Inspect");
  await start(bench, "B", 2);
  for (const gap of ["1", "2"]) {
    await shows(form.locator(".prompt-slot"), `slot_${gap}`);
    await form.getByLabel("Gap").fill(gap);
    await button(form, /^Later/).click();
  }
  await button(page, "Answer").click();
  await shows(form.locator(".prompt-slot"), "slot_1");
  assert.equal(await form.getByLabel("Gap").inputValue(), "1");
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
