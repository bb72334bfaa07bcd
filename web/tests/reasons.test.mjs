// Why a unit did not pass, and that it can be read on any screen.
import assert from "node:assert/strict";
import { browserTest, until } from "./harness.mjs";
import { ask, KNOWN_UNIT, openScreen, prompt, reading, shows, start, tile, verdict } from "./screen.mjs";

const WORDY = "the relay K3 of the supply did not open within 500 ms, so the board may still be live";

async function serveBrokenBench(bench, slots) {
  bench.write(
    "broken.py",
    `class Broken:\n  def run_step(self, action, inputs, ctx):\n    raise OSError("${WORDY}")\n`,
  );
  bench.write("station.json", { plugins: { broken: { driver: "python", python: "broken.py:Broken" } } });
  const breaking = (id, name) => ({ id, name, plugin: "broken", action: id });
  const plan = {
    execution: { on_first_failure: "continue", slots },
    steps: [reading("rail", 2.9), breaking("flash", "Flash")],
    teardown: [breaking("off", "Power off")],
  };
  await bench.serve(plan);
}

/** What reaches past the side of the window, or past a tile that hides it without an ellipsis. */
const cutOff = (page) =>
  page.evaluate(() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const beside = all("a, button, input, .tile, .card").filter((part) => {
      const { left, right } = part.getBoundingClientRect();
      return left < 0 || right > window.innerWidth;
    });
    const overfull = all(".tile-body").filter((body) => body.scrollHeight > body.clientHeight + 1);
    return [...beside, ...overfull].map((part) => part.outerHTML);
  });

async function fitsEveryScreen(page) {
  for (const [width, height] of [
    [390, 800],
    [800, 600],
    [1280, 720],
    [1920, 1080],
  ]) {
    await page.setViewportSize({ width, height });
    await until(async () => (await cutOff(page)).length === 0);
  }
}

browserTest("a tile tells of a failed teardown, and of what made the unit an ERROR", async (bench) => {
  await serveBrokenBench(bench, 24);
  const page = await openScreen(bench);
  await start(bench, "A");
  await verdict(page, "ERROR");
  assert.deepEqual(await tile(page).locator(".tile-note p").allTextContents(), [
    `Teardown failed at Power off: OSError: ${WORDY}`,
    `Flash: OSError: ${WORDY}`,
  ]);
  await fitsEveryScreen(page);
  await tile(page).getByRole("link").click();
  await shows(page.locator(".whole-reason"), WORDY);
  const marked = page.locator(".step:has(.stage-mark) b");
  await marked.waitFor();
  assert.equal(await marked.innerText(), "Power off");
  await fitsEveryScreen(page);
});

browserTest("a failed curve gives the x, the value and the limit, with units", async (bench) => {
  bench.write(
    "sweep.py",
    "def sweep(measurements):\n  measurements.response.x_axis = [100, 1000]\n  measurements.response.y_axis.gain = [9.5, 8.5]\n",
  );
  const response = {
    name: "Response",
    x_axis: { legend: "Frequency", unit: "Hz" },
    y_axis: [{ legend: "Gain", unit: "dB", validators: [{ operator: ">", expected_value: 9 }] }],
  };
  const main = [{ name: "Sweep", python: "sweep:sweep", measurements: [response] }];
  bench.write("procedure.json", { name: "Amplifier", unit: KNOWN_UNIT, main });
  await bench.serve("procedure.json", "--slots", "1");
  const page = await openScreen(bench, "/#/slot/slot_1");
  await start(bench, "A");
  await shows(tile(page), "Sweep: response.gain = 8.5 dB at 1000 Hz, limit > 9 dB");
  assert.match(await page.locator(".measurement.failed").innerText(), /8.5 dB at 1000 Hz\s+> 9 dB/);
});

browserTest("a hundred slots, and a prompt, fit every screen", async (bench) => {
  await bench.serve({ steps: [ask("look", {}, { timeout_ms: 600_000 })] }, "--slots", "100");
  const page = await openScreen(bench);
  await fitsEveryScreen(page);
  for (const number of [1, 2]) await start(bench, `PCBA-0042-REV-C-00001${number}`, number);
  await prompt(page, "look");
  await fitsEveryScreen(page);
});
