import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { serveSweep, testUnit } from "./engineer_line.mjs";
import { browserTest, until, work } from "./harness.mjs";
import { ask, button, recordedJobs, shows, start } from "./screen.mjs";

const listed = (page) => page.locator(".job-list b").allInnerTexts();

async function search(page, text, expected) {
  await page.getByLabel("Serial number").fill(text);
  await button(page, "Search").click();
  await until(async () => (await listed(page)).join() === expected.join());
}

browserTest("History follows a job to its end, and names its plan and its time in UTC", async (bench) => {
  await bench.serve({ name: "Amplifier", version: "4.2", steps: [ask("look")] });
  await start(bench, "A1");
  await until(() => recordedJobs(bench).length === 1);
  const page = await bench.open("/#/history/A1/1");
  await shows(page, "Job 1 is running");
  await shows(page.locator(".job-list"), "Running");
  await bench.api("/api/slots/slot_1/abort", {});
  await shows(page.locator(".job-list"), "ABORTED");
  const started = `${recordedJobs(bench)[0].started_at.slice(0, 19).replace("T", " ")} UTC`;
  assert.match(await page.locator(".job-list").innerText(), new RegExp(`${started}\\s+Amplifier 4.2`));
  await shows(page.frameLocator("iframe"), started);
});

browserTest(
  "History finds a part of a serial in any case, and reaches jobs beyond the newest",
  async (bench) => {
    bench.write("plan.json", { steps: [work("a")] });
    for (const serial of ["Ü-1", "Ü-10", "other"]) bench.troupe("run", "plan.json", "--serial", serial);
    bench.troupe("run", "plan.json", "--slots", "20", "--cycles", "10");
    await bench.serve("plan.json");
    const page = await bench.open("/#/history//2");
    await shows(page.frameLocator("iframe"), "Ü-10");
    await button(page, "Older jobs").click();
    await until(async () => (await listed(page)).join() === "other,Ü-10,Ü-1");
    await search(page, "ü-", ["Ü-10", "Ü-1"]);
    await search(page, "Ü-1", ["Ü-1", "Ü-10"]);
    await page.goto(`${bench.url}/#/history//999`);
    await shows(page, "There is no such job");
  },
);

browserTest("an attachment has its attempt and its own name, and a missing one says so", async (bench) => {
  await serveSweep(bench);
  await testUnit(bench, "A");
  const [lost] = recordedJobs(bench)[0].steps.flatMap((step) => step.attachments ?? []);
  fs.rmSync(path.join(bench.folder, "troupe-data", lost.path));
  const page = await bench.open("/#/history");
  const list = page.getByRole("list", { name: "Attachments" });
  assert.match(await list.innerText(), /csv is missing.*attempt 1, does not count.*csv.*attempt 2/s);
  const link = list.getByRole("link");
  assert.equal(await link.getAttribute("download"), "осциллограмма.csv");
  const sent = await fetch(bench.url + (await link.getAttribute("href")));
  const [, name] = sent.headers.get("Content-Disposition").split("filename*=UTF-8''");
  assert.deepEqual([decodeURIComponent(name), await sent.text()], ["осциллограмма.csv", "abc"]);
});
