// A click on a problem puts the caret in the field that it is about, and that field shows it.
import assert from "node:assert/strict";
import { identified, openEditor, placeholder } from "./editor_page.mjs";
import { browserTest, until, work } from "./harness.mjs";

const STATION = `
[plugins.dmm]
driver = "scpi"
port = "unplugged"

[channels.oven]
plugin = "sim"
max = 100
`;
const OVEN = { target: { name: "oven" } };
const sim = (fields, inputs) => ({ plugin: "sim", action: "work", inputs, ...fields });
const limit = (fields) => sim({ validation: { type: "numeric", key: "v", operator: "range", ...fields } });
const prompt = (...buttons) => ({ prompt: { title: "Look", buttons } });

/** Each row: a step, words of its problem, and the label of the field. */
const CASES = {
  "calls and limits": [
    [sim({ plugin: "dnm" }), "no plugin 'dnm'", "Plugin"],
    [{ action: "work" }, "no 'plugin'", "Plugin"],
    [{ plugin: "sim" }, "'action' is missing", "Action"],
    [sim({ action: "rest" }), "no action 'rest'", "Action"],
    [{ plugin: "dmm", action: "ask" }, "no action 'ask'", "Action"],
    [sim({}, { duraton_ms: 1 }), "no input 'duraton_ms'", "Name of input duraton_ms"],
    [sim({}, { forever: 7 }), "input 'forever' must be", "Value of forever"],
    [sim({}, { result: { v: placeholder("nil") } }), "no variable 'nil'", "Value of result"],
    [{ plugin: "dmm", action: "query" }, "needs the input 'command'", "New input"],
    [{ plugin: "dmm", action: "write", inputs: { command: "" } }, "command is empty", "Value of command"],
    [limit({ min: 5, max: 1 }), "'min' is above 'max'", "Minimum"],
    [limit({ min: 5 }), "'max' is missing", "Maximum"],
    [limit({ min: 5, max: "x" }), "'max' must be a finite", "Maximum"],
    [limit({ type: "string", operator: "matches", expected: "(" }), "regular expression", "Expected"],
    [limit({ min: 1, max: 2, unti: "V" }), "unknown key 'unti'", "Step as JSON"],
    [sim({ retry: { delay_ms: 1 } }), "'limit' is missing", "Extra attempts"],
    [sim({ enabled: "maybe" }), "'enabled' must be", "Enabled"],
  ],
  "methods and prompts": [
    [{ kind: "setpoint", value: 1 }, "'target' is missing", "Channel"],
    [{ kind: "setpoint", ...OVEN }, "'value' is missing", "Value"],
    [{ kind: "setpoint", ...OVEN, value: 900 }, "900 is above", "Value"],
    [{ kind: "ramp", ...OVEN, start_value: 800, end_value: 1, duration_s: 1 }, "800 is above", "Start value"],
    [{ kind: "ramp", ...OVEN, end_value: 1 }, "either rate_per_second", "Rate per second"],
    [{ kind: "hold", ...OVEN, value: 1 }, "either duration_s", "Duration (s)"],
    [{ kind: "wait", end_condition: { channel: "oven", value: 1 } }, "'op' is missing", "Comparison"],
    [{ kind: "acquire" }, "'duration_s' is missing", "Duration (s)"],
    [{ kind: "prompt" }, "'message' is missing", "Message"],
    [{ kind: "custom", handler_id: "sim" }, "names no action", "Handler"],
    [{ kind: "custom", handler_id: "nobody.act" }, "no plugin 'nobody'", "Handler"],
    [{ kind: "safe_shutdown", cool_target: { fan: 0 } }, "no channel 'fan'", "Name of channel fan"],
    [sim({ safety_overrides: [{}] }), "'alarm_id' is missing", "Alarm"],
    [prompt(), "needs 1 to 4 buttons", "Add button"],
    [prompt({ id: "no", action: "fail" }), "no button lets", "Result"],
    [prompt({ action: "pass" }), "'id' is missing", "Button ID"],
  ],
  "the order of steps": [
    [{ background: { mode: "stop", id: "late" } }, "no task 'late'", "Handle ID"],
    [limit({ min: 0, max: placeholder("steps.s4.v") }), "has no value here", "Maximum"],
    [sim({ on_fail: { jump_to: "s3" } }), "loop of jumps", "On fail"],
    [sim({ on_pass: { jump_to: "s2" }, on_fail: { jump_to: "s4" } })],
    [sim({ background: { mode: "spawn", id: "late" } })],
  ],
  "handles, locks and pools": [
    [sim({ background: { mode: "spawn", id: "h" } })],
    [sim({ background: { mode: "spawn", id: "h" } }), "already spawns", "Handle ID"],
    [{ background: { mode: "join", id: "gone" } }, "spawns the handle 'gone'", "Handle ID"],
    [{ background: { id: "m" } }, "'mode' is missing", "Mode"],
    [sim({ locks: [" "] }), "must not be empty", "Lock name"],
    [sim({ locks: ["x"], lock_mode: "release" }), "orphan release", "Lock name"],
    [sim({ lock_mode: "release" }), "at least one lock name", "Lock name"],
    [sim({ locks: ["X"] }), "only in letter case", "Lock name"],
    [sim({ pool_group: "p" }), "requires at least 2", "Pool group"],
    [sim({ uid: "twin" })],
    [sim({ uid: "twin" }), "the same uid", "Give it a new UID"],
  ],
};

/** The label of what has the caret, and the problems that describe it. */
const caretOf = (page) =>
  page.evaluate(() => {
    const control = document.activeElement;
    const label = control.getAttribute("aria-label") ?? (control.labels?.[0] ?? control).textContent;
    const notes = document.getElementById(control.getAttribute("aria-describedby"));
    return {
      label,
      notes: notes?.textContent ?? "",
      invalid: control.getAttribute("aria-invalid") === "true",
    };
  });

async function follow(editor, problem, words, field) {
  const isError = (await problem.locator(".mark").textContent()) === "error";
  await problem.click();
  await until(async () => (await caretOf(editor.page)).notes !== "");
  const { label, notes, invalid } = await caretOf(editor.page);
  assert.deepEqual([label, notes.includes(words), invalid || !isError], [field, true, true], words);
}

const problemsOf = (editor) => editor.page.locator(".problem-group button");

for (const [kind, cases] of Object.entries(CASES)) {
  browserTest(`each problem of ${kind} leads to its field and marks it`, async (bench) => {
    const steps = cases.map(([step], index) => ({ id: `s${index}`, ...step }));
    bench.write("own/station.toml", STATION);
    const editor = await openEditor(bench, identified(...steps), "own/board.json");
    for (const [index, [, words, field]] of cases.entries()) {
      if (!words) continue;
      const own = problemsOf(editor).filter({ hasText: new RegExp(` s${index} `) });
      await follow(editor, own.filter({ hasText: words }), words, field);
      assert.equal(await editor.selected(), `s${index}`);
    }
  });
}

browserTest(
  "a problem of the sequence leads to its field, or else to its line of the text",
  async (bench) => {
    const execution = { wrkers: 2, slots: [{ key: "k" }, { name: "b", colour: "red" }] };
    const variables = { serial: 1, low: { value: "x", type: "number" } };
    const editor = await openEditor(bench, { execution, variables, ...identified(work("a")) });
    for (const [words, field] of [
      ["unknown key 'wrkers'", "Name of key wrkers"],
      ["'name' is missing", "Slot name"],
      ["name is built in", "Name of variable serial"],
      ["its type calls for", "Value of low"],
    ])
      await follow(editor, problemsOf(editor).filter({ hasText: words }), words, field);
    await problemsOf(editor).filter({ hasText: "unknown key 'colour'" }).click();
    assert.match(await editor.page.locator("mark").textContent(), /"colour"/);
  },
);
