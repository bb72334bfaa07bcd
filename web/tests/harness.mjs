// Runs `troupe serve`, which $TROUPE names, in a folder of its own, and opens its pages in Chromium, or in
// Firefox if $TROUPE_BROWSER is `firefox`.
// To try changed pages without a build: `node bundle.cjs DIR`, and set $TROUPE_WEB to DIR.
// $TROUPE_PATIENCE_MS makes a failing test give up sooner.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { launchBrowser } from "./browsers.mjs";
import { installKeyClock } from "./keyboard.mjs";

export { BROWSER } from "./browsers.mjs";
export { press, SPEEDS, scan, silence, typeAt } from "./keyboard.mjs";
export { clickAgain, drag } from "./mouse.mjs";

export const SOURCE = fileURLToPath(new URL("../..", import.meta.url));
export const PROGRAM = path.resolve(SOURCE, process.env.TROUPE ?? "build/troupe");
const PATIENCE_MS = Number(process.env.TROUPE_PATIENCE_MS ?? 60_000);

let launching;
function browser() {
  launching ??= launchBrowser();
  return launching;
}
after(async () => (await launching)?.close());

export const work = (id, inputs = {}, fields = {}) => ({
  id,
  plugin: "sim",
  action: "work",
  inputs,
  ...fields,
});

/** Waits until `look` gives something truthy, and returns that. */
export async function until(look) {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    const found = await look();
    if (found) return found;
    assert.ok(Date.now() < deadline, `it never happened: ${look}`);
    await sleep(20);
  }
}

class Bench {
  folder = fs.mkdtempSync(path.join(os.tmpdir(), "troupe-web-"));
  url = "";
  #child;
  #contexts = [];
  #complaints = [];

  /** Anything but text or a Buffer is written as JSON. */
  write(name, content) {
    const file = path.join(this.folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    const isRaw = typeof content === "string" || Buffer.isBuffer(content);
    fs.writeFileSync(file, isRaw ? content : JSON.stringify(content, null, 2));
  }

  read(name) {
    return fs.readFileSync(path.join(this.folder, name), "utf8");
  }

  /** Runs another verb in the folder, and returns its output. Throws unless it exits with 0. */
  troupe(...words) {
    return execFileSync(PROGRAM, words, { cwd: this.folder, encoding: "utf8", stdio: "pipe" });
  }

  /** `plan` is a file's name, or the content of plan.json. After `stop`, it takes the same port again. */
  async serve(plan, ...flags) {
    if (typeof plan !== "string") this.write("plan.json", plan);
    const file = typeof plan === "string" ? plan : "plan.json";
    const port = this.url ? new URL(this.url).port : "0";
    this.#child = spawn(PROGRAM, ["serve", file, "--port", port, ...flags], {
      cwd: this.folder,
      stdio: ["ignore", "ignore", "pipe"],
    });
    let said = "";
    this.url = await new Promise((resolve, reject) => {
      this.#child.stderr.on("data", (text) => {
        said += text;
        const found = said.match(/serving .* at (http\S+)\/\n/);
        if (found) resolve(found[1]);
      });
      this.#child.on("error", reject);
      this.#child.on("close", () => reject(new Error(`the service ended: ${said}`)));
    });
  }

  async stop(signal = "SIGTERM") {
    if (!this.#child?.kill(signal)) return;
    await once(this.#child, "exit");
  }

  /** A GET, or with a body a POST. */
  async api(route, body) {
    const response = await fetch(this.url + route, body && { method: "POST", body: JSON.stringify(body) });
    const answer = await response.json();
    assert.ok(response.ok, answer.error);
    return answer;
  }

  /** A page in a browser profile of its own. The test fails if it throws, or asks another host for anything. */
  async open(route = "/", viewport = { width: 1280, height: 800 }) {
    const context = await (await browser()).newContext({ viewport });
    this.#contexts.push(context);
    context.setDefaultTimeout(PATIENCE_MS);
    await context.addInitScript(installKeyClock);
    if (process.env.TROUPE_WEB) {
      await context.route("**/static/*", (asked) =>
        asked.fulfill({ path: path.join(process.env.TROUPE_WEB, path.basename(asked.request().url())) }),
      );
    }
    const page = await context.newPage();
    page.on("pageerror", (failure) => this.#complaints.push(failure.stack));
    page.on("request", (asked) => {
      if (/^https?:/.test(asked.url()) && !asked.url().startsWith(this.url))
        this.#complaints.push(asked.url());
    });
    await page.goto(this.url + route);
    return page;
  }

  async close() {
    for (const context of this.#contexts) await context.close();
    await this.stop("SIGKILL");
    fs.rmSync(this.folder, { recursive: true, force: true });
    return this.#complaints;
  }
}

/** Like `test`, but `body` gets a `Bench`, which is cleared away afterwards. */
export function browserTest(name, body) {
  test(name, async () => {
    const bench = new Bench();
    let complaints;
    try {
      await body(bench);
    } finally {
      complaints = await bench.close();
    }
    assert.deepEqual(complaints, []);
  });
}
