// Scanners and fingers. The keys are real ones, but a busy machine delays them, so the page is told when each
// was meant to come.
import { setTimeout as sleep } from "node:timers/promises";

/** Milliseconds from one key to the next. */
export const SPEEDS = { "a USB scanner": 4, "a slow Bluetooth scanner": 140, "a person": 220 };

const NAMES = { "\r": "Enter", "\t": "Tab", "\x1d": "Control+]" };

/** Runs in each page before its own scripts. */
export function installKeyClock() {
  const due = { count: 0 };
  window.expectKeys = (expected) => Object.assign(due, expected);
  const stamp = (event) => {
    if (due.count === 0 || ["Shift", "Control"].includes(event.key)) return;
    due.count--;
    due.at = due.at === undefined ? event.timeStamp : due.at + due.gapMs;
    Object.defineProperty(event, "timeStamp", { value: due.at });
  };
  window.addEventListener("keydown", stamp, { capture: true });
  // A timer that a key sets must not go off ahead of a next key that is only late.
  const setTimer = window.setTimeout;
  window.setTimeout = (work, ms, ...rest) => {
    const awaitsKey = window.event?.type === "keydown" && due.count > 0 && ms > due.gapMs;
    return setTimer(work, awaitsKey ? ms + 10_000 : ms, ...rest);
  };
}

async function sendKeys(page, keys, gapMs, timestamp) {
  await page.evaluate(
    ({ timestamp, ...expected }) =>
      window.expectKeys({ ...expected, at: timestamp && timestamp * 1000 - performance.timeOrigin }),
    { count: keys.length, gapMs, timestamp },
  );
  for (const key of keys) await Promise.all([page.keyboard.press(NAMES[key] ?? key), sleep(gapMs)]);
}

/** Types at one of the `SPEEDS`. `text` is a string, or a list of keys' names. */
export const typeAt = (gapMs, page, text, ending = "\r") => sendKeys(page, [...text, ...ending], gapMs);

/** Types as the fastest scanner does. Calls that share a `timestamp`, in Unix seconds, make one scan. */
export const scan = (page, text, ending = "\r", timestamp = undefined) =>
  sendKeys(page, [...text, ...ending], 0, timestamp);

/** Long enough for the screen to take the next key as the first of its own burst. */
export const silence = () => sleep(400);

/** Presses a key as a finger does, with a pause before it. */
export async function press(page, key) {
  await silence();
  await page.keyboard.press(key);
}
