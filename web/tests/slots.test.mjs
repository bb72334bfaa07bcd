import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { browserTest, scan, until, work } from "./harness.mjs";
import {
  ask,
  button,
  openScreen,
  prompt,
  reading,
  recordedJobs,
  shows,
  start,
  tile,
  verdict,
} from "./screen.mjs";

const FOREVER = work("soak", { forever: true }, { name: "Soak" });

browserTest("a unit goes from scan to verdict, and can be run again", async (bench) => {
  await bench.serve({ steps: [work("on"), reading("rail", 2.9, { name: "Main rail" })] }, "--slots", "2");
  const page = await openScreen(bench);
  await scan(page, "A100", "\r\r");
  await verdict(page, "FAIL");
  assert.match(await tile(page).innerText(), /A100\s+✕\s+FAIL\s+Main rail: volts = 2.9 V/);
  await button(tile(page), "Run again").click();
  await until(() => recordedJobs(bench)[1]?.outcome);
  // The focus is on a button now, a stray key comes first, and the next slot has its turn.
  await scan(page, "p", "");
  await sleep(800);
  await scan(page, "A101");
  await verdict(page, "FAIL", 2);
  const tested = recordedJobs(bench).map((job) => `${job.slot} ${job.serial}`);
  assert.deepEqual(tested, ["slot_1 A100", "slot_1 A100", "slot_2 A101"]);
});

browserTest("a slot says who holds what it waits for, and an abort frees that", async (bench) => {
  const steps = [{ ...FOREVER, locks: ["dmm"], lock_timeout_ms: 600_000 }];
  await bench.serve({ steps, teardown: [work("off")] }, "--slots", "3");
  const page = await openScreen(bench);
  await scan(page, "A");
  await shows(tile(page, 1), "Soak");
  await scan(page, "A");
  await shows(page, "A was not started. That serial is already in slot_1");
  await scan(page, "slot_3");
  await shows(page, "Next: slot_3");
  await scan(page, "B");
  await shows(tile(page, 3), "Waiting for dmm, held by slot_1");
  await button(tile(page, 1), "Abort").click();
  await verdict(page, "ABORTED");
  await shows(tile(page, 3), "0 of 2 steps done");
  assert.equal(recordedJobs(bench)[0].steps.at(-1).id, "off");
});

browserTest("a unit that has moved to another slot cannot be run again in its old one", async (bench) => {
  await bench.serve({ steps: [FOREVER] }, "--slots", "2");
  const page = await openScreen(bench);
  await start(bench, "A");
  await button(tile(page, 1), "Abort").click();
  await verdict(page, "ABORTED");
  await start(bench, "A", 2);
  await shows(tile(page, 2), "Soak");
  await button(tile(page, 1), "Run again").click();
  await shows(page, "A was not started. That serial is already in slot_2");
  assert.equal((await bench.api("/api/status")).slots[0].state, "finished");
});

browserTest("under phase_first, units are loaded and start together", async (bench) => {
  await bench.serve({ execution: { strategy: "phase_first", slots: 2 }, steps: [work("a")] });
  const page = await openScreen(bench);
  await scan(page, "WRONG");
  await button(tile(page, 1), "Unload").click();
  await button(tile(page, 1), "Scan here").click();
  await scan(page, "A");
  await shows(tile(page, 1), "Loaded");
  await page.reload();
  await page.locator("#scan:focus").waitFor();
  assert.deepEqual(recordedJobs(bench), []);
  await scan(page, "B");
  await verdict(page, "PASS", 1);
  await verdict(page, "PASS", 2);
  await button(tile(page, 2), "Run again").click();
  await button(page, "Start batch (1)").click();
  await until(() => recordedJobs(bench).length === 3);
});

browserTest("markup in a serial number stays text in every view", async (bench) => {
  const serial = `<img src=x onerror="throw 1"><b id=bold>&amp;/#?%`;
  await bench.serve({ steps: [ask("look", { body: "$" + "{serial}" })] });
  const page = await openScreen(bench);
  await scan(page, serial);
  const dialog = await prompt(page, "look");
  assert.equal(await dialog.locator(".prompt-serial").innerText(), serial);
  assert.equal(await dialog.locator(".prompt-body").innerText(), serial);
  await button(dialog, "Good").click();
  await verdict(page, "PASS");
  assert.equal(await page.locator(".tile-serial").innerText(), serial);
  await page.getByRole("link", { name: "History" }).click();
  await page.getByLabel("Serial number").fill(serial);
  await button(page, "Search").click();
  await page.reload();
  assert.equal(await page.locator(".job-list b").innerText(), serial);
  await shows(page.frameLocator("iframe"), serial);
  for (const frame of page.frames()) assert.equal(await frame.locator("#bold, img").count(), 0);
});

browserTest("the ends of a long slot name and serial stay in sight", async (bench) => {
  const slots = Array.from({ length: 24 }, (_, index) => ({
    key: `slot_${index + 1}`,
    name: `Left fixture, upper nest ${index + 1}`,
  }));
  await bench.serve({ execution: { slots }, steps: [ask("look")] });
  const page = await openScreen(bench);
  await start(bench, "PCBA-0042-REV-C-2025W11-LINE3-SHIFT2-000017");
  await prompt(page, "look");
  const showsItsEnd = (element) => {
    const text = document.createRange();
    text.selectNodeContents(element);
    return text.getBoundingClientRect().right <= element.getBoundingClientRect().right + 1;
  };
  for (const part of [".prompt-slot", ".prompt-serial", ".tile-serial"])
    assert.ok(await page.locator(part).first().evaluate(showsItsEnd), part);
});

browserTest("a lost connection is plain, and the screen comes back by itself", async (bench) => {
  await bench.serve({ steps: [work("a")] });
  const page = await openScreen(bench);
  await start(bench, "A");
  await verdict(page, "PASS");
  await bench.stop("SIGKILL");
  await shows(page, "Connection lost");
  assert.equal(await page.locator(".stale").count(), 1);
  await bench.serve("plan.json");
  await shows(tile(page), "Ready");
  assert.equal(await page.locator(".stale, .lost, .verdict").count(), 0);
  bench.write("plan.json", "{");
  await shows(page, "The last good one stays in use");
});

browserTest("1,024 slots fit on the screen, and each opens its tile", async (bench) => {
  await bench.serve({ steps: [reading("rail", 2.9)] }, "--slots", "1024");
  const page = await openScreen(bench);
  await start(bench, "LAST", 1024);
  const last = page.locator(".cell[data-slot=slot_1024]");
  await shows(last, "✕");
  const box = await last.boundingBox();
  assert.ok(box.y + box.height <= 800 && box.height >= 16, JSON.stringify(box));
  await last.click();
  await shows(tile(page), "LAST");
});

browserTest("a slot's detail has its measurements, logs and live channels", async (bench) => {
  bench.write(
    "talker.py",
    "class Talker:\n  def run_step(self, action, inputs, ctx):\n    print('hello', ctx.serial)\n    return {}\n",
  );
  bench.write("station.json", {
    plugins: { talker: { driver: "python", python: "talker.py:Talker" } },
    channels: { oven: { plugin: "sim", initial: 21.5, unit: "°C" } },
  });
  await bench.serve({ steps: [{ id: "talk", plugin: "talker", action: "go" }, reading("rail", 2.9)] });
  const page = await openScreen(bench, "/#/slot/slot_1");
  for (const serial of ["A", "B"]) {
    await scan(page, serial);
    await shows(page.getByRole("log"), `hello ${serial}`);
    await verdict(page, "FAIL");
  }
  assert.match(await page.locator(".measurement.failed").innerText(), /volts\s+2.9 V\s+3 .. 3.6\s+✕ FAIL/);
  assert.doesNotMatch(await page.getByRole("log").innerText(), /hello A/);
  await shows(page.locator(".channel h2"), "21.5 °C");
  await page.locator(".channel canvas").waitFor();
});

browserTest("a busy slot's detail takes no scan, and does not call the others busy", async (bench) => {
  await bench.serve({ steps: [FOREVER] }, "--slots", "2");
  const page = await openScreen(bench, "/#/slot/slot_1");
  await scan(page, "A");
  await shows(tile(page), "Soak");
  await scan(page, "B");
  await shows(page, "B was not started. slot_1 is not free");
});

browserTest("the sign-in form names Troupe, and its box takes keys without a click", async (bench) => {
  bench.write("tokens.json", { operator: "operator-0123456789", engineer: "engineer-0123456789" });
  await bench.serve({ steps: [work("a")] }, "--tokens", "tokens.json");
  const page = await bench.open();
  const typeToken = async (token) => {
    await page.locator("[name=token]:focus").waitFor();
    await page.keyboard.insertText(token);
    await button(page, "Sign in").click();
  };
  assert.equal(await page.getByRole("heading").innerText(), "Sign in to Troupe");
  await typeToken("wrong");
  await shows(page, "not one of this service's tokens");
  await typeToken("operator-0123456789");
  await page.getByRole("link", { name: "Statistics" }).click();
  await typeToken("engineer-0123456789");
  await page.locator(".sign-in").waitFor({ state: "detached" });
});

browserTest("the engineer's pages need the engineer's token", async (bench) => {
  bench.write("tokens.json", { operator: "operator-0123456789", engineer: "engineer-0123456789" });
  await bench.serve({ steps: [reading("rail", 2.9, { locks: ["dmm"] })] }, "--tokens", "tokens.json");
  const page = await bench.open();
  const signIn = async (token) => {
    await page.getByLabel("token").fill(token);
    await button(page, "Sign in").click();
  };
  await signIn("wrong");
  await shows(page, "not one of this service's tokens");
  await signIn("operator-0123456789");
  await button(page, "Start without a serial").click();
  await verdict(page, "FAIL");
  await page.getByRole("link", { name: "Statistics" }).click();
  await signIn("engineer-0123456789");
  await shows(page.locator(".figure").first(), "0.0%");
  await shows(page.locator(".pareto"), "rail");
  await shows(page.locator(".histogram"), "max 3.6");
  await page.getByRole("link", { name: "Timeline" }).click();
  await shows(page.locator(".timeline"), "Lock dmm");
  await button(page, "Sign out").click();
  await button(page, "Sign in").waitFor();
});

browserTest("signing out signs out the browser's other tabs", async (bench) => {
  bench.write("tokens.json", { operator: "operator-0123456789", engineer: "engineer-0123456789" });
  await bench.serve({ steps: [work("a")] }, "--tokens", "tokens.json");
  const page = await bench.open();
  await page.getByLabel("token").fill("engineer-0123456789");
  await button(page, "Sign in").click();
  await tile(page).waitFor();
  const other = await page.context().newPage();
  await other.goto(bench.url);
  await tile(other).waitFor();
  await button(page, "Sign out").click();
  await button(other, "Sign in").waitFor();
  assert.equal(await tile(other).count(), 0);
});
