// Text in "As JSON" that does not parse is never lost unasked, and mending it changes only what was typed.
import assert from "node:assert/strict";
import { identified, openEditor } from "./editor_page.mjs";
import { browserTest, work } from "./harness.mjs";

const JSON_BOX = "Step as JSON";

/** Gives the selected step a timeout, with a comma too many. Returns the text as it should have been. */
async function slip(editor) {
  await editor.page.getByText("As JSON", { exact: true }).click();
  const text = await editor.field(JSON_BOX).inputValue();
  await editor.fill({ [JSON_BOX]: text.replace("{", '{"timeout_ms": 70,,') });
  await editor.page.getByText("Not applied: line 1").waitFor();
  return text.replace("{", '{"timeout_ms": 70,');
}

browserTest(
  "a slip counts as unsaved, outlasts a look elsewhere, and is dropped only when asked",
  async (bench) => {
    const plan = identified(work("a"), work("b"));
    const editor = await openEditor(bench, plan);
    await slip(editor);
    await editor.state("Unsaved");
    await editor.row("b").click();
    await editor.fill({ Name: "Other" });
    await editor.tab("Sequence");
    await editor.row("a").getByText("not applied").waitFor();
    await editor.panel("Problems").getByText("is not applied").click();
    await editor.hasCaret(JSON_BOX);
    assert.match(await editor.field(JSON_BOX).inputValue(), /70,,/);

    for (const [button, question] of [
      ["Save", "cannot be saved"],
      ["Save as…", "cannot be saved"],
      ["New", "not saved"],
      ["Delete", "not applied"],
    ]) {
      await editor.button(button).click();
      await editor.dialog.getByText(question).waitFor();
      await editor.button("Cancel").click();
    }
    assert.deepEqual(JSON.parse(bench.read("board.json")), plan);

    await editor.button("Save").click();
    await editor.button("Discard the text and save").click();
    await editor.state("Saved");
    assert.deepEqual(
      JSON.parse(bench.read("board.json")),
      identified(work("a"), work("b", {}, { name: "Other" })),
    );
    await editor.button("Undo").click();
    await editor.page.getByText("Not applied: line 1").waitFor();
    await editor.button("Discard this text").click();
    await editor.state("Saved");
  },
);

browserTest("mending a slip keeps what the forms changed meanwhile", async (bench) => {
  const validation = [{ type: "numeric", key: "v", operator: "range", min: 1, max: 9 }];
  const editor = await openEditor(bench, identified(work("a", {}, { notes: "Old", validation })));
  const mended = (await slip(editor)).replace('"min": 1', '"min": 2');
  await editor.fill({ Name: "Rail", Notes: "", Maximum: "4" });
  await editor.fill({ [JSON_BOX]: mended });
  assert.deepEqual(
    await editor.save(),
    identified(
      work("a", {}, { name: "Rail", timeout_ms: 70, validation: [{ ...validation[0], min: 2, max: 4 }] }),
    ),
  );
});

browserTest(
  "a slip stays with its step when others take its place, even one of the same UID",
  async (bench) => {
    const twin = { uid: "same" };
    const editor = await openEditor(bench, identified(work("a"), work("b", {}, twin), work("c", {}, twin)));
    await editor.row("b").click();
    const mended = await slip(editor);
    await editor.row("a").click();
    await editor.button("Delete").click();
    await editor.button("Move down").click();
    await editor.shows("c", "b");
    await editor.row("c").click();
    assert.doesNotMatch(await editor.field(JSON_BOX).inputValue(), /70/);
    await editor.row("b").click();
    await editor.fill({ [JSON_BOX]: mended });
    assert.deepEqual(
      await editor.save(),
      identified(work("c", {}, twin), work("b", {}, { ...twin, timeout_ms: 70 })),
    );
  },
);
