// What ties steps together: jumps, dependencies, task handles and ${steps.ID.KEY}. Nothing here judges them.

import {
  type Entry,
  endsTask,
  entriesOf,
  entryAt,
  handleOf,
  isUuid,
  mapSteps,
  modeOf,
  newUid,
  type Place,
} from "./steps";
import {
  get,
  isList,
  itemsOf,
  mapStrings,
  type Path,
  set,
  type Table,
  textOf,
  type Value,
  withKeyAfter,
} from "./value";

export const END_OF_LIST = "teardown";

/** The places in a step that name another by UID or id. */
export function linksIn(step: Value): Path[] {
  const dependencies = get(step, "depends_on");
  const paths: Path[] = [
    ...["on_pass", "on_fail", "on_error"].map((route) => [route, "jump_to"]),
    ...itemsOf(get(step, "prompt", "buttons")).map((_, index) => ["prompt", "buttons", index, "jump_to"]),
    ...(isList(dependencies) ? dependencies.map((_, index) => ["depends_on", index]) : [["depends_on"]]),
  ];
  return paths.filter((path) => textOf(get(step, ...path)) !== "");
}

const knownTargets = new WeakMap<Table, Map<string, Entry | undefined>>();

/** By UID and by id. An id that several steps have leads to none. */
function targetsIn(plan: Table): ReadonlyMap<string, Entry | undefined> {
  let targets = knownTargets.get(plan);
  if (!targets) {
    targets = new Map();
    for (const entry of entriesOf(plan)) targets.set(entry.id, targets.has(entry.id) ? undefined : entry);
    for (const entry of entriesOf(plan)) if (entry.uid) targets.set(entry.uid, entry);
    knownTargets.set(plan, targets);
  }
  return targets;
}

/** The step that a link from the step at `from` leads to, if there is exactly one. */
export function targetOf(plan: Table, from: Place, written: string): Entry | undefined {
  const target = targetsIn(plan).get(written);
  return target?.place[0] === from[0] ? target : undefined;
}

/** What to call the end of a link, also of one that leads nowhere. `labels` has the names of deleted steps. */
export function nameOfTarget(
  plan: Table,
  labels: ReadonlyMap<string, string>,
  from: Place,
  written: string,
): string {
  const target = targetOf(plan, from, written);
  if (target) return target.label;
  const elsewhere = targetsIn(plan).get(written);
  if (elsewhere) return `${elsewhere.label} (in ${elsewhere.place[0]})`;
  if (labels.has(written)) return `${labels.get(written)} (deleted)`;
  return isUuid(written) ? "a deleted step" : written;
}

const resultOf = (id: string) => `\${steps.${id}.`;

function mentions(value: Value, text: string): boolean {
  return mapStrings(value, (found) => (found.includes(text) ? "" : found)) !== value;
}

/** The ids whose results are read, whether or not a step has them. */
export function idsReadIn(plan: Table): string[] {
  const ids: string[] = [];
  mapStrings(plan, (text) => {
    for (const [, id = ""] of text.matchAll(/\$\{steps\.([^.}]+)/g)) ids.push(id);
    return text;
  });
  return ids;
}

export function withUids(plan: Table): Table {
  return mapSteps(plan, (step, { uid }) => (uid ? step : withKeyAfter(step, "id", "uid", newUid())));
}

/** Makes every link name a UID, so that renaming and reordering cannot change where it leads. */
export function withStableLinks(plan: Table): Table {
  const readsDefaultIds = mentions(plan, resultOf("step_").slice(0, -1));
  return mapSteps(plan, (original, { place, id }) => {
    // A default id is a count, and would pass to another step.
    const needsId = readsDefaultIds && !original.has("id") && mentions(plan, resultOf(id));
    let step = needsId ? withKeyAfter(original, "", "id", id) : original;
    for (const path of linksIn(step)) {
      const target = targetOf(plan, place, textOf(get(step, ...path)));
      if (target?.uid) step = set(step, path, target.uid);
    }
    return step;
  });
}

export const spawnsIn = (plan: Table): Entry[] =>
  entriesOf(plan).filter(({ step }) => modeOf(step) === "spawn");
export const defaultHandle = (id: string): string => `${id}_handle`;

const isSpawned = (plan: Table, handle: string) =>
  spawnsIn(plan).some(({ step }) => handleOf(step) === handle);

/** The other steps that need this one. */
export function dependantsOf(plan: Table, target: Entry): Entry[] {
  const handles = modeOf(target.step) === "spawn" ? [handleOf(target.step), target.uid] : [];
  return entriesOf(plan).filter(
    (entry) =>
      entry !== target &&
      (linksIn(entry.step).some(
        (path) => targetOf(plan, entry.place, textOf(get(entry.step, ...path))) === target,
      ) ||
        (endsTask(entry.step) && handles.includes(handleOf(entry.step))) ||
        mentions(entry.step, resultOf(target.id))),
  );
}

/** The steps that stop or join the task follow, unless another step spawns a task of the old name too. */
export function withHandleRenamed(plan: Table, place: Place, handle: string): Table {
  const old = handleOf(get(plan, ...place));
  const renamed = set(plan, [...place, "background", "id"], handle);
  if (spawnsIn(plan).filter(({ step }) => handleOf(step) === old).length > 1) return renamed;
  return mapSteps(renamed, (step) =>
    endsTask(step) && handleOf(step) === old ? set(step, ["background", "id"], handle) : step,
  );
}

/**
 * Readers of the step's results follow, and so does a handle that was made from the id. No other step may
 * have the new id, since their readers could not be told apart again.
 */
export function withIdChanged(plan: Table, place: Place, id: string): Table {
  const entry = entryAt(plan, place);
  if (!entry || get(entry.step, "id") === id) return plan;
  const old = get(entry.step, "id") === "" ? "" : entry.id;
  let changed = set(withStableLinks(plan), [...place, "id"], id);
  if (!entriesOf(plan).some((other) => other !== entry && other.id === old)) {
    // An id may hold a dot, and the readers of `rail.low` are not those of `rail`.
    const longer = entriesOf(plan).filter((other) => other.id.startsWith(`${old}.`));
    const follow = (text: string) =>
      text.replaceAll(resultOf(old), (found, offset: number) =>
        longer.some((other) => text.startsWith(resultOf(other.id), offset)) ? found : resultOf(id),
      );
    changed = mapStrings(changed, follow) as Table;
  }
  const follows = modeOf(entry.step) === "spawn" && handleOf(entry.step) === defaultHandle(old);
  return follows && !isSpawned(plan, defaultHandle(id))
    ? withHandleRenamed(changed, place, defaultHandle(id))
    : changed;
}
