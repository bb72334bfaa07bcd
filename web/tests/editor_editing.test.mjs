// The list of steps, the forms and the simulation.
import assert from "node:assert/strict";
import { identified, openEditor, placeholder, UUID4 } from "./editor_page.mjs";
import { browserTest, drag, until, work } from "./harness.mjs";

const PIXEL = Buffer.from("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7", "base64");

browserTest("steps are added, copied, moved and deleted by mouse and keyboard, with undo", async (bench) => {
  const editor = await openEditor(bench, identified(work("a"), work("b"), work("c")));
  const { keyboard } = editor.page;
  await editor.verdict();
  await drag(editor.row("a"), editor.row("c"), { x: 100, y: 40 });
  await editor.shows("b", "c", "a");
  await drag(editor.row("c"), editor.list.getByText("Setup"));
  await editor.shows("c", "b", "a");

  await editor.row("b").click();
  for (const key of ["Alt+ArrowDown", "Alt+ArrowDown", "Control+d", "Home", "ArrowDown", "Delete"])
    await keyboard.press(key);
  await editor.shows("c", "b", "b_2");
  await keyboard.press("Insert");
  await editor.hasCaret("Name");
  await keyboard.type("In one go");
  const saved = await editor.save();
  assert.deepEqual(
    ["setup", "steps", "teardown"].map((list) => saved[list].map((step) => step.id)),
    [["c", "step_1"], [], ["b", "b_2"]],
  );
  assert.match(saved.teardown[1].uid, UUID4);

  await editor.list.focus();
  await keyboard.press("Control+z");
  await editor.shows("c", "step_1", "b", "b_2");
  for (let count = 0; count < 7; count++) await editor.button("Undo").click();
  await editor.shows("a", "b", "c");
  assert.ok(await editor.button("Undo").isDisabled());
  await editor.state("Unsaved");
  for (let count = 0; count < 8; count++) await keyboard.press(count % 2 ? "Control+y" : "Control+Shift+z");
  await editor.state("Saved");
});

browserTest("the forms write limits, retry, routes, variables and the execution block", async (bench) => {
  bench.write("station.toml", '[plugins.dmm]\ndriver = "scpi"\nport = "unplugged"\n');
  const editor = await openEditor(bench);
  await editor.addStep({ ID: "rail", Name: "Rail", Notes: "Under load", Plugin: "dmm" });
  await editor.verdict();
  assert.deepEqual(await editor.suggestions("Plugin"), ["sim", "dmm"]);
  assert.deepEqual(await editor.suggestions("Action"), ["write", "query"]);
  await editor.fill({ Action: "query", "Timeout (ms)": "500", "Extra attempts": "2" });
  await editor.fill({
    "Delay between attempts (ms)": "10",
    "On error or timeout": "Teardown",
    "Takes (ms)": "20",
  });
  await editor.addMember("input", "command", "MEAS?");
  await editor.addMember("result", "text", '"3.3"');
  const limits = [
    { "Result key": "value", "Passes if": "at least", Threshold: placeholder("low") },
    { "Result key": "text", "Judged as": "Text", "Passes if": "containing", Expected: "3" },
    { "Result key": "ok", "Judged as": "True or false", Expected: "false" },
  ];
  for (const [index, limit] of limits.entries()) {
    await editor.button("Add limit").click();
    await editor.fill(limit, editor.group(`Limit ${index + 1}`));
  }
  await editor.addStep({ ID: "later", Enabled: false });

  await editor.tab("Sequence");
  await editor.addMember("variable", "low", "3");
  await editor.fill({ "Type of low": "number", Version: "1.10", Strategy: "One slot at a time" });
  await editor.fill({ "After a failure": "Go on", "Most runs of one step": "50", "Number of slots": "2" });
  await editor.button("Add names").click();
  await editor.fill({ "Slot name": "Left", "Slot key": "l" }, editor.group("Slot 1"));
  assert.equal(await editor.verdict(), "No problems");
  const { steps, ...top } = await editor.save("board.json");
  assert.deepEqual(top, {
    version: "1.10",
    variables: { low: { value: 3, type: "number" } },
    execution: {
      strategy: "slot_first",
      on_first_failure: "continue",
      max_step_runs: 50,
      slots: [{ name: "Left", key: "l" }, { name: "slot_2" }],
    },
  });
  assert.deepEqual(
    steps.map(({ uid: _, ...step }) => step),
    [
      {
        id: "rail",
        name: "Rail",
        notes: "Under load",
        plugin: "dmm",
        action: "query",
        inputs: { command: "MEAS?" },
        timeout_ms: 500,
        retry: { limit: 2, delay_ms: 10 },
        on_error: { jump_to: "teardown" },
        simulate: { duration_ms: 20, result: { text: "3.3" } },
        validation: [
          { type: "numeric", key: "value", operator: ">=", threshold: placeholder("low") },
          { type: "string", key: "text", operator: "contains", expected: "3" },
          { type: "boolean", key: "ok", operator: "==", expected: false },
        ],
      },
      { id: "later", enabled: false },
    ],
  );
});

browserTest("the forms write every method kind, alarm overrides and dependencies", async (bench) => {
  const editor = await openEditor(bench, { execution: { order: "dependencies" }, steps: [] });
  const condition = { "Until channel": "t", Comparison: ">=", "Until value": "9" };
  await editor.addStep({
    Type: "Hold a value",
    Channel: "oven",
    Value: "5",
    "Duration (s)": "1",
    ...condition,
  });
  await editor.button("Add override").click();
  await editor.fill({ Alarm: "hot", "Alarm threshold": "90", "Disable the alarm": true });
  await editor.addStep({ Type: "Setpoint", Channel: "oven", Value: "7" });
  await editor.fill({ Type: "Ramp", "Start value": "1", "End value": "2", "Rate per second": "0.5" });
  await editor.fill({ "Depends on": "1. step_1" });
  await editor.addStep({ Type: "Setpoint", Channel: "fan", Value: "1" });
  await editor.addStep({
    Type: "Wait",
    ...condition,
    "Give up after (s)": "3",
    "On giving up": "End as ERROR",
  });
  await editor.addStep({
    Type: "Confirmation",
    Title: "Door",
    Message: "Close it",
    "Give up after (s)": "4",
  });
  await editor.addStep({ Type: "Acquire", "Duration (s)": "6" });
  await editor.addStep({ Type: "Custom handler", Handler: "sim.work" });
  await editor.addMember("parameter", "duration_ms", "5");
  await editor.addStep({ Type: "Safe shutdown", "Duration (s)": "2" });
  await editor.addMember("channel", "oven", "25");
  const { steps } = await editor.save();
  const end_condition = { channel: "t", op: ">=", value: 9 };
  const safety_overrides = [{ alarm_id: "hot", threshold: 90, disable: true }];
  assert.deepEqual(
    steps.map(({ id: _id, uid: _uid, ...step }) => step),
    [
      { kind: "hold", target: { name: "oven" }, value: 5, duration_s: 1, end_condition, safety_overrides },
      {
        kind: "ramp",
        target: { name: "oven" },
        start_value: 1,
        end_value: 2,
        rate_per_second: 0.5,
        depends_on: [steps[0].uid],
      },
      { kind: "setpoint", target: { name: "fan" }, value: 1 },
      { kind: "wait", end_condition, timeout_s: 3, on_timeout: "abort" },
      { kind: "prompt", title: "Door", message: "Close it", timeout_s: 4 },
      { kind: "acquire", duration_s: 6 },
      { kind: "custom", handler_id: "sim.work", params: { duration_ms: 5 } },
      { kind: "safe_shutdown", duration_s: 2, cool_target: { oven: 25 } },
    ],
  );
  assert.match(bench.troupe("check", "board.json"), /ok, 8 steps/);
});

browserTest("a prompt's preview follows the form, and markup stays text", async (bench) => {
  bench.write("lines/assets/led.gif", PIXEL);
  const editor = await openEditor(bench, identified({ id: "look" }), "lines/board.json");
  const preview = editor.page.getByRole("figure", { name: "Preview" });
  const leftOf = async (text) => (await preview.getByText(text, { exact: true }).boundingBox()).x;
  await editor.fill({
    Type: "Operator prompt",
    Title: "<b>LEDs</b>",
    Body: "All green?",
    "Image or video": "led.gif",
  });
  await preview.getByText("<b>LEDs</b>").waitFor();
  await preview.getByText("All green?").waitFor();
  await until(() => preview.locator("img").evaluate((image) => image.naturalWidth === 1));
  assert.ok((await leftOf("PASS")) > (await leftOf("FAIL")));
  await editor.fill({ "First button": "On the left" });
  assert.ok((await leftOf("PASS")) < (await leftOf("FAIL")));

  await editor.button("Add button").click();
  await editor.fill(
    { Label: "Again", Colour: "blue", Key: "R", "Jump to": "1. look" },
    editor.group("Button 3"),
  );
  await preview.getByText("Again").waitFor();
  await editor.button("Add button").click();
  assert.equal(await editor.button("Add button").count(), 0);
  await editor.button("Remove button 4").click();
  assert.equal(await editor.verdict(), "No problems");
  const { prompt } = (await editor.save()).steps[0];
  assert.deepEqual(prompt.buttons[2], {
    id: "button_3",
    action: "fail",
    label: "Again",
    color: "blue",
    key: "R",
    jump_to: "uid-look",
  });
});

browserTest("simulate shows the unsaved sequence's throughput, bottleneck and timeline", async (bench) => {
  const editor = await openEditor(
    bench,
    identified(work("load", { duration_ms: 1000 }), work("measure", { duration_ms: 1000 })),
  );
  const figure = (name) => editor.page.getByRole("status", { name }).textContent();
  await editor.row("measure").click();
  await editor.fill({
    "Value of duration_ms": "2000",
    "Manage resource locks": true,
    "Lock timeout (ms)": "60000",
  });
  await editor.enter("Lock name", "dmm");
  await editor.tab("Simulate");
  await editor.fill({ Slots: "4", "Units for each slot": "1" });
  await editor.button("Simulate").click();
  // The last of four units leaves the meter after 1 + 4 × 2 seconds.
  assert.equal(await figure("Units per hour"), "1600.0");
  assert.equal(await figure("Bottleneck"), "lock 'dmm'");
  const timeline = editor.panel("Timeline");
  assert.equal(await timeline.locator(".lane .step").count(), 8);
  assert.equal(await timeline.locator(".lane .wait").count(), 3);
  await timeline.getByText("load", { exact: true }).first().click();
  assert.equal(await editor.field("ID").inputValue(), "load");
  await editor.state("Unsaved");

  await editor.fill({ Action: "rest" });
  await editor.tab("Simulate");
  await editor.page.getByText("has changed since this simulation").waitFor();
  await editor.button("Simulate").click();
  await editor.page.getByRole("alert").getByText("no action 'rest'").waitFor();
});

browserTest("units that end as ERROR are no throughput", async (bench) => {
  const meter = work("measure", { duration_ms: 2000 }, { locks: ["dmm"], lock_timeout_ms: 100 });
  const editor = await openEditor(bench, identified(meter));
  await editor.tab("Simulate");
  await editor.fill({ Slots: "4", "Units for each slot": "1" });
  await editor.button("Simulate").click();
  await editor.page.getByText("Only units that ended as PASS or FAIL count").waitFor();
  assert.equal(await editor.page.getByRole("status", { name: "Units per hour" }).textContent(), "1800.0");
});

browserTest("in a thousand steps, a burst of typing changes one row and makes one check", async (bench) => {
  const steps = Array.from({ length: 1000 }, (_, index) =>
    work(`s${index}`, {}, { on_fail: { jump_to: "s999" } }),
  );
  const editor = await openEditor(bench, identified(...steps));
  await editor.page.locator("#row-steps-500").click();
  assert.equal(await editor.verdict(), "No problems");
  let checks = 0;
  editor.page.on("request", (asked) => {
    if (asked.url().endsWith("/check")) checks++;
  });
  const touched = await editor.field("Name").evaluate(async (input) => {
    const rows = new Set();
    const note = (changes) =>
      changes.map(({ target }) => rows.add(target.parentElement.closest(".step-row")?.id));
    const watched = { subtree: true, childList: true, characterData: true };
    new MutationObserver(note).observe(document.querySelector(".step-list"), watched);
    for (const letter of "Middle") {
      input.value += letter;
      input.dispatchEvent(new Event("input", { bubbles: true }));
      // Long enough for a redraw, and too short for any timer.
      for (let turn = 0; turn < 5; turn++) await Promise.resolve();
    }
    return [...rows];
  });
  assert.deepEqual(touched, ["row-steps-500"]);
  assert.equal(await editor.verdict(), "No problems");
  assert.equal(checks, 1);
  await editor.field("On pass").focus();
  await editor.fill({ "On pass": "701. s700" });
  const { name, on_pass } = (await editor.save()).steps[500];
  assert.deepEqual([name, on_pass], ["Middle", { jump_to: "uid-s700" }]);
});
