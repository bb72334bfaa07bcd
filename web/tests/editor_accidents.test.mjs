// A slip of the hand does not change what is tested.
import assert from "node:assert/strict";
import { identified, openEditor, placeholder } from "./editor_page.mjs";
import { browserTest, clickAgain, until, work } from "./harness.mjs";

const LIMIT = { type: "numeric", key: "v", operator: "range", min: 1, max: 9 };
const reading = (...ids) => ({
  result: Object.fromEntries(ids.map((id, n) => [n, placeholder(`steps.${id}.v`)])),
});
const task = (mode, id, more) => ({ background: { mode, id, ...more } });

async function arrow(editor, label, ...keys) {
  await editor.field(label).focus();
  for (const key of keys) await editor.page.keyboard.press(`Arrow${key}`);
}

browserTest(
  "an id or a handle that is in use is refused, so references stay with their steps",
  async (bench) => {
    const planWith = (id, handle) => [
      work("a", {}, task("spawn", "first")),
      work(id, {}, { uid: "second", ...task("spawn", handle) }),
      { id: "join_a", ...task("join", "first") },
      { id: "join_b", ...task("join", handle) },
      work("b.low"),
      work("report", reading("a", id, "b.low")),
    ];
    const editor = await openEditor(bench, identified(...planWith("b", "other")));
    await editor.row("b").click();
    for (const [label, taken, kept, corrected] of [
      ["ID", "a", "b", "c"],
      ["ID", "", "c", "d"],
      ["Handle ID", "first", "other", "last"],
    ]) {
      await editor.fill({ [label]: taken });
      await editor.field("Name").focus();
      await editor.page.getByText(`the ${label} stays “${kept}”`).waitFor();
      assert.equal(await editor.field(label).inputValue(), kept);
      await editor.fill({ [label]: corrected });
      await editor.field("Name").focus();
    }
    assert.deepEqual(await editor.save(), identified(...planWith("d", "last")));
  },
);

browserTest("a new step does not take over the readers of a deleted one", async (bench) => {
  const editor = await openEditor(bench, identified(work("step_1"), work("report", reading("step_1"))));
  await editor.button("Delete").click();
  await editor.button("Delete", editor.dialog).click();
  await editor.shows("report");
  await editor.button("Add step").click();
  await editor.shows("report", "step_2");
  assert.match(await editor.verdict(), /^1 error/);
});

browserTest("arrowing through a list of choices and back changes nothing", async (bench) => {
  const join = { id: "join", ...task("join", "own", { propagate_failure: true }) };
  const editor = await openEditor(
    bench,
    identified(work("a", { duration_ms: 5 }, { validation: LIMIT, ...task("spawn", "own") }), join),
  );
  for (const [step, label, away, back, count] of [
    ["a", "Type", "Down", "Up", 9],
    ["a", "Judged as", "Down", "Up", 2],
    ["a", "Passes if", "Down", "Up", 2],
    ["a", "Mode", "Down", "Up", 2],
    ["join", "Mode", "Up", "Down", 2],
  ]) {
    await editor.row(step).click();
    await arrow(editor, label, ...Array(count).fill(away));
    await editor.state("Unsaved");
    await arrow(editor, label, ...Array(count).fill(back));
    await editor.state("Saved");
    assert.ok(await editor.button("Undo").isDisabled(), label);
  }
});

browserTest(
  "another type keeps the limit as an error, and the earlier type brings its keys back",
  async (bench) => {
    const plan = identified(work("a", { duration_ms: 5 }, { validation: LIMIT }));
    const editor = await openEditor(bench, plan);
    await editor.fill({ Type: "Safe shutdown", "Duration (s)": "1" });
    await editor.page.getByText("Set aside, and not saved: plugin, action, inputs").waitFor();
    await editor.panel("Problems").getByText("has no result to judge").waitFor();
    await editor.tab("Sequence");
    await editor.tab("Step");
    await editor.fill({ Type: "Plugin call" });
    assert.deepEqual(await editor.save(), plan);
  },
);

browserTest(
  "Ctrl+Z in a text box undoes only its typing, and elsewhere shows what it undoes",
  async (bench) => {
    const editor = await openEditor(
      bench,
      identified(work("a"), work("b", {}, { validation: LIMIT, locks: [] })),
    );
    const { keyboard } = editor.page;
    await editor.row("b").click();
    await editor.field("Maximum").press("End");
    await keyboard.type("5");
    for (const label of ["Lock name", "Notes"]) {
      await editor.field(label).focus();
      await keyboard.type("x");
      for (let count = 0; count < 3; count++) await keyboard.press("Control+z");
      assert.deepEqual(
        [await editor.field(label).inputValue(), await editor.field("Maximum").inputValue()],
        ["", "95"],
      );
    }
    await editor.row("a").click();
    await editor.tab("Simulate");
    await editor.field("Slots").press("Control+z");
    assert.equal((await editor.save()).steps[1].validation.max, 95);

    await editor.list.press("Control+z");
    await until(async () => (await editor.field("Maximum").inputValue()) === "9");
    assert.equal(await editor.selected(), "b");
  },
);

browserTest("a double click or a held key removes one thing", async (bench) => {
  const steps = [work("a"), work("b"), work("c", {}, { validation: [LIMIT, LIMIT, LIMIT] }), work("d")];
  const editor = await openEditor(bench, identified(...steps));
  await editor.button("Delete").click();
  await clickAgain(editor.button("Delete"));
  await editor.shows("b", "c", "d");
  await editor.list.focus();
  for (let count = 0; count < 3; count++) await editor.page.keyboard.down("Delete");
  await editor.page.keyboard.up("Delete");
  await editor.button("Remove limit 1").click();
  await clickAgain(editor.button("Remove limit 1"));
  assert.deepEqual(await editor.save(), identified({ ...steps[2], validation: [LIMIT, LIMIT] }, steps[3]));
});

browserTest("a target that was deleted or moved away is never shown as a UID", async (bench) => {
  const links = { on_fail: { jump_to: "fix" }, on_error: { jump_to: "away" }, depends_on: ["fix"] };
  const editor = await openEditor(bench, {
    steps: [work("a", {}, links), work("fix", {}, { name: "Reseat" }), work("away")],
  });
  const showsNoUid = async () => {
    const { uid } = (await editor.save()).steps[0];
    const text = await editor.page.locator("main").innerText();
    assert.doesNotMatch(text.replaceAll(uid, ""), /[0-9a-f]{8}-[0-9a-f]{4}-/);
  };
  await editor.row("away").click();
  await editor.button("Move down").click();
  await editor.row("Reseat").click();
  await editor.button("Delete").click();
  await editor.button("Delete", editor.dialog).click();
  await editor.row("a").getByText("fail → Reseat (deleted) · error → away (in teardown)").click();
  await editor.panel("Problems").getByText("names 'Reseat (deleted)'").waitFor();
  assert.equal(await editor.chosen("On fail"), "Missing: Reseat (deleted)");
  await showsNoUid();

  await editor.page.reload();
  await editor.panel("Problems").getByText("names 'a deleted step'").waitFor();
  assert.equal(await editor.chosen("On fail"), "Missing: a deleted step");
  await showsNoUid();
});
