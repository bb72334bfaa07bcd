import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { browserTest, clickAgain, press, scan, work } from "./harness.mjs";
import {
  ask,
  button,
  openScreen,
  PASS_OR_FAIL,
  prompt,
  recordedJobs,
  shows,
  start,
  verdict,
} from "./screen.mjs";

const answersOf = (job) => job.prompts.map((one) => one.button ?? one.reason);
const ONE_PIXEL_GIF = Buffer.from("R0lGODlhAQABAIAAAAAAAP///ywAAAAAAQABAAACAUwAOw==", "base64");

/** A short WebM, from the browser's own encoder. */
async function recordVideo(page) {
  const bytes = await page.evaluate(async () => {
    const pen = document.createElement("canvas").getContext("2d");
    const recorder = new MediaRecorder(pen.canvas.captureStream(), { mimeType: "video/webm" });
    const parts = [];
    recorder.ondataavailable = (event) => event.data.size > 0 && parts.push(event.data);
    recorder.start(50);
    for (let frame = 0; parts.length < 4; frame++) {
      pen.fillRect(frame, 0, 5, 5);
      await new Promise((resolve) => setTimeout(resolve, 30));
    }
    await new Promise((resolve) => {
      recorder.onstop = resolve;
      recorder.stop();
    });
    return [...new Uint8Array(await new Blob(parts).arrayBuffer())];
  });
  return Buffer.from(bytes);
}

browserTest("a prompt shows its text, its slot, and coloured buttons in either layout", async (bench) => {
  const buttons = ["green", "red", "yellow", "#123456"].map((color, index) => ({
    id: `b${index}`,
    action: "pass",
    color,
  }));
  const steps = [
    ask("right", { body: "All LEDs must be lit.", buttons }),
    ask("left", { buttons, button_layout: "left_first" }),
    ask("single", { buttons: [buttons[0]] }),
  ];
  await bench.serve({ steps, execution: { slots: [{ name: "Left nest", key: "slot_1" }] } });
  const page = await openScreen(bench);
  await scan(page, "A100");
  const leftToRight = (dialog) =>
    dialog
      .locator(".prompt-buttons button")
      .evaluateAll((all) =>
        all
          .sort((a, b) => a.getBoundingClientRect().x - b.getBoundingClientRect().x)
          .map((one) => one.textContent),
      );
  let dialog = await prompt(page, "right");
  assert.match(await dialog.innerText(), /Left nest\s+A100[\s\S]*right\s+All LEDs must be lit./);
  assert.deepEqual(await dialog.boundingBox(), { x: 0, y: 0, width: 1280, height: 800 });
  assert.deepEqual(await leftToRight(dialog), ["b3", "b2", "b1", "b0"]);
  const colours = await dialog
    .locator(".prompt-buttons button")
    .evaluateAll((all) => all.map((one) => getComputedStyle(one).backgroundColor));
  assert.deepEqual(colours, ["rgb(21, 128, 61)", "rgb(198, 40, 40)", "rgb(250, 204, 21)", "rgb(18, 52, 86)"]);
  await button(dialog, "b2").click();
  dialog = await prompt(page, "left");
  assert.deepEqual(await leftToRight(dialog), ["b0", "b1", "b2", "b3"]);
  await button(dialog, "b3").click();
  await button(await prompt(page, "single"), "b0").click();
  await verdict(page, "PASS");
  assert.deepEqual(answersOf(recordedJobs(bench)[0]), ["b2", "b3", "b0"]);
});

browserTest("a prompt shows an image, a GIF or a video, and says when it cannot", async (bench) => {
  const files = ["led bar #1.png", "sub/turn.gif", "seat.webm", "gone.png"];
  await bench.serve({ steps: files.map((path, index) => ask(`m${index}`, { media: { path } })) });
  const page = await openScreen(bench);
  bench.write(`config/assets/${files[0]}`, await page.screenshot());
  bench.write(`config/assets/${files[1]}`, ONE_PIXEL_GIF);
  bench.write(`config/assets/${files[2]}`, await recordVideo(page));
  await start(bench, "A");
  for (const [index, width] of [1280, 1, 300].entries()) {
    const dialog = await prompt(page, `m${index}`);
    await page.waitForFunction((wanted) => {
      const media = document.querySelector(".prompt-media");
      return media?.naturalWidth === wanted || (media?.videoWidth === wanted && !media.paused);
    }, width);
    await button(dialog, "Good").click();
  }
  await shows(await prompt(page, "m3"), "“gone.png” cannot be shown");
});

browserTest("function keys, Enter, and a letter of either case and then Enter, answer", async (bench) => {
  const keys = [
    ["F1", "F1"],
    ["F5", "F5"],
    ["F12", "F12"],
    ["enter", "Enter"],
    ["P", "p", "Enter"],
    ["n", "Shift+N", "Enter"],
  ];
  const other = { id: "other", action: "fail", key: "F2" };
  await bench.serve({
    steps: keys.map(([key]) => ask(key, { buttons: [other, { id: key, action: "pass", key }] })),
  });
  const page = await openScreen(bench);
  await start(bench, "A");
  for (const [title, ...presses] of keys) {
    await prompt(page, title);
    for (const key of presses) await press(page, key);
  }
  await verdict(page, "PASS");
  assert.deepEqual(
    answersOf(recordedJobs(bench)[0]),
    keys.map(([key]) => key),
  );
});

browserTest("a barcode never presses a button, and never starts half a serial", async (bench) => {
  const buttons = [
    { id: "p", action: "pass", key: "P" },
    { id: "enter", action: "pass", key: "Enter" },
    PASS_OR_FAIL[1],
  ];
  await bench.serve({ steps: [ask("look", { buttons })] }, "--slots", "2");
  const page = await openScreen(bench);
  await start(bench, "A");
  const dialog = await prompt(page, "look");
  await scan(page, "P100P");
  await shows(page, "P100P was not started. A prompt was showing");
  await sleep(400);
  await scan(page, "P200P", "");
  await press(page, "Escape");
  await button(dialog, /^enter/).focus();
  await scan(page, "P 300");
  await sleep(400);
  assert.equal((await bench.api("/api/status")).prompt_count, 1);

  // The prompt goes in the middle of a scan. Both halves carry one time, as they would from a scanner.
  const timestamp = Date.now() / 1000;
  await scan(page, "B1", "", timestamp);
  await button(dialog, "Bad").click();
  await verdict(page, "FAIL");
  await scan(page, "00", "\r", timestamp);
  await shows(page, "B100 was not started. The screen changed");
  assert.deepEqual(recordedJobs(bench).map(answersOf), [["bad"]]);
});

browserTest("a double click on an answer does not abort the unit beneath", async (bench) => {
  await bench.serve({ steps: [ask("look"), work("soak", { forever: true })] });
  const page = await openScreen(bench);
  await start(bench, "A");
  await button(await prompt(page, "look"), "Good").click();
  await shows(page, "soak");
  await clickAgain(button(page, "Abort"));
  await sleep(300);
  const [slot] = (await bench.api("/api/status")).slots;
  assert.deepEqual([slot.state, slot.aborting], ["running", undefined]);
});

async function openWithPrompts(bench, count) {
  await bench.serve({ steps: [ask("look")] }, "--slots", String(count));
  const page = await openScreen(bench);
  for (let number = 1; number <= count; number++) {
    await start(bench, `S${number}`, number);
    await shows(page, number === 1 ? "look" : `${number - 1} more waiting`);
  }
  return page;
}

async function promptOf(page, number) {
  await shows(page.locator(".prompt-slot"), new RegExp(`^slot_${number}$`));
  return prompt(page, "look");
}

for (const [name, outcome] of [
  ["Abort", "ABORTED"],
  ["Good", "PASS"],
]) {
  browserTest(`a slow double click on ${name} does not reach the next slot's prompt`, async (bench) => {
    const page = await openWithPrompts(bench, 2);
    await button(await promptOf(page, 1), name).click();
    const next = await promptOf(page, 2);
    await clickAgain(button(next, name));
    await button(next, "Bad").click();
    await verdict(page, outcome, 1);
    await verdict(page, "FAIL", 2);
  });
}

browserTest("a prompt that has just come up takes no tap, on Abort or anywhere else", async (bench) => {
  const page = await openWithPrompts(bench, 2);
  const first = await promptOf(page, 1);
  await page.clock.install();
  await page.clock.pauseAt(Date.now() + 4000);
  await button(first, "Abort").click();
  await shows(page.locator(".prompt-slot"), "slot_2");
  const takesTaps = (part) => !part.disabled && getComputedStyle(part).pointerEvents !== "none";
  for (const part of [button(page.getByRole("dialog"), "Abort"), page.locator(".prompt-content")])
    assert.equal(await part.evaluate(takesTaps), false);
});

browserTest("Later brings up the next slot's prompt, and Answer those that were put off", async (bench) => {
  const page = await openWithPrompts(bench, 3);
  await button(await promptOf(page, 1), /^Later/).click();
  await button(await promptOf(page, 2), "Bad").click();
  await button(await promptOf(page, 3), /^Later/).click();
  await shows(page, "slot_1 is asking: look (and 1 more)");
  await verdict(page, "FAIL", 2);
  await start(bench, "NEW", 2);
  await button(await promptOf(page, 2), "Bad").click();
  await button(page, "Answer").click();
  await button(await promptOf(page, 1), /^Later/).click();
  await button(await promptOf(page, 3), "Good").click();
  await verdict(page, "PASS", 3);
  await shows(page, "slot_1 is asking: look");
});

browserTest("Later reaches past the eight prompts of a status, and All later the tiles", async (bench) => {
  const page = await openWithPrompts(bench, 10);
  await button(await promptOf(page, 1), "All later").click();
  await shows(page, "slot_1 is asking: look (and 9 more)");
  await button(page, "Answer").click();
  for (let number = 1; number <= 8; number++) await button(await promptOf(page, number), /^Later/).click();
  await button(await promptOf(page, 9), "Good").click();
  await button(await promptOf(page, 10), "Bad").click();
  await verdict(page, "PASS", 9);
  await verdict(page, "FAIL", 10);
  await shows(page, "slot_1 is asking: look (and 7 more)");
});

browserTest("on an engineer's page, prompts come up only when they are called", async (bench) => {
  const page = await openWithPrompts(bench, 2);
  await page.goto(`${bench.url}/#/history`);
  await button(page, "Answer").click();
  await button(await promptOf(page, 1), /^Later/).click();
  await button(await promptOf(page, 2), "Good").click();
  await shows(page, /slot_1 is asking: look$/);
  await shows(page, "1 passed");
  await start(bench, "NEW", 2);
  await shows(page, "slot_1 is asking: look (and 1 more)");
  assert.equal(await page.getByRole("dialog").count(), 0);
});

browserTest("a prompt counts down, and goes when its time is up", async (bench) => {
  await bench.serve({
    steps: [ask("slow", {}, { timeout_ms: 600_000 }), ask("quick", {}, { timeout_ms: 300 })],
  });
  const page = await openScreen(bench);
  await start(bench, "A");
  await shows(page.getByRole("timer"), /^9:\d\d left$/);
  await button(await prompt(page, "slow"), "Good").click();
  await verdict(page, "TIMEOUT");
  assert.equal(await page.getByRole("dialog").count(), 0);
});

browserTest("prompts queue in order, survive a reload, and go from every screen at once", async (bench) => {
  await bench.serve({ steps: [ask("look")] }, "--slots", "3");
  const [one, two] = [await openScreen(bench), await openScreen(bench)];
  for (const [count, number] of [3, 1, 2].entries()) {
    await start(bench, `S${number}`, number);
    await shows(one, count === 0 ? "look" : `${count} more waiting`);
  }
  await one.reload();
  const asksFor = async (slot) => {
    for (const page of [one, two]) await shows(page.locator(".prompt-slot"), slot);
  };
  await asksFor("slot_3");
  await button(await prompt(one, "look"), "Good").dblclick();
  await asksFor("slot_1");
  await button(two, "All later").click();
  await verdict(two, "PASS", 3);
  await button(two, "Answer").click();
  await button(await prompt(two, "look"), "Bad").click();
  await asksFor("slot_2");
  await button(await prompt(one, "look"), "Abort").click();
  await verdict(two, "ABORTED", 2);
  assert.deepEqual(recordedJobs(bench).map(answersOf), [["good"], ["bad"], ["external_stop"]]);
});
