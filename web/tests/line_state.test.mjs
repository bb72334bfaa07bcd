// What the service knows of the line, and every screen shows alike.
import assert from "node:assert/strict";
import { browserTest, press, scan, until, work } from "./harness.mjs";
import { button, openScreen, prompt, reading, shows, start, tile, verdict, warning } from "./screen.mjs";

const SOAK = work("soak", { forever: true });

browserTest(
  "the next scan's slot is the same after a reload, a slot's page, and on another screen",
  async (bench) => {
    await bench.serve({ steps: [work("a")] }, "--slots", "4");
    const [one, two] = [await openScreen(bench), await openScreen(bench)];
    await scan(one, "A");
    await verdict(one, "PASS");
    await one.reload();
    await tile(one).getByRole("link").click();
    await one.getByRole("link", { name: "All slots" }).click();
    for (const page of [one, two]) await shows(page, "Next: slot_2");
    await button(tile(two, 4), "Scan here").click();
    await shows(one, "Next: slot_4");
    await scan(one, "B");
    await verdict(two, "PASS", 4);
  },
);

browserTest("scans in quick succession each get a slot, in order", async (bench) => {
  await bench.serve({ steps: [SOAK] }, "--slots", "4");
  const page = await openScreen(bench);
  await scan(page, "A\rB\rslot_4\rD\rC");
  await shows(page, "No slot is free");
  assert.deepEqual(await page.locator(".tile-serial").allInnerTexts(), ["A", "B", "C", "D"]);
});

browserTest("a slot that is left out of a batch shows no verdict", async (bench) => {
  await bench.serve({ execution: { strategy: "phase_first", slots: 2 }, steps: [work("a")] });
  const page = await openScreen(bench);
  await scan(page, "A\rB");
  for (const number of [1, 2]) await verdict(page, "PASS", number);
  await scan(page, "C");
  await button(page, "Start batch (1)").click();
  await shows(tile(page, 2), "Ready");
  assert.doesNotMatch(await tile(page, 2).innerText(), /PASS|\bB\b/);
});

browserTest(
  "a restart names the units that it cut off, and leaves no rows under a new serial",
  async (bench) => {
    // A service is known again by its port, which the first start finds.
    await bench.serve({ steps: [reading("old", 3.3), SOAK] });
    await bench.stop();
    await bench.serve("plan.json", "--slots", "2");
    const [slots, detail] = [await openScreen(bench), await openScreen(bench, "/#/slot/slot_1")];
    await start(bench, "CUT");
    await bench.api("/api/slots/slot_2/load", { serial: "WAITING" });
    await shows(detail.locator(".steps"), "3.3 V");
    await bench.stop("SIGKILL");
    await bench.serve({ steps: [reading("new", 3.1), SOAK] }, "--slots", "2");
    for (const [place, serial] of ["CUT", "WAITING"].entries()) {
      await shows(tile(slots, place + 1), "Not tested");
      await shows(tile(slots, place + 1), serial);
    }
    await start(bench, "NEXT");
    await shows(detail.locator(".steps"), "3.1 V");
    assert.doesNotMatch(await detail.locator(".steps").innerText(), /3.3 V/);
  },
);

browserTest("a malformed serial is refused at its scan, and one under test by the form", async (bench) => {
  bench.write("soak.py", "import time\ndef soak():\n  time.sleep(600)\n");
  const unit = {
    serial_number: { pattern: "SN\\d+", pattern_message: "must be SN and digits" },
    part_number: { default_value: "P", locked: true },
  };
  bench.write("procedure.json", { name: "Board", unit, main: [{ name: "Soak", python: "soak:soak" }] });
  await bench.serve("procedure.json", "--slots", "2");
  const page = await openScreen(bench);
  await scan(page, "X1");
  await shows(warning(page, "X1"), "must be SN and digits");
  await scan(page, "SN1");
  await shows(tile(page), "Loaded");
  await button(page, "Load without a serial").click();
  const form = await prompt(page, "Identify the unit");
  await scan(page, "SN1");
  await press(page, "Enter");
  await shows(form.locator(".problem"), "slot_1");
  await scan(page, "SN2");
  await press(page, "Enter");
  await until(async () => (await bench.api("/api/status")).slots[1].serial === "SN2");
});

browserTest("a banner says why a changed plan waits", async (bench) => {
  await bench.serve({ execution: { slots: 1 }, steps: [SOAK] });
  const page = await openScreen(bench);
  await start(bench, "A");
  bench.write("plan.json", { execution: { slots: 2 }, steps: [SOAK] });
  await shows(page, "once no unit is being tested, because the list of slots has changed");
  await button(tile(page), "Abort").click();
  await shows(tile(page, 2), "Ready");
  await page.getByText("The plan was changed").waitFor({ state: "detached" });
});

browserTest("a banner stands for as long as an output has not taken its safe value", async (bench) => {
  bench.write(
    "heater.py",
    `import os
class Heater:
  def run_step(self, action, inputs, ctx):
    if inputs["value"] == 0 and not os.path.exists(${JSON.stringify(`${bench.folder}/mended`)}):
      raise OSError("relay stuck")
    return {}
`,
  );
  bench.write("station.json", {
    plugins: { relay: { driver: "python", python: "heater.py:Heater" } },
    channels: { heater: { plugin: "relay", write: "set", safe: 0 } },
  });
  await bench.serve({
    steps: [{ id: "heat", kind: "setpoint", target: { name: "heater" }, value: 80 }, reading("rail", 2.9)],
  });
  const page = await openScreen(bench);
  await start(bench, "A");
  const banner = page.getByText(/heater has not taken its safe value 0: .*relay stuck/);
  await banner.waitFor();
  bench.write("mended", "");
  await banner.waitFor({ state: "detached" });
});
