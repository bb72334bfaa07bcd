// A barcode scanner is a keyboard that types fast. This tells it from a finger: a press has silence before
// and after it.
import { toast } from "./toast";

const SILENCE_MS = 120;
// Some scanners pause before their trailing Enter.
const SILENCE_BEFORE_ENTER_MS = 300;
const MODIFIERS = new Set(["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock"]);

export interface KeyListener {
  /** Every key. `alone` is false within a burst. Returning true makes it a candidate for `press`. */
  key(event: KeyboardEvent, alone: boolean): boolean;
  press(key: string): void;
}

let lastKeyAt = Number.NEGATIVE_INFINITY;
let scanIsOpen = false;
let burstIsCut = false;
let pendingPress: number | undefined;
let listener: KeyListener | undefined;

/** Whoever got the start of a scan must not get half of it, and the next must not get the other half. */
export function listenToKeys(next: KeyListener | undefined) {
  listener = next;
  clearTimeout(pendingPress);
  burstIsCut = scanIsOpen;
}

export const isTyped = (event: KeyboardEvent) =>
  event.key.length === 1 && !event.ctrlKey && !event.metaKey && !event.altKey;

function onKey(event: KeyboardEvent) {
  if (!event.key || MODIFIERS.has(event.key)) return;
  const isEnter = event.key === "Enter";
  const alone =
    !event.repeat && event.timeStamp - lastKeyAt > (isEnter ? SILENCE_BEFORE_ENTER_MS : SILENCE_MS);
  lastKeyAt = event.timeStamp;
  clearTimeout(pendingPress);
  if (alone) burstIsCut = false;
  if (burstIsCut) {
    event.preventDefault();
    event.stopPropagation();
    toast("The screen changed in the middle of a scan. Scan again.");
    burstIsCut = !isEnter;
  } else {
    // The browser itself would press whichever button or link has the focus.
    const isOnControl = event.target instanceof Element && event.target.matches("button, a, [type=checkbox]");
    if (!alone && isOnControl && (isEnter || event.key === " ")) event.preventDefault();
    if (listener?.key(event, alone) && alone)
      pendingPress = setTimeout(() => listener?.press(event.key), SILENCE_MS);
  }
  scanIsOpen = !isEnter;
}

window.addEventListener("keydown", onKey, { capture: true });
