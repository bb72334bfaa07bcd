// Statistics, the Timeline and the plots show nothing that did not happen.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { serveSweep, testUnit, withNode } from "./engineer_line.mjs";
import { browserTest, PROGRAM, until, work } from "./harness.mjs";
import { shows, start } from "./screen.mjs";

/** For each column of a plot's pixels, how many separate strokes of that colour cross it. */
const strokesByColumn = (plot, [red, green, blue]) =>
  plot.locator("canvas").evaluate(
    (canvas, wanted) => {
      const { width, height, data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const has = (x, y) =>
        y >= 0 && wanted.every((level, part) => Math.abs(data[4 * (y * width + x) + part] - level) < 20);
      const rows = [...Array(height).keys()];
      return Array.from({ length: width }, (_, x) => rows.filter((y) => has(x, y) && !has(x, y - 1)).length);
    },
    [red, green, blue],
  );
const BLUE = [0x1d, 0x5f, 0xd1];
const RED = [0xc6, 0x28, 0x28];

browserTest(
  "Statistics keeps a mean within its limits, shows missing values, and takes two times",
  async (bench) => {
    const validation = { type: "numeric", key: "hz", operator: "range", min: 32767, max: 32769 };
    const planOf = (result) => ({ name: "Clock", steps: [work("count", { result }, { validation })] });
    for (const result of [{ hz: 32768 }, { hz: 32769 }, { hz: 32769 }, {}, { hz: 9.91e37 }]) {
      bench.write("plan.json", planOf(result));
      if (result.hz < 40_000) bench.troupe("run", "plan.json");
      else assert.throws(() => bench.troupe("run", "plan.json"), { status: 1 });
    }
    await bench.serve("plan.json");
    const page = await bench.open("/#/statistics");
    await shows(page, "mean 32768.7 ");
    await shows(page, "2 failed · 1 with no value · 1 NaN or overload");
    const labels = await page.locator(".histogram text").allTextContents();
    assert.deepEqual(labels, ["min 32767", "max 32769", "32767", "32768", "32769"]);

    await page.getByLabel("Period").selectOption("chosen");
    await page.getByLabel("Until (UTC)").fill("2001-01-01T00:00");
    await shows(page, "No job has been judged");
    await page.getByLabel("From (UTC)").fill("2002-01-01T00:00");
    await shows(page, "must be later");
    await page.getByLabel("Until (UTC)").fill("2999-01-01T00:00");
    await shows(page, "mean 32768.7 ");
  },
);

browserTest("a lock's share is of the time for which holds are still kept", async (bench) => {
  // One job holds the meter throughout, while the quick steps push each other out of the history.
  const locks = Array.from({ length: 50 }, (_, at) => `relay_${at}`);
  const quick = Array.from({ length: 110 }, (_, at) => work(`s${at}`, {}, { locks }));
  await bench.serve({
    steps: [
      work("on", {}, { locks: ["meter"], lock_mode: "create" }),
      ...quick,
      work("soak", { forever: true }),
      work("off", {}, { locks: ["meter"], lock_mode: "release" }),
    ],
  });
  await start(bench, "A");
  await until(async () => (await bench.api("/api/status")).slots[0].progress?.steps.includes("soak"));
  const page = await bench.open("/#/timeline");
  await shows(page, "Older holds have been dropped");
  await shows(page.locator(".lane", { hasText: "Lock meter" }), "100% busy");
});

browserTest(
  "a node's pool is as busy as all stations keep it, and namesakes are told apart",
  async (bench) => {
    await withNode(bench, async (address) => {
      const station = `name = "bench"\nnodes.rack.address = "${address}"\npools.cal.node = "rack"\n`;
      const planOf = (inputs) => ({
        steps: ["oven", "radio"].map((id) => work(id, inputs, { pool_group: "cal" })),
      });
      bench.write("station.toml", station);
      bench.write("other/station.toml", station);
      bench.write("other/plan.json", planOf({ forever: true }));
      await bench.serve(planOf({}));
      await testUnit(bench, "A");
      const other = spawn(PROGRAM, ["run", "other/plan.json"], { cwd: bench.folder, stdio: "ignore" });
      try {
        const page = await bench.open("/#/timeline");
        await page.getByLabel("Period").selectOption("600");
        // This station held it for an instant, and the other has ever since.
        await shows(
          page.locator(".lane", { hasText: "Pool cal › oven on rack" }),
          /[3-9]\d% busy on the line/,
        );
        await page.getByRole("main").getByRole("link", { name: "Line" }).click();
        await shows(page.getByRole("table", { name: "Stations" }), /bench#2.*other\/station.toml/);
      } finally {
        other.kill("SIGKILL");
      }
    });
  },
);

browserTest("a sweep up and back is drawn as a loop between its limits", async (bench) => {
  await serveSweep(bench);
  await testUnit(bench, "A");
  const page = await bench.open("/#/slot/slot_1");
  const plot = page.locator(".plot", { hasText: "[min -2, max 12]" });
  await until(async () => {
    const line = await strokesByColumn(plot, BLUE);
    return line.filter((strokes) => strokes === 2).length > line.length * 0.7;
  });
  assert.equal(Math.max(...(await strokesByColumn(plot, RED))), 2);
});

browserTest("a dead sensor shows no value, and its outage stays a gap", async (bench) => {
  bench.write(
    "sensor.py",
    "class Sensor:\n    def run_step(self, action, inputs, ctx):\n        return {'value': float(open('value').read())}\n",
  );
  const sense = (value) => {
    bench.write("next", value);
    fs.renameSync(path.join(bench.folder, "next"), path.join(bench.folder, "value"));
  };
  sense("21.5");
  bench.write(
    "station.toml",
    `plugins.sensor = { driver = "python", python = "sensor.py:Sensor" }
     channels.oven = { plugin = "sensor", read = "read", unit = "°C" }`,
  );
  await bench.serve({ steps: [work("soak", { forever: true })] });
  await start(bench, "A");
  const page = await bench.open("/#/slot/slot_1");
  const channel = page.locator(".channel");
  await shows(channel, "21.5 °C");
  sense("unplugged");
  await shows(channel, "No reading for");
  assert.doesNotMatch(await channel.locator("h2").innerText(), /21.5/);
  sense("22.5");
  await shows(channel, "22.5 °C");
  await until(async () => /1+0{20,}1/.test((await strokesByColumn(channel, BLUE)).map(Math.sign).join("")));
});
