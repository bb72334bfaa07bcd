// Adding, copying, removing and moving whole steps.

import { defaultHandle, idsReadIn, linksIn, spawnsIn } from "./references";
import { type Entry, entriesOf, handleOf, type ListName, listsOf, modeOf, newUid, type Place } from "./steps";
import { get, isTable, itemsOf, patched, set, type Table, tableOf, type Value } from "./value";

/** A plan, and the step that is selected in it. */
export interface Snapshot {
  plan: Table;
  selected: Place | null;
}

export function unusedName(stem: string, taken: readonly string[], firstNumber = 1): string {
  const used = new Set(taken);
  let number = firstNumber;
  while (used.has(`${stem}_${number}`)) number++;
  return `${stem}_${number}`;
}

/** A new step must not take over the readers of a deleted one. */
const idsIn = (plan: Table) => [...entriesOf(plan).map(({ id }) => id), ...idsReadIn(plan)];
const lengthOf = (plan: Table, list: ListName) => itemsOf(plan.get(list)).length;

function inserted(plan: Table, place: Place, step: Value): Snapshot {
  const [list, index] = place;
  const steps = itemsOf(plan.get(list));
  return {
    plan: set(plan, [list], [...steps.slice(0, index), step, ...steps.slice(index)]),
    selected: place,
  };
}

/** After the selected step if that is in the list, else at its end. */
export function addStep({ plan, selected }: Snapshot, list: ListName): Snapshot {
  const index = selected?.[0] === list ? selected[1] + 1 : lengthOf(plan, list);
  return inserted(plan, [list, index], tableOf({ id: unusedName("step", idsIn(plan)), uid: newUid() }));
}

export function duplicateStep(plan: Table, { step, place, id, uid, label }: Entry): Snapshot {
  const copyId = unusedName(id.replace(/_\d+$/, ""), idsIn(plan), 2);
  const copyUid = newUid();
  let copy = patched(step, { id: copyId, uid: copyUid });
  if (isTable(step) && step.has("name")) copy = set(copy, ["name"], `${label} (copy)`);
  for (const path of linksIn(copy)) if (get(copy, ...path) === uid) copy = set(copy, path, copyUid);
  if (modeOf(copy) === "spawn") {
    const taken = spawnsIn(plan).map((spawn) => handleOf(spawn.step));
    const handle = defaultHandle(copyId);
    copy = set(copy, ["background", "id"], taken.includes(handle) ? unusedName(handle, taken, 2) : handle);
  }
  return inserted(plan, [place[0], place[1] + 1], copy);
}

/** Links to the step are left to show as errors: dropping a route silently would change what is tested. */
export function removeStep(plan: Table, [list, index]: Place): Snapshot {
  const rest = set(plan, [list, index], undefined);
  const left = lengthOf(rest, list);
  if (left > 0) return { plan: rest, selected: [list, Math.min(index, left - 1)] };
  return {
    plan: list === "steps" ? rest : set(rest, [list], undefined),
    selected: entriesOf(rest)[0]?.place ?? null,
  };
}

/** `gap` is the place of the step before which it goes, counted while it is still at `from`. */
export function moveStep(plan: Table, from: Place, gap: Place): Snapshot {
  const sameList = from[0] === gap[0];
  const index = sameList && gap[1] > from[1] ? gap[1] - 1 : gap[1];
  const step = get(plan, ...from);
  if (step === undefined || (sameList && index === from[1])) return { plan, selected: from };
  return inserted(sameList ? set(plan, from, undefined) : removeStep(plan, from).plan, [gap[0], index], step);
}

/** One place up or down, and from the edge of a list into the next. */
export function nudgeStep(plan: Table, from: Place, by: -1 | 1): Snapshot {
  const [list, index] = from;
  if (index + by >= 0 && index + by < lengthOf(plan, list)) {
    return moveStep(plan, from, [list, by < 0 ? index - 1 : index + 2]);
  }
  const lists = listsOf(plan);
  const next = lists[lists.indexOf(list) + by];
  return moveStep(plan, from, next ? [next, by < 0 ? lengthOf(plan, next) : 0] : from);
}
