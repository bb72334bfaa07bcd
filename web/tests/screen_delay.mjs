// For bench/service.py: starts and aborts one slot again and again, and prints how many milliseconds after each
// `job.finished` the screen had drawn the verdict. Usage: node screen_delay.mjs URL SLOT
import { launchChromium } from "./browsers.mjs";

const [url, slot] = process.argv.slice(2);
const browser = await launchChromium();
const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
await page.goto(url);
await page.locator(`.cell[data-slot=${slot}]`).waitFor();

const delays = await page.evaluate(async (key) => {
  const call = async (path, method = "GET") => (await fetch(`/api/${path}`, { method })).json();
  const cell = document.querySelector(`.cell[data-slot=${key}]`);
  // A task that is queued from a frame's callback runs once that frame has been painted.
  const drawn = (tone) =>
    new Promise((resolve) => {
      const observer = new MutationObserver(() => {
        if (!cell.classList.contains(tone)) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
      });
      observer.observe(cell, { attributes: true });
    });

  // The service's clock less the page's. The estimate errs towards longer delays.
  let offset = Number.POSITIVE_INFINITY;
  for (let round = 0; round < 30; round++) {
    const asked = performance.now();
    offset = Math.min(offset, (await call("channels")).now_s * 1000 - asked);
  }

  const found = [];
  for (let round = 0; round < 200; round++) {
    await Promise.all([drawn("running"), call(`slots/${key}/start`, "POST")]);
    await new Promise((resolve) => setTimeout(resolve, 100 * Math.random()));
    const [shown] = await Promise.all([drawn("aborted"), call(`slots/${key}/abort`, "POST")]);
    const { started_s, duration_s } = (await call(`slots/${key}`)).slot;
    found.push(shown + offset - 1000 * (started_s + duration_s));
  }
  return found;
}, slot);
console.log(JSON.stringify(delays));
await browser.close();
