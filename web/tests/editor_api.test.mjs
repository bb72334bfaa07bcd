// The editor's routes, without a page: what they refuse, and their bounds.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { browserTest, until, work } from "./harness.mjs";

const PLAN = { steps: [work("a")] };
const TEXT = JSON.stringify(PLAN);

async function send(bench, method, route, body, token) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(`${bench.url}/api/editor/${route}`, {
    method,
    headers,
    body: body && JSON.stringify(body),
  });
  return { status: response.status, ...(await response.json()) };
}

const open = (bench, name) => send(bench, "GET", `file?${new URLSearchParams({ path: name })}`);
const save = (bench, name, fields, token) =>
  send(bench, "PUT", "file", { path: name, text: TEXT, ...fields }, token);
const filesIn = (bench) => fs.readdirSync(bench.folder, { recursive: true }).sort();

browserTest("only plans inside the project's folder are listed, opened and saved", async (bench) => {
  for (const name of ["outside/plan.json", "line/plan.json", "line/sub/b.jsonc", "line/.git/c.json"])
    bench.write(name, PLAN);
  bench.write("line/bench.json", { name: "a station file" });
  bench.write("line/answers.json", { a: "ok" });
  bench.write("line/broken.yaml", "steps: [");
  fs.symlinkSync("../outside", path.join(bench.folder, "line/linked"));
  fs.symlinkSync("../outside/plan.json", path.join(bench.folder, "line/link.json"));
  await bench.serve("line/plan.json", "--station", "line/bench.json", "--data", "line/results");
  assert.deepEqual((await send(bench, "GET", "files")).files, ["broken.yaml", "plan.json", "sub/b.jsonc"]);

  const before = filesIn(bench).filter((name) => !name.startsWith("line/results/bundles"));
  const outside = [
    "../outside/plan.json",
    "../new.json",
    "sub/../../new.json",
    path.join(bench.folder, "new.json"),
    "link.json",
    "linked/new.json",
  ];
  const reserved = [
    "bench.json",
    "sub/Station.json",
    ".git/c.json",
    "results/new.json",
    "script.py",
    "a\0.json",
    "",
  ];
  for (const name of [...outside, ...reserved]) {
    assert.deepEqual([(await open(bench, name)).status, (await save(bench, name)).status], [400, 400], name);
  }
  assert.equal((await open(bench, "answers.json")).status, 400);
  assert.equal((await open(bench, "absent.json")).status, 404);
  assert.equal((await save(bench, "new.yaml")).status, 400);
  for (const text of ["{", "{}", '{"steps": [], "steps": []}', 5])
    assert.equal((await save(bench, "new.json", { text })).status, 400);
  assert.deepEqual(
    filesIn(bench).filter((name) => !name.startsWith("line/results/bundles")),
    before,
  );
});

browserTest(
  "a file's state has its revision, the hash of its text, and whether it is served",
  async (bench) => {
    const sha256 = (text) => createHash("sha256").update(text).digest("hex");
    const state = (name) => send(bench, "GET", `state?${new URLSearchParams({ path: name })}`);
    const marked = `\ufeff${TEXT}`;
    bench.write("versions/2.json", marked);
    fs.symlinkSync("versions/2.json", path.join(bench.folder, "plan.json"));
    await bench.serve("plan.json", "--slots", "2");
    const expected = {
      status: 200,
      revision: sha256(marked),
      text_sha256: sha256(TEXT),
      served: true,
      fixed_slots: 2,
    };
    for (const name of ["plan.json", "versions/2.json"]) assert.deepEqual(await state(name), expected);
    const { revision, served } = await state("absent.json");
    assert.deepEqual([revision, served, (await state("station.json")).status], ["", false, 400]);
  },
);

browserTest("a save needs the engineer's token, which does not open the records", async (bench) => {
  const tokens = { operator: "operator-0123456789", engineer: "engineer-0123456789" };
  bench.write("tokens.json", tokens);
  await bench.serve(PLAN, "--tokens", "tokens.json", "--data", ".");
  assert.equal((await save(bench, "bundles/run/plan.json", {}, tokens.engineer)).status, 400);
  const statuses = [];
  for (const token of [undefined, tokens.operator, tokens.engineer])
    statuses.push((await save(bench, "new.json", {}, token)).status);
  assert.deepEqual(statuses, [401, 403, 200]);
  assert.equal((await send(bench, "GET", "file?path=tokens.json", undefined, tokens.operator)).status, 400);
});

browserTest(
  "a save replaces the file whole, keeps its mode, and lets one of several rivals win",
  async (bench) => {
    bench.write("board.json", PLAN);
    const file = path.join(bench.folder, "board.json");
    fs.chmodSync(file, 0o640);
    await bench.serve(PLAN);
    const original = await open(bench, "board.json");
    const reader = fs.openSync(file);
    const texts = Array.from({ length: 8 }, (_, index) => JSON.stringify({ steps: [work(`s${index}`)] }));
    const answers = await Promise.all(
      texts.map((text) => save(bench, "board.json", { text, revision: original.revision })),
    );
    assert.deepEqual(answers.map(({ status }) => status).sort(), [200, ...Array(7).fill(409)]);
    const winner = answers.findIndex(({ status }) => status === 200);
    assert.equal(bench.read("board.json"), texts[winner]);
    assert.equal(fs.readFileSync(reader, "utf8"), original.text);
    fs.closeSync(reader);
    assert.equal(fs.statSync(file).mode & 0o777, 0o640);

    const { revision } = answers[winner];
    fs.chmodSync(file, 0o444);
    assert.match((await save(bench, "board.json", { revision })).error, /read-only/);
    fs.rmSync(file);
    assert.match((await save(bench, "board.json", { revision })).error, /was removed/);
    assert.deepEqual(
      filesIn(bench).filter((name) => !name.startsWith("troupe-data")),
      ["plan.json"],
    );
  },
);

browserTest("a problem has its place in any syntax, and is what `troupe check` says", async (bench) => {
  await bench.serve(PLAN);
  const plans = {
    "p.json": '[{"id": "é"}, {"id": "b", "pool_group": "g"}, {"id": "c", "locks": [""]}]',
    "p.yaml": 'steps:\n- id: é\n- id: b\n  pool_group: g\n- id: c\n  locks: [""]\n',
    "p.toml":
      '[[steps]]\nid = "é"\n[[steps]]\nid = "b"\npool_group = "g"\n[[steps]]\nid = "c"\nlocks = [""]\n',
  };
  for (const [name, text] of Object.entries(plans)) {
    const { problems } = await send(bench, "POST", "check", { path: name, text });
    assert.deepEqual(
      problems.map((problem) => [problem.topic, ...problem.path]),
      [
        ["pool", "steps", 1],
        ["lock", "steps", 2, "locks", 0],
      ],
      name,
    );
    bench.write(name, text);
    const stderr = problems
      .map(({ line, column, message }) => `${name}:${line}:${column}: error: ${message}\n`)
      .join("");
    assert.throws(() => bench.troupe("check", name), { stderr });
  }
});

browserTest("a simulation is bounded, runs alone, and leaves the line working", async (bench) => {
  await bench.serve(PLAN);
  const simulate = (fields) => send(bench, "POST", "simulate", { path: "plan.json", ...fields });
  for (const fields of [{ slots: 257 }, { slots: 0 }, { slots: "4" }, { cycles: 101 }])
    assert.equal((await simulate(fields)).status, 400);

  const loop = work("again", { duration_ms: 1 }, { on_pass: { jump_to: "again" } });
  const text = JSON.stringify({ execution: { max_step_runs: 2e9 }, steps: [loop] });
  const rivals = [simulate({ text }), simulate({ text })];
  assert.equal((await Promise.race(rivals)).status, 429);
  await bench.api("/api/slots/slot_1/start", { serial: "A1" });
  await until(async () => (await bench.api("/api/status")).slots[0].outcome === "PASS");
  const { result } = (await Promise.all(rivals)).find(({ status }) => status === 200);
  assert.equal(result.finished, false);
  assert.ok(result.timeline.traceEvents.length < 21_000);
  assert.deepEqual((await simulate({ slots: 2 })).result.outcomes, { PASS: 2 });
});
