// A barcode scanner is a keyboard, and a slow one types as a person does. So a character never answers a prompt
// as it is typed: it joins an entry, and Enter shows whether that was one shortcut or a serial. Any other key
// counts only with silence before and after it, since scanners send those too.
import { Entry } from "./entry";
import { warnNotStarted, withdrawPartialWarning } from "./not_started";

const SILENCE_MS = 300;
// The two keys of a barcode that holds just a shortcut's letter come faster than this.
const QUICKEST_FINGER_MS = 25;
// Once a prompt has gone, so long is given to whoever was typing a serial over it, with their eyes on the label.
const REST_OF_SERIAL_MS = 5000;
const MODIFIERS = new Set(["Shift", "Control", "Alt", "AltGraph", "Meta", "CapsLock"]);
const TEXT_BOXES = "textarea, input:not([type=checkbox], [type=radio], [type=range])";
const CLICKED_BY = new Map([
  ["Enter", "button, a, summary"],
  [" ", "button, summary, [type=checkbox], [type=radio]"],
]);
// A scanner types a label's field separators, such as GS1's, as Ctrl and one of these.
const SEPARATORS = new Map([
  ["\\", "\x1c"],
  ["]", "\x1d"],
  ["^", "\x1e"],
]);
// Likewise its end of text and line feed, on which the browser would open a window of its own.
const TERMINATORS = new Set(["d", "j"]);

export interface KeyListener {
  isArmed: boolean;
  hasShortcut(key: string): boolean;
  press(key: string): void;
  /** What has been typed outside any box, after an ellipsis if it began before this prompt. */
  onLooseText(text: string): void;
  /** A scan has ended in that box. */
  onFilled(box: HTMLInputElement): void;
}

let entry = new Entry();
let lastKeyAt = Number.NEGATIVE_INFINITY;
let pendingPress: number | undefined;
let prompt: (() => KeyListener) | undefined;

const separatorOf = (event: KeyboardEvent) =>
  event.ctrlKey && !event.altKey ? SEPARATORS.get(event.key) : undefined;

export function characterOf(event: KeyboardEvent): string | undefined {
  const isCommand = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  return separatorOf(event) ?? (event.key.length === 1 && !isCommand ? event.key : undefined);
}

export const endsScan = (event: KeyboardEvent) =>
  event.key === "Enter" || (event.key === "Tab" && !event.shiftKey) || (event.ctrlKey && event.key === "j");

const isBox = (target: unknown): target is HTMLInputElement | HTMLTextAreaElement =>
  target instanceof Element && target.matches(TEXT_BOXES);

function warnOfUnfinished() {
  // A single character is a stray key, or a shortcut that was not confirmed.
  if (entry.isLoose && !entry.isCut && entry.meant.length > 1)
    warnNotStarted(entry.meant, "It went into no box", { isPartial: true, byHand: !entry.isScan });
}

function dropEntry() {
  warnOfUnfinished();
  entry = new Entry();
}

/** For a prompt, for as long as it shows. Half of an entry must reach neither it nor what comes after it. */
export function listenToKeys(listener: (() => KeyListener) | undefined) {
  prompt = listener;
  clearTimeout(pendingPress);
  warnOfUnfinished();
  if (entry.text) entry.beforeCut ??= entry.meant;
  showLooseText();
}

function showLooseText() {
  prompt?.().onLooseText(entry.isLoose && !entry.isLeft ? (entry.isCut ? "…" : "") + entry.text : "");
}

function patienceMs() {
  if (entry.isLeft) return SILENCE_MS;
  return entry.isCut && !prompt ? REST_OF_SERIAL_MS : Number.POSITIVE_INFINITY;
}

function swallow(event: KeyboardEvent) {
  event.preventDefault();
  event.stopPropagation();
}

function pressAfterSilence(key: string) {
  if (!prompt?.().isArmed) return;
  pendingPress = setTimeout(() => {
    dropEntry();
    showLooseText();
    prompt?.().press(key);
  }, SILENCE_MS);
}

/** The browser acts on a key at once, before the silence after it has shown that it was a finger's. */
function onCommandKey(event: KeyboardEvent, isAlone: boolean) {
  const { key, target } = event;
  if (!(target instanceof HTMLElement)) return;
  const clickable = CLICKED_BY.get(key);
  const isPlain = !event.ctrlKey && !event.altKey && !event.metaKey;
  if (clickable && target.matches(clickable)) {
    event.preventDefault();
    const clickIfFocused = () => target === document.activeElement && target.click();
    if (isAlone) pendingPress = setTimeout(clickIfFocused, SILENCE_MS);
  } else if (isPlain && prompt?.().hasShortcut(key) && !(clickable && target.matches("textarea"))) {
    event.preventDefault();
    if (isAlone) pressAfterSilence(key);
  } else if (!isAlone && ((entry.isLoose && isPlain) || (event.ctrlKey && TERMINATORS.has(key)))) {
    // Scanners send a barcode's control characters as arrows and the like.
    event.preventDefault();
  }
}

function onCharacter(event: KeyboardEvent, character: string) {
  if (!event.repeat) entry.add(character, event.timeStamp);
  if (entry.isCut) return swallow(event);
  // A space would press a button, a list would jump to "Pass" for the serial P100, and Firefox searches on "/".
  const wouldAct = prompt || character === " " || event.target instanceof HTMLSelectElement;
  if (wouldAct && !isBox(event.target)) event.preventDefault();
}

function onEndInBox(event: KeyboardEvent, ended: Entry, isAlone: boolean) {
  const box = event.target;
  if (!(box instanceof HTMLInputElement)) {
    const scan = ended.rhythm.likelyScan(ended.text);
    if (scan) warnNotStarted(scan, "The scan went into the form's text", { byHand: !ended.isScan });
  } else if (isAlone) {
    onCommandKey(event, true);
  } else if (prompt && (event.key !== "Tab" || ended.rhythm.likelyScan(ended.text))) {
    event.preventDefault();
    prompt().onFilled(box);
  }
}

function onEnd(event: KeyboardEvent, quietMs: number) {
  const ended = entry;
  entry = new Entry();
  if (isBox(event.target) && !ended.isCut) return onEndInBox(event, ended, quietMs > SILENCE_MS);
  swallow(event);
  const isShortcut = ended.text.length === 1 && !ended.isCut && prompt?.().hasShortcut(ended.text);
  if (isShortcut && event.key === "Enter" && quietMs > QUICKEST_FINGER_MS)
    return pressAfterSilence(ended.text);
  const why = ended.isCut
    ? "The screen changed in the middle of it"
    : prompt
      ? "A prompt was showing"
      : "This page takes no scans";
  if (ended.beforeCut) withdrawPartialWarning(ended.beforeCut);
  warnNotStarted(ended.meant, why, { byHand: !ended.isScan });
}

function onKey(event: KeyboardEvent) {
  if (!event.key || MODIFIERS.has(event.key)) return;
  const quietMs = event.timeStamp - lastKeyAt;
  const isAlone = !event.repeat && quietMs > SILENCE_MS;
  const character = characterOf(event);
  clearTimeout(pendingPress);
  if (quietMs > patienceMs() || (event.key === "Tab" && event.shiftKey)) dropEntry();
  // A finger moves from control to control faster than the silence allows.
  const onlyMoves = isAlone && !entry.text && /^(Tab|Arrow)/.test(event.key);
  if (!onlyMoves) lastKeyAt = event.timeStamp;

  if (character && (character !== " " || entry.text)) {
    onCharacter(event, character);
  } else if (entry.text && endsScan(event)) {
    onEnd(event, quietMs);
  } else if (event.key === "Backspace" && entry.text.length > 1) {
    entry.text = entry.text.slice(0, -1);
  } else if (event.key === "Backspace" || (event.key === "Escape" && isAlone && entry.isLoose)) {
    entry = new Entry();
  } else {
    onCommandKey(event, isAlone);
  }
  showLooseText();
}

/** A browser puts no control character into a box by itself. */
function insertSeparator(event: KeyboardEvent) {
  const separator = separatorOf(event);
  const box = document.activeElement;
  if (!separator || !isBox(box) || box.selectionStart === null) return;
  box.setRangeText(separator, box.selectionStart, box.selectionEnd ?? box.selectionStart, "end");
  box.dispatchEvent(new Event("input", { bubbles: true }));
}

window.addEventListener("keydown", onKey, { capture: true });
window.addEventListener("keydown", insertSeparator);
window.addEventListener("input", ({ target }) => {
  if (!isBox(target)) return;
  entry.isInBox = true;
  if (target.value === "") entry = new Entry();
  showLooseText();
});
window.addEventListener("pointerdown", () => {
  entry.isLeft = entry.text !== "";
  showLooseText();
});
