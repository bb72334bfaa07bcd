import { get, isTable, itemsOf, keywordOf, type Path, type Table, textOf, type Value } from "./value";

/** `main` is a procedure's, which is only viewed. */
export type ListName = "setup" | "steps" | "main" | "teardown";

/** Where a step stands. It is also the step's path. */
export type Place = readonly [ListName, number];

export interface Entry {
  place: Place;
  step: Value;
  /** As the engine reports it: a method step may have none of its own. */
  id: string;
  uid: string;
  label: string;
}

export const samePlace = (a: Place | null, b: Place | null): boolean =>
  a?.[0] === b?.[0] && a?.[1] === b?.[1];
export const isProcedure = (plan: Table): boolean => plan.has("main") && !plan.has("steps");
export const listsOf = (plan: Table): ListName[] => [
  "setup",
  isProcedure(plan) ? "main" : "steps",
  "teardown",
];
export const modeOf = (step: Value | undefined): string => keywordOf(get(step, "background", "mode"));
export const handleOf = (step: Value | undefined): string => textOf(get(step, "background", "id"));
export const endsTask = (step: Value | undefined): boolean => ["stop", "join"].includes(modeOf(step));
export const poolOf = (step: Value | undefined): string => textOf(get(step, "pool_group")).trim();

const knownEntries = new WeakMap<Table, readonly Entry[]>();

/** All steps, in the order in which they run. */
export function entriesOf(plan: Table): readonly Entry[] {
  const known = knownEntries.get(plan);
  if (known) return known;
  const count = (list: ListName) => itemsOf(plan.get(list)).length;
  const firstNumber = { steps: 0, main: 0, setup: count("steps"), teardown: count("steps") + count("setup") };
  const entries = listsOf(plan).flatMap((list) =>
    itemsOf(plan.get(list)).map((step, index): Entry => {
      const fallback = isProcedure(plan) ? textOf(get(step, "key")) : `step_${firstNumber[list] + index}`;
      const id = textOf(get(step, "id")) || fallback;
      return {
        place: [list, index],
        step,
        id,
        uid: textOf(get(step, "uid")),
        label: textOf(get(step, "name")) || id,
      };
    }),
  );
  knownEntries.set(plan, entries);
  return entries;
}

export function entryAt(plan: Table, place: Place | null): Entry | undefined {
  if (!place) return undefined;
  const entries = entriesOf(plan);
  const earlier = listsOf(plan).slice(0, listsOf(plan).indexOf(place[0]));
  const entry = entries[earlier.reduce((sum, list) => sum + itemsOf(plan.get(list)).length, place[1])];
  return entry && samePlace(entry.place, place) ? entry : undefined;
}

/** The step that a path leads into, if it leads into one. */
export const entryOn = (plan: Table, path: Path): Entry | undefined =>
  entryAt(plan, path.slice(0, 2) as unknown as Place);

/** Replaces steps. A list in which none changes stays the same object. */
export function mapSteps(plan: Table, change: (step: Table, entry: Entry) => Table): Table {
  const lists = new Map<string, Value[]>();
  for (const entry of entriesOf(plan)) {
    const changed = isTable(entry.step) ? change(entry.step, entry) : entry.step;
    if (changed === entry.step) continue;
    const [list, index] = entry.place;
    const steps = lists.get(list) ?? [...itemsOf(plan.get(list))];
    steps[index] = changed;
    lists.set(list, steps);
  }
  return lists.size === 0 ? plan : new Map([...plan, ...lists]);
}

/** The distinct texts that `pick` finds in the steps, for completion. */
export function usedNames(plan: Table, pick: (step: Value) => readonly (Value | undefined)[]): string[] {
  const names = new Set(entriesOf(plan).flatMap(({ step }) => pick(step).map(textOf)));
  names.delete("");
  return [...names];
}

export const isUuid = (text: string): boolean => /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);

/** `crypto.randomUUID` is missing on a page that came over plain HTTP from another machine. */
export function newUid(): string {
  const random = crypto.getRandomValues(new Uint8Array(36));
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, (mark, offset: number) => {
    const byte = random[offset] ?? 0;
    return (mark === "x" ? byte % 16 : 8 + (byte % 4)).toString(16);
  });
}
