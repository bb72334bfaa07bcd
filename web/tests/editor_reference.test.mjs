// Background tasks, pools, locks and UIDs in the editor, and a whole sequence built from nothing.
import assert from "node:assert/strict";
import { identified, openEditor, placeholder, UUID4 } from "./editor_page.mjs";
import { browserTest, work } from "./harness.mjs";

const PURPLE = "rgb(112, 56, 200)";
const AMBER = "rgb(245, 169, 11)";
const styleOf = (locator, property) =>
  locator.evaluate((element, name) => getComputedStyle(element)[name], property);

browserTest("a sequence built from an empty page runs and passes", async (bench) => {
  const editor = await openEditor(bench);
  const sim = { Plugin: "sim", Action: "work" };
  await editor.addStep({ ID: "monitor", ...sim, "Enable background execution": true });
  await editor.addMember("input", "forever", "true");
  await editor.addStep({ ID: "take_meter", "Manage resource locks": true, "Lock mode": "Create" });
  await editor.enter("Lock name", "dmm");
  await editor.addStep({ ID: "rail", ...sim });
  await editor.addMember("input", "result", '{"volts": 3.3}');
  await editor.button("Add limit").click();
  await editor.fill({ "Result key": "volts", Minimum: "3.0", Maximum: "3.6", Unit: "V" });
  await editor.addStep({ ID: "give_meter", "Manage resource locks": true, "Lock mode": "Release" });
  await editor.enter("Lock name", "dmm");
  await editor.addStep({ ID: "radio", ...sim, "Pool group": "calibration" });
  await editor.button("Duplicate").click();
  await editor.fill({ ID: "audio" });
  await editor.addStep({ ID: "look", Type: "Operator prompt", Title: "Are the LEDs green?" });
  await editor.addStep({ ID: "end_monitor", "Enable background execution": true, Mode: "Stop" });
  await editor.tab("Sequence");
  await editor.fill({ "Sequence name": "Board", "Number of slots": "3" });
  assert.equal(await editor.verdict(), "No problems");
  await editor.save("lines/board.json");

  const flags = ["--auto-acknowledge", "--json", "--data", "out", "--events", "events.jsonl"];
  const summary = JSON.parse(bench.troupe("run", "lines/board.json", ...flags));
  assert.deepEqual(
    summary.jobs.map((job) => [job.outcome, job.steps.length]),
    Array(3).fill(["PASS", 8]),
  );
  assert.equal(summary.jobs[0].steps[2].measurements[0].outcome, "PASS");
  const kinds = bench
    .read("events.jsonl")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).kind);
  const count = (kind) => kinds.filter((one) => one === kind).length;
  assert.deepEqual(
    ["pool.granted", "lock.granted", "task.stopping", "prompt.answered"].map(count),
    [6, 3, 3, 3],
  );
});

browserTest("background execution: the box, the modes, the handle and propagation", async (bench) => {
  const editor = await openEditor(bench, identified(work("charge"), work("log"), work("finish")));
  const tagOfHandle = () => editor.field("Handle ID").evaluate((element) => element.tagName);
  const optionsOf = (label) => editor.field(label).locator("option").allTextContents();
  await editor.row("finish").click();
  assert.equal(await editor.field("Mode").count(), 0);
  await editor.fill({ "Enable background execution": true });
  assert.deepEqual(await optionsOf("Mode"), ["Spawn", "Stop", "Join"]);
  await editor.fill({ Mode: "Stop" });
  assert.equal(await tagOfHandle(), "INPUT");
  assert.equal(await editor.field("Propagate failure").count(), 0);

  await editor.row("charge").click();
  await editor.fill({ "Enable background execution": true });
  assert.equal(await editor.field("Handle ID").inputValue(), "charge_handle");
  assert.equal(await editor.field("Propagate failure").count(), 0);
  await editor.row("log").click();
  await editor.fill({ "Enable background execution": true, "Handle ID": "logger" });

  await editor.row("finish").click();
  assert.equal(await tagOfHandle(), "SELECT");
  await editor.fill({ Mode: "Join", "Handle ID": "charge_handle", "Propagate failure": true });
  assert.deepEqual(await optionsOf("Handle ID"), ["charge_handle", "logger"]);

  await editor.row("charge").click();
  await editor.fill({ ID: "precharge" });
  assert.equal(await editor.verdict(), "No problems");
  assert.deepEqual(
    (await editor.save()).steps.map((step) => step.background),
    [
      { mode: "spawn", id: "precharge_handle" },
      { mode: "spawn", id: "logger" },
      { mode: "join", id: "precharge_handle", propagate_failure: true },
    ],
  );
});

browserTest("pools: the purple label and border, and a live warning above the list", async (bench) => {
  const editor = await openEditor(
    bench,
    identified(work("rf"), work("audio"), work("final"), work("optical")),
  );
  const panel = editor.panel("Pool problems");
  await editor.fill({ "Pool group": "cal" });
  await panel.getByText("requires at least 2 steps").waitFor();
  assert.ok((await panel.boundingBox()).y < (await editor.list.boundingBox()).y);

  await editor.row("audio").click();
  assert.deepEqual(await editor.suggestions("Pool group"), ["cal"]);
  await editor.fill({ "Pool group": "cal" });
  await panel.waitFor({ state: "detached" });
  const label = editor.list.getByText("Pool: cal");
  assert.equal(await styleOf(label, "color"), PURPLE);
  assert.ok((await label.boundingBox()).y < (await editor.row("rf").boundingBox()).y);
  for (const name of ["rf", "audio", "final"]) {
    assert.equal((await styleOf(editor.row(name), "borderLeftColor")) === PURPLE, name !== "final");
  }

  await editor.row("optical").click();
  await editor.fill({ "Pool group": "cal" });
  await panel.getByText("must be adjacent").waitFor();
  await editor.button("Move up").click();
  await panel.waitFor({ state: "detached" });
  await editor.fill({ "Enable background execution": true });
  await panel.getByText("background steps cannot participate").waitFor();
});

browserTest("locks: the box, the mode, Enter, completion and the amber panel", async (bench) => {
  const editor = await openEditor(
    bench,
    identified(work("first"), work("second", {}, { locks: "psu" }), work("third")),
  );
  const panel = editor.panel("Lock problems");
  assert.equal(await editor.field("Lock name").count(), 0);
  await editor.fill({ "Manage resource locks": true, "Lock mode": "Create" });
  await editor.enter("Lock name", "dmm");
  assert.equal(await editor.field("Lock name").inputValue(), "");
  await panel.getByText("unclosed create").waitFor();
  assert.equal(await styleOf(panel, "borderLeftColor"), AMBER);

  await editor.row("third").click();
  await editor.fill({ "Manage resource locks": true, "Lock mode": "Release" });
  assert.deepEqual(await editor.suggestions("Lock name"), ["dmm", "psu"]);
  await panel.getByText("at least one lock name").waitFor();
  await editor.enter("Lock name", "dnm");
  await panel.getByText("orphan release").waitFor();
  await editor.button("Remove lock dnm").click();
  await editor.enter("Lock name", "dmm");
  await panel.waitFor({ state: "detached" });

  await editor.row("second").click();
  await editor.fill({ "Lock timeout (ms)": "0" });
  await panel.getByText("must be greater than 0").waitFor();
  await editor.fill({ "Manage resource locks": false });
  assert.deepEqual(
    (await editor.save()).steps.map((step) => [step.locks, step.lock_mode, step.lock_timeout_ms]),
    [
      [["dmm"], "create", undefined],
      [undefined, undefined, undefined],
      [["dmm"], "release", undefined],
    ],
  );
});

browserTest("each problem leads to its step and its field", async (bench) => {
  const plan = identified(
    work("fine"),
    work("slow", {}, { timeout_ms: "soon" }),
    work("held", {}, { locks: ["a"], lock_mode: "create" }),
  );
  const editor = await openEditor(bench, {
    ...plan,
    execution: { workers: 0 },
    teardown: [work("off", {}, { validaton: {} })],
  });
  assert.equal(await editor.verdict(), "4 errors: it will not run");
  for (const [text, step, field] of [
    ["'timeout_ms' must be a number", "slow", "Timeout (ms)"],
    ["unclosed create", "held", "Lock name"],
    ["did you mean 'validation'", "off", "Name of key validaton"],
    ["'workers' must be", "off", "Steps at once in a slot"],
  ]) {
    await editor.page.locator(".problems").getByText(text).click();
    await editor.hasCaret(field);
    assert.equal(await editor.selected(), step);
  }
});

browserTest("legacy migration: steps get UIDs on opening, and the file is unsaved", async (bench) => {
  const steps = [
    work("a", {}, { on_fail: { jump_to: "c" }, on_error: { jump_to: "teardown" } }),
    work("b", {}, { uid: "kept" }),
    work("c"),
  ];
  const legacy = { setup: [work("up")], steps, teardown: [{ kind: "acquire", duration_s: 1 }] };
  const editor = await openEditor(bench, legacy);
  await editor.state("Unsaved");
  assert.deepEqual(JSON.parse(bench.read("board.json")), legacy);

  const saved = await editor.save();
  const fresh = [saved.setup[0], saved.steps[0], saved.steps[2], saved.teardown[0]].map((step) => step.uid);
  for (const uid of fresh) assert.match(uid, UUID4);
  assert.equal(new Set(fresh).size, 4);
  assert.equal(saved.steps[1].uid, "kept");
  assert.deepEqual(
    [saved.steps[0].on_fail, saved.steps[0].on_error],
    [{ jump_to: fresh[2] }, { jump_to: "teardown" }],
  );
  await editor.page.reload();
  await editor.state("Saved");
});

browserTest("jumps are stored as UIDs and shown as names, and deleting a target warns", async (bench) => {
  const reader = work("report", { result: { seen: placeholder("steps.rework.count") } });
  const editor = await openEditor(
    bench,
    identified(work("test", {}, { on_error: { jump_to: "teardown" } }), work("rework"), reader),
  );
  await editor.fill({ "On fail": "2. rework" });
  await editor.row("rework").click();
  // On its way, this id is that of another step, and then the word that ends a list.
  await editor.field("ID").clear();
  await editor.field("ID").pressSequentially("test");
  await editor.field("ID").clear();
  await editor.field("ID").pressSequentially("teardown_fix");
  await editor.fill({ Name: "Reseat" });
  await editor.row("test").getByText("fail → Reseat").click();
  assert.equal(await editor.chosen("On fail"), "2. Reseat");
  assert.equal(await editor.verdict(), "No problems");
  const { steps } = await editor.save();
  assert.deepEqual([steps[0].on_fail.jump_to, steps[0].on_error.jump_to], ["uid-rework", "teardown"]);
  assert.equal(steps[2].inputs.result.seen, placeholder("steps.teardown_fix.count"));

  await editor.row("Reseat").click();
  await editor.button("Delete").click();
  assert.deepEqual(await editor.dialog.getByRole("listitem").allTextContents(), ["test", "report"]);
  await editor.button("Cancel").click();
  await editor.state("Saved");
  await editor.button("Delete").click();
  await editor.button("Delete", editor.dialog).click();
  await editor.shows("test", "report");
  await editor.panel("Problems").getByText("no step has that id or uid").waitFor();
});
