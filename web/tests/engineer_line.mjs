// What the tests of the engineer's pages share.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { PROGRAM, until } from "./harness.mjs";
import { start } from "./screen.mjs";

const SWEEP = `
def sweep(measurements, attach, run, phase):
    attach.data(b"abc", "осциллограмма.csv")
    if run.retry_count == 0:
        phase.retry()
    measurements.loop.x_axis = [0, 1, 9, 10, 9, 1, 0]
    measurements.loop.y_axis.current = [5, 0, 0, 5, 10, 10, 5]
    measurements.reference_oscillator = 32768.6
`;

const within = (min, max) => [
  { operator: ">=", expected_value: min },
  { operator: "<=", expected_value: max },
];

/** A procedure with a retry, an attachment from each attempt, and a curve that goes up and back. */
export async function serveSweep(bench) {
  const loop = {
    name: "loop",
    x_axis: { legend: "Drive", unit: "V" },
    y_axis: [{ key: "current", unit: "mA", validators: within(-2, 12) }],
  };
  const oscillator = { name: "reference_oscillator", unit: "Hz", validators: within(32767, 32769) };
  bench.write("phases.py", SWEEP);
  bench.write("procedure.json", {
    name: "Board",
    version: "2.1",
    unit: { auto_identify: true, serial_number: { default_value: "A" }, part_number: { default_value: "P" } },
    main: [
      {
        name: "Hysteresis sweep",
        python: "phases:sweep",
        locks: ["meter"],
        measurements: [loop, oscillator],
      },
    ],
  });
  await bench.serve("procedure.json", "--slots", "1");
}

/** Tests a unit in the first slot, to its verdict. */
export async function testUnit(bench, serial) {
  await start(bench, serial);
  await until(async () => {
    const [slot] = (await bench.api("/api/status")).slots;
    return slot.serial === serial && slot.outcome;
  });
}

/** Calls `body` with the address of a node, which is ended afterwards. */
export async function withNode(bench, body) {
  const node = spawn(PROGRAM, ["node", "--listen", "127.0.0.1:0"], { cwd: bench.folder });
  try {
    await body(String(await once(node.stdout, "data")).match(/listening on (\S+)/)[1]);
  } finally {
    node.kill("SIGKILL");
  }
}
