import { type Live, slotName } from "./live";
import type { Outcome, Slot, Wait } from "./types";

/** So that no verdict rests on colour alone. */
export const SYMBOLS: Record<Outcome, string> = {
  PASS: "✓",
  FAIL: "✕",
  TIMEOUT: "◷",
  ABORTED: "■",
  ERROR: "!",
  SKIP: "–",
};

export function clockText(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const pad = (part: number) => String(part % 60).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return minutes < 60
    ? `${minutes}:${pad(whole)}`
    : `${Math.floor(minutes / 60)}:${pad(minutes)}:${pad(whole)}`;
}

export const durationText = (seconds: number) =>
  seconds < 60 ? `${seconds.toFixed(seconds < 1 ? 2 : 1)} s` : clockText(seconds);

/** It reads 100% or 0% only if it is. */
export function percentText(share: number | null): string {
  if (share === null) return "–";
  const fromEdge = Math.min(share, Math.abs(1 - share));
  let decimals = 1;
  while (fromEdge > 1e-9 && fromEdge * 100 * 10 ** decimals <= 0.5 + 1e-9) decimals++;
  return `${(100 * share).toFixed(decimals)}%`;
}

export const numberText = (value: number, digits = 5) => String(Number(value.toPrecision(digits)));

const SEPARATOR_NAMES: Record<string, string> = { "\x1c": "‹FS›", "\x1d": "‹GS›", "\x1e": "‹RS›" };

/** A label's field separators have no glyphs. */
export const serialText = (serial: string | null | undefined) =>
  (serial ?? "").replace(/\p{Cc}/gu, (control) => SEPARATOR_NAMES[control] ?? control);

export function valueText(value: unknown): string {
  if (value === null || value === undefined) return "";
  // Enough digits that a value just outside its limit does not read as on it.
  if (typeof value === "number") return numberText(value, 12);
  return typeof value === "string" ? value : JSON.stringify(value);
}

function waitText(wait: Wait, live: Live): string {
  const holders = live.holds
    .filter((hold) => hold.kind === wait.kind && hold.name === wait.name)
    .filter((hold) => hold.station === null || wait.stations.includes(hold.station))
    .map((hold) => slotName(live, hold.slot));
  // The service knows only its own slots' holds. The Line page has the others.
  const host = live.line.on_nodes.find((one) => one.kind === wait.kind && one.name === wait.name);
  const elsewhere = host ? `, shared through ${host.node}` : "";
  const heldBy = holders.length > 0 ? `, held by ${holders.join(", ")}` : elsewhere;
  return {
    lock: `Waiting for ${wait.name}${heldBy}`,
    pool: `Waiting for a station of ${wait.name}${heldBy}`,
    barrier: "Waiting for the other slots",
    task: `Waiting for the task ${wait.name}`,
    prompt: "Waiting for the operator",
    retry: "Waiting to try again",
  }[wait.kind];
}

export const waitsText = (slot: Slot, live: Live) =>
  [...new Set(slot.progress?.waits.map((wait) => waitText(wait, live)))].join("; ");

/** One word for how a slot looks: its verdict, or else what it is doing. */
export function toneOf(slot: Slot): string {
  if (slot.outcome) return slot.outcome.toLowerCase();
  const waits = slot.progress?.waits ?? [];
  if (waits.some((wait) => wait.kind === "prompt")) return "asking";
  if (slot.state === "queued" || (waits.length > 0 && slot.progress?.steps.length === 0)) return "waiting";
  return slot.state === "idle" && slot.reason ? "untested" : slot.state;
}

/** Never full before the verdict, since jumps and retries make the count a guess. */
export const shareDone = (slot: Slot, steps: number) =>
  Math.min((slot.progress?.done ?? 0) / Math.max(steps, 1), 0.97);
