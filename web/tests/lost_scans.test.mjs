// A unit that was scanned and not started sits under the last unit's verdict, so the screen must say so.
import assert from "node:assert/strict";
import { browserTest, press, SPEEDS, scan, silence, typeAt, work } from "./harness.mjs";
import {
  ask,
  button,
  openForm,
  openScreen,
  prompt,
  shows,
  start,
  tile,
  verdict,
  warnedSerials,
  warning,
  warnings,
} from "./screen.mjs";

browserTest("a scan under a prompt is warned of until that serial starts", async (bench) => {
  await bench.serve({ steps: [ask("look")] }, "--slots", "2");
  const page = await openScreen(bench);
  await start(bench, "OLD");
  await button(await prompt(page, "look"), "Good").click();
  await verdict(page, "PASS");
  await start(bench, "B", 2);
  const dialog = await prompt(page, "look");
  for (const serial of ["NEW", "OLD", "NEW"]) await scan(page, serial);
  await button(dialog, "Good").click();
  await verdict(page, "PASS", 2);
  // An earlier verdict of the same serial does not count as its start.
  assert.deepEqual(await warnedSerials(page), ["NEW", "OLD"]);
  await page.reload();
  await page.locator("#scan:focus").waitFor();
  assert.deepEqual(await warnedSerials(page), ["NEW", "OLD"]);
  await scan(page, "NEW");
  await prompt(page, "look");
  assert.deepEqual(await warnedSerials(page), ["OLD"]);
  await start(bench, "OLD", 2);
  await warnings(page).waitFor({ state: "detached" });
});

browserTest("a refused start is warned of until that is dismissed", async (bench) => {
  await bench.serve({ steps: [work("a")] }, "--slots", "2");
  const page = await openScreen(bench);
  const tooLong = "L".repeat(257);
  await page.locator("#scan").fill(tooLong);
  await press(page, "Enter");
  await shows(warning(page, tooLong), "256");
  await scan(page, "A");
  await verdict(page, "PASS");
  await bench.stop("SIGKILL");
  await shows(page, "Connection lost");
  await scan(page, "B");
  await shows(warning(page, "B"), "cannot be reached");
  await bench.serve("plan.json");
  await shows(tile(page), "Ready");
  await button(warning(page, tooLong), "Dismiss").click();
  assert.deepEqual(await warnedSerials(page), ["B"]);
});

browserTest("a serial that is in use, or finds no free slot, is warned of", async (bench) => {
  await bench.serve({ steps: [work("soak", { forever: true })] });
  const page = await openScreen(bench);
  await scan(page, "A");
  await shows(tile(page), "soak");
  for (const serial of ["A", "B"]) await scan(page, serial);
  await button(tile(page), "Abort").click();
  await verdict(page, "ABORTED");
  await shows(warning(page, "A"), "already in slot_1");
  await shows(warning(page, "B"), "No slot is free");
});

browserTest("a scan that a prompt cuts in two is warned of by its whole serial", async (bench) => {
  await bench.serve({ steps: [ask("look")] }, "--slots", "2");
  const page = await openScreen(bench);
  // Both halves carry one time, as they would from a scanner.
  const timestamp = Date.now() / 1000;
  await scan(page, "B1", "", timestamp);
  await start(bench, "A");
  await warning(page, "B1…").waitFor();
  await scan(page, "00", "\r", timestamp);
  assert.deepEqual(await warnedSerials(page), ["B100"]);
});

browserTest("the warning of half a serial outlasts the start of any unit that begins so", async (bench) => {
  await bench.serve({ steps: [ask("look")] }, "--slots", "2");
  const page = await openScreen(bench);
  await scan(page, "AB0", "");
  await start(bench, "A");
  await warning(page, "AB0…").waitFor();
  await start(bench, "AB099", 2);
  await shows(page, "1 more waiting");
  assert.deepEqual(await warnedSerials(page), ["AB0…"]);
});

browserTest("a token that is typed into no box is neither shown nor stored", async (bench) => {
  const tokens = { operator: "operator-0123456789", engineer: "ENGINEER-0123456789" };
  bench.write("tokens.json", tokens);
  await bench.serve({ steps: [ask("look")] }, "--tokens", "tokens.json");
  const page = await bench.open();
  await page.getByRole("heading").click();
  await scan(page, tokens.operator);
  await button(page, "Start without a serial").click();
  await prompt(page, "look");
  await scan(page, tokens.engineer);
  await typeAt(SPEEDS["a person"], page, "hunter2");
  await warnings(page).nth(1).waitFor();
  const kept = await page.evaluate(() => document.body.innerHTML + JSON.stringify({ ...sessionStorage }));
  assert.doesNotMatch(kept, /0123|hunter/);
  await page.reload();
  await warning(page, "What was typed or scanned").nth(1).waitFor();
});

browserTest("a scan on a page that starts no units is warned of", async (bench) => {
  await bench.serve({ steps: [work("a")] });
  const page = await openScreen(bench);
  await page.getByRole("link", { name: "Timeline" }).click();
  await page.locator("#scan").waitFor({ state: "detached" });
  await scan(page, "A100");
  await page.getByRole("link", { name: "Slots" }).click();
  assert.deepEqual(await warnedSerials(page), ["A100"]);
});

browserTest("a scan into a form's notes is warned of, unlike typing or a scan into a box", async (bench) => {
  const components = [
    { type: "text_input", label: "Lot" },
    { type: "textarea", label: "Notes" },
  ];
  const { page, form } = await openForm(bench, components);
  await form.getByLabel("Lot").click();
  await scan(page, "LOT-7");
  await form.getByLabel("Notes").click();
  await silence();
  await page.keyboard.type("dent\n", { delay: 60 });
  await silence();
  await scan(page, "B100");
  assert.deepEqual(await warnedSerials(page), ["B100"]);
});
