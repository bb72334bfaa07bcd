// The same keys mean the same at every speed.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { browserTest, press, SPEEDS, silence, typeAt, until, work } from "./harness.mjs";
import {
  ask,
  button,
  openForm,
  openScreen,
  prompt,
  recordedJobs,
  shows,
  start,
  verdict,
  warnedSerials,
  warning,
} from "./screen.mjs";

const YES_OR_NO = [
  { id: "yes", label: "Yes", action: "pass", key: "Y" },
  { id: "no", label: "No", action: "fail", key: "N" },
  { id: "on", label: "Go on", action: "pass", key: "Enter" },
];
const LOOK = { steps: [ask("look", { buttons: YES_OR_NO })] };
const PERSON = SPEEDS["a person"];

const status = (bench) => bench.api("/api/status");
const serials = async (bench) => (await status(bench)).slots.map((slot) => slot.serial);

async function openLook(bench) {
  await bench.serve(LOOK, "--slots", "2");
  const page = await openScreen(bench);
  await start(bench, "A");
  return { page, dialog: await prompt(page, "look") };
}

for (const [typist, gapMs] of Object.entries(SPEEDS)) {
  browserTest(`${typist} answers no prompt with a serial, and each is warned of`, async (bench) => {
    const { page } = await openLook(bench);
    await typeAt(gapMs, page, "SN3002");
    await typeAt(gapMs, page, "Y1", "\t");
    await typeAt(gapMs, page, "1Y", "\r\r");
    await silence();
    await typeAt(gapMs, page, "\rNY");
    await silence();
    assert.deepEqual(await warnedSerials(page), ["NY", "1Y", "Y1", "SN3002"]);
    assert.equal((await status(bench)).prompt_count, 1);
    assert.deepEqual(await serials(bench), ["A", null]);
  });

  browserTest(`${typist} starts no half of a serial when the prompt goes`, async (bench) => {
    const { page } = await openLook(bench);
    await typeAt(gapMs, page, "SN3", "");
    await bench.api("/api/slots/slot_1/abort", {});
    await warning(page, "SN3…").waitFor();
    await typeAt(gapMs, page, "002");
    assert.deepEqual(await warnedSerials(page), ["SN3002"]);
    assert.deepEqual(await serials(bench), ["A", null]);
  });

  browserTest(`${typist} starts units with Enter, Tab or both, and keeps GS1's separator`, async (bench) => {
    await bench.serve({ steps: [work("soak", { forever: true })] }, "--slots", "4");
    const page = await openScreen(bench);
    await typeAt(gapMs, page, "A1", "\t");
    await typeAt(gapMs, page, "A2", "\t\r");
    await typeAt(gapMs, page, "10L\x1d217");
    await shows(page, "10L‹GS›217");
    assert.deepEqual(await serials(bench), ["A1", "A2", "10L\x1d217", null]);
    assert.deepEqual(await warnedSerials(page), []);
  });

  browserTest(`${typist} fills a form's box only once it is chosen`, async (bench) => {
    const components = [
      { type: "text_input", label: "Lot" },
      { type: "text_input", label: "Remark", required: false },
    ];
    const { page, form } = await openForm(bench, components);
    await typeAt(gapMs, page, "B100");
    await form.getByLabel("Lot").click();
    await typeAt(gapMs, page, "L7");
    await typeAt(gapMs, page, "B200");
    assert.deepEqual(await warnedSerials(page), ["B200", "B100"]);
    await press(page, "Enter");
    await verdict(page, "PASS");
    const { lot, remark } = recordedJobs(bench)[0].prompts[0].values;
    assert.deepEqual([lot, remark ?? ""], ["L7", ""]);
  });
}

browserTest("a letter chooses its button, and answers only with Enter", async (bench) => {
  const { page, dialog } = await openLook(bench);
  await press(page, "y");
  await shows(dialog, "Enter answers “Yes”");
  await sleep(1000);
  await press(page, "Escape");
  await dialog.locator(".chosen").waitFor({ state: "detached" });
  // A barcode that holds only the letter.
  await typeAt(SPEEDS["a USB scanner"], page, "Y");
  await typeAt(PERSON, page, "n");
  await verdict(page, "FAIL");
  assert.deepEqual(await warnedSerials(page), ["Y"]);
});

browserTest("the end of a serial that was begun in the scan box answers no prompt", async (bench) => {
  await bench.serve(LOOK, "--slots", "2");
  const page = await openScreen(bench);
  await typeAt(PERSON, page, "300", "");
  await start(bench, "A");
  await prompt(page, "look");
  await typeAt(PERSON, page, "Y");
  await silence();
  assert.deepEqual(await warnedSerials(page), ["300Y"]);
  assert.equal((await status(bench)).prompt_count, 1);
});

browserTest("a letter that was chosen for one prompt does not answer the next", async (bench) => {
  const { page, dialog } = await openLook(bench);
  await start(bench, "B", 2);
  await press(page, "y");
  await bench.api("/api/slots/slot_1/abort", {});
  await shows(dialog.locator(".prompt-slot"), "slot_2");
  await prompt(page, "look");
  await press(page, "Enter");
  await silence();
  await button(dialog, "No").click();
  await verdict(page, "FAIL", 2);
});

browserTest("a stray key before a slow scan is put to the operator", async (bench) => {
  await bench.serve({ steps: [work("a")] });
  const page = await openScreen(bench);
  await press(page, "p");
  await sleep(800);
  await typeAt(SPEEDS["a slow Bluetooth scanner"], page, "A101");
  await shows(warning(page, "A101"), "The box holds pA101");
  await typeAt(SPEEDS["a slow Bluetooth scanner"], page, "A101");
  await until(async () => (await warnedSerials(page)).length === 0);
  assert.deepEqual(await serials(bench), ["A101"]);
});
