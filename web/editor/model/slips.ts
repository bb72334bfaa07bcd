// Text in "As JSON" that does not parse. It stays beside its step until it is mended or discarded.

import { entriesOf, entryAt, type Place } from "./steps";
import { get, isList, isSame, isTable, type List, type Table, type Value } from "./value";

export interface Slip {
  place: Place;
  /** The step as it was when its text was first changed. */
  base: Value;
  text: string;
  fault: string;
}

/** Where the step stands after a change. A move keeps the step itself, and an edit keeps every place. */
function followed(place: Place, before: Table, after: Table): Place | undefined {
  const step = entryAt(before, place)?.step;
  if (entryAt(after, place)?.step === step) return place;
  const entries = entriesOf(after);
  const moved = entries.find((entry) => entry.step === step);
  return moved?.place ?? (entries.length === entriesOf(before).length ? place : undefined);
}

export function carriedOver(slips: readonly Slip[], before: Table, after: Table): Slip[] {
  return slips.flatMap((slip) => {
    const place = followed(slip.place, before, after);
    return place ? [{ ...slip, place }] : [];
  });
}

type Version = Value | undefined;

/** `current`, with what `typed` has changed since `base`. Where both have changed a value, `typed` counts. */
export function merged(base: Version, current: Version, typed: Version): Version {
  if (isSame(current, base)) return typed;
  if (isSame(typed, base)) return current;
  const mergedAt = (key: string | number) => merged(get(base, key), get(current, key), get(typed, key));
  if (isTable(current) && isTable(typed)) {
    const members = [...new Set([...typed.keys(), ...current.keys()])].map((key) => [key, mergedAt(key)]);
    return new Map(members.filter((member): member is [string, Value] => member[1] !== undefined));
  }
  // Items are matched by their places, which holds only while one side has at most added to the end.
  if (isList(base) && isList(current) && isList(typed)) {
    const lengths = [current.length, typed.length];
    if (Math.min(...lengths) === base.length)
      return Array.from({ length: Math.max(...lengths) }, (_, index) => mergedAt(index)) as List;
  }
  return typed;
}
