import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { browserTest, PROGRAM, until, work } from "./harness.mjs";

browserTest("the Line page shows a node's holders, queues and stations, and its loss", async (bench) => {
  const node = spawn(PROGRAM, ["node", "--listen", "127.0.0.1:0"], { cwd: bench.folder });
  try {
    const address = String(await once(node.stdout, "data")).match(/listening on (\S+)/)[1];
    bench.write(
      "station.toml",
      `name = "<b>left</b>"\nnodes.rack.address = "${address}"\nresources.calibrator.node = "rack"\n`,
    );
    const trim = work("trim", { forever: true }, { locks: ["calibrator"], lock_timeout_ms: 600_000 });
    await bench.serve({ steps: [trim] }, "--slots", "3");
    const page = await bench.open("/#/line");
    const rack = page.getByRole("region", { name: "rack" });
    await rack.getByText("No lock or pool station is held").waitFor();

    const places = new Set();
    for (const slot of ["slot_1", "slot_2", "slot_3"]) {
      await bench.api(`/api/slots/${slot}/start`, { serial: slot });
      await rack.getByRole("table", { name: "Resources" }).getByText(`<b>left</b>/${slot}`).waitFor();
      places.add((await rack.getByText("Holder").boundingBox()).x);
    }
    assert.equal(places.size, 1);
    assert.match(await rack.innerText(), /✓ Up.*Lock calibrator.*slot_1.*slot_2, .*slot_3.*connected/s);

    node.kill("SIGKILL");
    await rack.getByText("Unreachable").waitFor();
    await page.getByText(/^Node 'rack' at \S+ was lost/).waitFor();
    await until(async () => (await bench.api("/api/status")).slots.every((slot) => slot.outcome === "ERROR"));
  } finally {
    node.kill("SIGKILL");
  }
});

browserTest("a slot that waits for another station's lock names the node", async (bench) => {
  const node = spawn(PROGRAM, ["node", "--listen", "127.0.0.1:0"], { cwd: bench.folder });
  let other;
  try {
    const address = String(await once(node.stdout, "data")).match(/listening on (\S+)/)[1];
    bench.write("station.toml", `nodes.rack.address = "${address}"\nresources.dmm.node = "rack"\n`);
    await bench.serve({
      steps: [work("a", { forever: true }, { locks: ["dmm"], lock_timeout_ms: 600_000 })],
    });
    other = spawn(PROGRAM, ["run", "plan.json"], { cwd: bench.folder, stdio: "ignore" });
    await until(async () => (await bench.api("/api/nodes")).nodes[0].resources?.[0]?.holder);
    await bench.api("/api/slots/slot_1/start", { serial: "A" });
    await (await bench.open()).getByText("Waiting for dmm, shared through rack").waitFor();
  } finally {
    other?.kill("SIGKILL");
    node.kill("SIGKILL");
  }
});
