// A barcode scanner is a keyboard that types fast. This tells it from a finger: a press has silence before
// and after it.
import { warnNotStarted } from "./not_started";

const SILENCE_MS = 120;
// Some scanners pause before their trailing Enter.
const SILENCE_BEFORE_ENTER_MS = 300;
const PAUSE_BEFORE_SCAN_MS = 700;
const SCANNER_KEY_MS = 35;
const MODIFIERS = new Set(["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock"]);
const TEXT_BOXES = "textarea, input:not([type=checkbox], [type=radio], [type=range])";
const CLICKED_BY = new Map([
  ["Enter", "button, a, summary"],
  [" ", "button, summary, [type=checkbox], [type=radio]"],
]);

export interface KeyListener {
  /** Every key. `alone` is false within a burst. Returning true makes it a candidate for `press`. */
  key(event: KeyboardEvent, alone: boolean): boolean;
  press(key: string): void;
}

let lastKeyAt = Number.NEGATIVE_INFINITY;
let burstText = "";
let burstBeganAt = 0;
let burstTookMs = 0;
let scanIsOpen = false;
let lastKeyWasInBox = false;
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

/** Whether somebody is in the middle of typing into a box, and so may not be looking at the screen. */
export const isTypingByHand = () => scanIsOpen && lastKeyWasInBox && performance.now() - lastKeyAt < 2000;

const isScannerFast = (text: string, tookMs: number) =>
  text.length >= 4 && tookMs < text.length * SCANNER_KEY_MS;

/** Follows what is typed into a box, so that a stray key from before a scan does not join the serial. */
export class Typing {
  #pauseEndedAt = 0;
  #caretAtPause = 0;
  #lastAt = Number.NEGATIVE_INFINITY;

  note(at: number, caret: number) {
    if (at - this.#lastAt > PAUSE_BEFORE_SCAN_MS) {
      this.#pauseEndedAt = at;
      this.#caretAtPause = caret;
    }
    this.#lastAt = at;
  }

  meant(text: string): string {
    const tail = text.slice(this.#caretAtPause);
    return isScannerFast(tail, this.#lastAt - this.#pauseEndedAt) ? tail : text;
  }
}

/** The browser acts on a key at once, before the silence after it has shown that it was a finger's. */
function shieldControl(event: KeyboardEvent, alone: boolean) {
  const control = event.target;
  if (!(control instanceof HTMLElement) || control.matches(TEXT_BOXES)) return;
  const clickable = CLICKED_BY.get(event.key);
  if (clickable && control.matches(clickable)) {
    event.preventDefault();
    const clickIfFocused = () => control === document.activeElement && control.click();
    if (alone) pendingPress = setTimeout(clickIfFocused, SILENCE_MS);
  } else if (burstText && !isTyped(event) && event.key !== "Tab") {
    // Scanners send a barcode's control characters as arrows and the like.
    event.preventDefault();
  }
}

/** Why the burst that has just ended there starts no unit, unless it went into a box that is meant for scans. */
function whyScanIsLost(target: EventTarget | null): string | undefined {
  if (burstIsCut) return "The screen changed in the middle of the scan";
  if (target instanceof HTMLTextAreaElement)
    return isScannerFast(burstText, burstTookMs) ? "The scan went into the form's text" : undefined;
  if (target instanceof Element && target.matches(TEXT_BOXES)) return undefined;
  return listener ? "A prompt was showing" : "This page takes no scans";
}

function onKey(event: KeyboardEvent) {
  if (!event.key || MODIFIERS.has(event.key)) return;
  const isEnter = event.key === "Enter";
  const alone =
    !event.repeat && event.timeStamp - lastKeyAt > (isEnter ? SILENCE_BEFORE_ENTER_MS : SILENCE_MS);
  lastKeyAt = event.timeStamp;
  lastKeyWasInBox = event.target instanceof HTMLInputElement;
  clearTimeout(pendingPress);
  if (alone) burstIsCut = false;
  if (alone || !scanIsOpen) {
    burstText = "";
    burstBeganAt = event.timeStamp;
  }
  if (isTyped(event)) {
    burstText += event.key;
    burstTookMs = event.timeStamp - burstBeganAt;
  }
  const whyLost = isEnter && burstText.trim() && whyScanIsLost(event.target);
  if (whyLost) warnNotStarted(burstText.trim(), whyLost);
  if (burstIsCut) {
    event.preventDefault();
    event.stopPropagation();
    burstIsCut = !isEnter;
  } else if (listener?.key(event, alone) && alone) {
    pendingPress = setTimeout(() => listener?.press(event.key), SILENCE_MS);
  } else {
    shieldControl(event, alone);
  }
  scanIsOpen = !isEnter;
}

window.addEventListener("keydown", onKey, { capture: true });
// A list jumps to the option that starts with what is typed, such as "Pass" for the serial P100.
window.addEventListener("keypress", (event) => {
  if (event.target instanceof HTMLSelectElement) event.preventDefault();
});
