// Figures for people, rounded only so far as keeps them true. records/stats/rounding.hpp does the same.
import { numberText } from "./wording";

const EXACT_DIGITS = 17;

/** At least `digits` significant digits, and as many more as keep `value` on its own side of each mark. */
export function roundedAmong(value: number, marks: (number | null)[], digits = 5): string {
  const shown = numberText(value, digits);
  const isTrue = (mark: number | null) =>
    mark === null || Math.sign(Number(shown) - mark) === Math.sign(value - mark);
  return digits >= EXACT_DIGITS || marks.every(isTrue) ? shown : roundedAmong(value, marks, digits + 1);
}

/** Enough significant digits to tell `value` from one that differs by `step`. */
export function digitsFor(value: number, step: number): number {
  const needed = step > 0 && value !== 0 ? Math.ceil(Math.log10(Math.abs(value) / step)) + 1 : 0;
  return Math.min(Math.max(needed, 5), EXACT_DIGITS);
}

export const resolvedTo = (value: number, step: number) => numberText(value, digitsFor(value, step));

/** As the reports have it. `time` is in ISO form and UTC. */
export const utcText = (time: string) => `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;
