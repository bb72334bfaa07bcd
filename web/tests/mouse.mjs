// What WebDriver BiDi cannot make Firefox do.
import { BROWSER } from "./browsers.mjs";

/** The second half of a double click, however long ago the first was. */
export async function clickAgain(target) {
  if (BROWSER === "firefox") return target.dispatchEvent("click", { detail: 2 });
  await target.hover();
  await target.page().mouse.down({ clickCount: 2 });
  await target.page().mouse.up({ clickCount: 2 });
}

/** `targetPosition` counts from the target's corner, and is its middle by default. */
export async function drag(source, target, targetPosition) {
  if (BROWSER !== "firefox") return source.dragTo(target, { targetPosition });
  const { x, y, width, height } = await target.boundingBox();
  const offset = targetPosition ?? { x: width / 2, y: height / 2 };
  const dataTransfer = await source.page().evaluateHandle(() => new DataTransfer());
  await source.dispatchEvent("dragstart", { dataTransfer });
  for (const type of ["dragenter", "dragover", "drop"])
    await target.dispatchEvent(type, { dataTransfer, clientX: x + offset.x, clientY: y + offset.y });
  await source.dispatchEvent("dragend", { dataTransfer });
}
