// The editor says what the line really runs, and notices what happens to its file on disk.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { editServed, identified, openEditor, placeholder } from "./editor_page.mjs";
import { browserTest, work } from "./harness.mjs";

/** Adds these to `line` in every status that the page gets from now on. */
function reportAlso(page, facts) {
  return page.evaluate((added) => {
    window.realFetch ??= window.fetch.bind(window);
    window.fetch = async (route, options) => {
      const reply = await window.realFetch(route, options);
      if (route !== "/api/status") return reply;
      const status = await reply.json();
      return Response.json({ ...status, line: { ...status.line, ...added } });
    };
  }, facts);
}

browserTest(
  "the editor opens the served plan, and a new sequence stays new after a reload",
  async (bench) => {
    const editor = await editServed(bench, identified(work("a")));
    await editor.shows("a");
    await editor.lineSays(/^The line runs this file\./);
    await editor.button("New").click();
    await editor.lineSays(/^The line runs plan.json, not this file/);
    await editor.page.reload();
    await editor.state("New");
  },
);

browserTest("a procedure that is served by its folder's name opens too", async (bench) => {
  bench.write("amp/procedure.yaml", "name: p\nmain:\n- {name: Rails, executable: {command: 'true'}}\n");
  const editor = await editServed(bench, "amp");
  await editor.shows("Rails");
  await editor.lineSays(/^The line runs this file\./);
});

browserTest("a save with errors is said not to reach the line, before and after it", async (bench) => {
  const editor = await editServed(bench, { version: "1", ...identified(work("a")) });
  await editor.tab("Sequence");
  await editor.fill({ Version: "2" });
  await editor.lineSays(/as last saved, without your changes\. In force: plan 1/);
  await editor.fill({ "Number of slots": "0" });
  await editor.lineSays(/a save will not reach the line/);
  await editor.save();
  await editor.lineSays(
    /earlier version: it cannot load what is on disk\. In force: plan 1.*'slots' must be/,
  );
  await editor.fill({ "Number of slots": "" });
  await editor.save();
  await editor.lineSays(/^The line runs this file\. In force: plan 2/);
  await bench.stop();
  await editor.lineSays(/^What the line runs is not known/);
});

browserTest(
  "the line's flags are shown, and the served file is checked and simulated with them",
  async (bench) => {
    const plan = {
      variables: { takes: 1000 },
      ...identified(work("a", { duration_ms: placeholder("takes") })),
    };
    const editor = await editServed(bench, plan, "--set", "takes=2000", "--slots", "3");
    await editor.lineSays(/--set takes=2000, --slots 3\. A save does not change/);
    await editor.verdict();
    await editor.tab("Simulate");
    await editor.button("Simulate").click();
    assert.equal(await editor.page.getByRole("status", { name: "Units per hour" }).textContent(), "5400.0");

    await editor.tab("Step");
    await editor.fill({ "Value of duration_ms": "5" });
    await editor.tab("Sequence");
    await editor.panel("Variables").getByText("it runs with --set takes=2000").waitFor();
    await editor.panel("Slots").getByText("it runs with --slots 3").waitFor();
    await editor.button("Remove variable takes").click();
    await editor.panel("Problems").getByText("--set takes: the plan has no variable").click();
    await editor.hasCaret("New variable");
  },
);

browserTest(
  "a change that waits, and an output that is not yet safe, are shown with their reasons",
  async (bench) => {
    const editor = await editServed(bench, identified(work("a")));
    const earlier = { plan_sha256: "0".repeat(64), snapshot: "0123456789abcdef" };
    for (const [facts, words] of [
      [earlier, /earlier version: it has not taken up the file on disk.*snapshot 01234567\./],
      [{ ...earlier, plan_waiting: true }, /earlier version: a change waits for the units under test/],
      [
        { owed: [{ channel: "oven", value: 25, error: "<b>no reply" }] },
        /oven is not yet .* of 25: <b>no reply/,
      ],
    ]) {
      await reportAlso(editor.page, facts);
      await editor.lineSays(words);
    }
  },
);

browserTest("beside a busy slot, a changed step applies and a changed slot list waits", async (bench) => {
  const editor = await editServed(bench, { version: "1", ...identified(work("a", { forever: true })) });
  await bench.api("/api/slots/slot_1/start", { serial: "SN1" });
  await editor.fill({ Name: "Soak" });
  await editor.tab("Sequence");
  await editor.fill({ Version: "2" });
  await editor.save();
  await editor.lineSays(/^The line runs this file\. In force: plan 2, snapshot/);
  await editor.fill({ Version: "3", "Number of slots": "2" });
  await editor.save();
  await editor.lineSays(/earlier version: a change waits for the line to empty \(.*slot.*In force: plan 2/);
  await bench.api("/api/slots/slot_1/abort", {});
  await editor.lineSays(/^The line runs this file\. In force: plan 3/);
});

browserTest(
  "a change on disk is noticed before any save, and reloading asks about unsaved work",
  async (bench) => {
    const editor = await openEditor(bench, identified(work("a")));
    const alert = editor.page.getByRole("alert");
    await editor.lineSays(/^The line runs plan.json, not this file/);
    bench.write("board.json", identified(work("theirs")));
    await editor.state("Out of date");
    await editor.fill({ Name: "Mine" });
    await editor.button("Reload", alert).click();
    await editor.button("Cancel").click();
    await editor.shows("Mine");
    await editor.button("Reload", alert).click();
    await editor.button("Discard mine and reload").click();
    await editor.shows("theirs");
    await editor.fill({ Name: "Mine" });
    await editor.save();
    assert.equal(await alert.count(), 0);
    fs.rmSync(path.join(bench.folder, "board.json"));
    await alert.getByText("was removed").waitFor();
  },
);
