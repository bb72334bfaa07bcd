// Opening and saving lose nothing.
import assert from "node:assert/strict";
import { editorOn, identified, openEditor } from "./editor_page.mjs";
import { browserTest, work } from "./harness.mjs";

const ODD_FILE = String.raw`{
    "x-owner": {"z": 1, "10": 2, "2": 3, "__proto__": []},
    "steps": [
        {"uid": "u1", "id": "a", "x-note": "caf\u00e9 // no comment", "timeout_ms": 5000.0,},
        {
            "_tool": 18446744073709551617,
            "uid": "u2",
            "id": "b",
            "name": "Before",
            "plugin": "sim",
            "action": "work",
            "inputs": {
                "result": { "9": 1E+3, "1": -0, "mask": 9007199254740993, "v": 3.30, "w": 5000.0 }
            }
        }
    ],
    "unknown": null,
    "7": true
}
`.replaceAll("\n", "\r\n");

browserTest("a save changes only what was edited", async (bench) => {
  const editor = await openEditor(bench, ODD_FILE);
  await editor.state("Saved");
  await editor.row("Before").click();
  await editor.field("Name").clear();
  await editor.field("Name").pressSequentially("After");
  // The same value, but now read from the form rather than from the file.
  await editor.field("Value of result").press("End");
  await editor.field("Value of result").press("Space");
  await editor.page.keyboard.press("Control+s");
  await editor.state("Saved");
  assert.equal(bench.read("board.json"), ODD_FILE.replace("Before", "After"));
});

browserTest("a bare list stays one, and a name that was typed but not entered is saved", async (bench) => {
  const editor = await openEditor(bench, [work("a", {}, { uid: "u", locks: [] })]);
  await editor.field("Lock name").fill("dmm");
  await editor.page.keyboard.press("Control+s");
  await editor.row("a").getByText("locks dmm").waitFor();
  await editor.state("Saved");
  assert.deepEqual(JSON.parse(bench.read("board.json")), [work("a", {}, { uid: "u", locks: ["dmm"] })]);
  await editor.page.getByText("As JSON").click();
  await editor.fill({ "Step as JSON": '{"id": "a", "uid": "u", "name": ' });
  await editor.page.getByText("Not applied: line 1").waitFor();
  await editor.fill({ "Step as JSON": '{"id": "a", "uid": "u", "name": "Raw"}' });
  await editor.shows("Raw");
});

browserTest("it asks before dropping comments", async (bench) => {
  const commented = '{ // Why\n "steps": [{"id": "a"}] }';
  const editor = await openEditor(bench, commented);
  await editor.button("Save").click();
  await editor.button("Cancel").click();
  await editor.state("Unsaved");
  assert.equal(bench.read("board.json"), commented);
  await editor.button("Save").click();
  await editor.button("Save without comments").click();
  await editor.state("Saved");
  assert.equal(JSON.parse(bench.read("board.json")).steps[0].id, "a");
});

browserTest("a file that changed on disk is not overwritten", async (bench) => {
  const editor = await openEditor(bench, identified(work("a")));
  await editor.fill({ Name: "Mine" });
  bench.write("board.json", identified(work("theirs")));
  await editor.button("Save").click();
  await editor.button("Save as…", editor.dialog).click();
  await editor.field("File name", editor.dialog).press("Enter");
  await editor.dialog.getByText("exists already").waitFor();
  await editor.field("File name", editor.dialog).fill("mine");
  await editor.field("File name", editor.dialog).press("Enter");
  await editor.state("Saved");
  assert.equal(JSON.parse(bench.read("board.json")).steps[0].id, "theirs");
  assert.equal(JSON.parse(bench.read("mine.json")).steps[0].name, "Mine");
});

browserTest("it asks before leaving unsaved work, and keeps it while the service is away", async (bench) => {
  const editor = await openEditor(bench, identified(work("a")));
  const files = editor.page.getByLabel("File", { exact: true });
  await editor.field("Name").click();
  await editor.fill({ Name: "Changed" });
  await files.selectOption("plan.json");
  await editor.button("Cancel").click();
  await editor.button("New").click();
  await editor.button("Cancel").click();
  assert.equal(await files.inputValue(), "board.json");
  const asked = editor.page.waitForEvent("dialog");
  await editor.page.evaluate(() => setTimeout(() => location.reload()));
  assert.equal((await asked).type(), "beforeunload");
  await (await asked).dismiss();

  await bench.stop();
  await editor.fill({ Name: "Changed again" });
  await editor.page.getByText("Not checked").waitFor();
  await editor.button("Save").click();
  await editor.page.getByRole("alert").getByText("cannot be reached").waitFor();
  await bench.serve("plan.json");
  await files.selectOption("plan.json");
  await editor.button("Save", editor.dialog).click();
  await editor.shows("served");
  assert.equal(JSON.parse(bench.read("board.json")).steps[0].name, "Changed again");
});

browserTest("YAML and TOML plans, and broken files, open for viewing", async (bench) => {
  bench.write(
    "soak.method.toml",
    'name = "soak"\n[[steps]]\nid = "record"\nkind = "acquire"\nduration_s = 60\n',
  );
  bench.write(
    "procedure.yaml",
    "name: p\nmain:\n- {name: Rails, python: 'os:getcwd', simulate: {duration_ms: 1000}}\n",
  );
  const editor = await openEditor(bench, '{"steps": [\n{"id": "a", "id": "b"}]}');
  await editor.state("View only");
  await editor.panel("Problems").getByText("is repeated").click();
  assert.equal(await editor.page.locator("mark").textContent(), '{"id": "a", "id": "b"}]}');

  for (const [file, step, unitsPerHour] of [
    ["procedure.yaml", "Rails", "3600.0"],
    ["soak.method.toml", "record", "60.0"],
  ]) {
    await editor.page.getByLabel("File", { exact: true }).selectOption(file);
    await editor.shows(step);
    assert.ok(await editor.button("Save").isDisabled());
    await editor.tab("Simulate");
    await editor.button("Simulate").click();
    assert.equal(
      await editor.page.getByRole("status", { name: "Units per hour" }).textContent(),
      unitsPerHour,
    );
  }
  await editor.tab("Step");
  assert.equal(await editor.field("Duration (s)").inputValue(), "60");
  assert.ok(await editor.field("Duration (s)").isDisabled());
});

browserTest("an operator only views, and signing in again loses no work", async (bench) => {
  const tokens = { operator: "operator-0123456789", engineer: "engineer-0123456789" };
  bench.write("tokens.json", tokens);
  await bench.serve(identified(work("a")), "--tokens", "tokens.json");
  const page = await bench.open("/editor");
  const signIn = async (token) => {
    await page.getByLabel("token").fill(token);
    await page.getByLabel("token").press("Enter");
  };
  await signIn(tokens.operator);
  const editor = await editorOn(bench, page, "plan.json");
  await editor.state("View only");
  assert.ok(await editor.field("Name").isDisabled());

  await editor.button("Sign in as engineer").click();
  await signIn(tokens.engineer);
  await editor.state("Saved");
  await editor.fill({ Name: "Kept" });
  await editor.button("Sign out").click();
  await signIn(tokens.engineer);
  assert.equal((await editor.save()).steps[0].name, "Kept");
});

browserTest("the Text tab says that it is read-only, and where to make changes", async (bench) => {
  const editor = await openEditor(bench, identified(work("a")));
  await editor.tab("Text");
  assert.match(await editor.page.getByRole("tabpanel").innerText(), /^Read-only\. .*Step and Sequence tabs/);
});
