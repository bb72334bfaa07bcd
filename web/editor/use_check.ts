import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../shared/api";
import { api, type Check, type Problem } from "./api";
import { blamedPath } from "./model/blame";
import type { Draft } from "./model/draft";
import { nameOfTarget } from "./model/references";
import { type Entry, entriesOf, entryOn, isUuid } from "./model/steps";
import type { Table } from "./model/value";

const PAUSE_MS = 200;
const RETRY_MS = 2000;
const NOTHING_KNOWN: Check = { problems: [], slots: 1, station: { plugins: {}, channels: [], alarms: [] } };

export interface PlacedProblem extends Problem {
  /** The step that it is about, in the plan as it is now. */
  entry: Entry | undefined;
}

export interface Findings extends Check {
  problems: PlacedProblem[];
  /** False while the engine has not yet seen the latest change. */
  current: boolean;
  /** Why the engine could not be asked. */
  fault: string;
}

/** The engine quotes a link as it is written, which is as a UID. */
const withNames = (message: string, { plan, labels }: Draft, { place }: Entry) =>
  message.replace(/(?<=(?:_to' names|_on' names|spawns the handle) ')[^']+/, (written) =>
    labels.has(written) || isUuid(written) ? nameOfTarget(plan, labels, place, written) : written,
  );

/** Steps may have moved since the engine looked, so they are followed by their UIDs. */
export function placed(problems: readonly Problem[], checked: Table, draft: Draft): PlacedProblem[] {
  const byUid = new Map(entriesOf(draft.plan).map((entry) => [entry.uid, entry]));
  return problems.map((problem) => {
    const path = problem.path && blamedPath(checked, problem.path, problem.message);
    const then = path && entryOn(checked, path);
    if (!path || !then) return { ...problem, path, entry: undefined };
    const entry = checked === draft.plan ? then : byUid.get(then.uid);
    const message = withNames(problem.message, draft, entry ?? then);
    return { ...problem, message, entry, path: entry ? [...entry.place, ...path.slice(2)] : null };
  });
}

/**
 * Has the engine check the draft after each pause in the editing, one request at a time. It checks again when
 * `surroundings` changes, which stands for the files that the plan is checked against.
 */
export function useCheck(draft: Draft, surroundings: string): Findings {
  const { plan, path, revision } = draft;
  const [last, setLast] = useState<{ plan?: Table; check: Check }>({ check: NOTHING_KNOWN });
  const [fault, setFault] = useState("");
  const queue = useRef(Promise.resolve());

  useEffect(() => {
    let wanted = true;
    const check = async () => {
      if (!wanted) return;
      try {
        setLast({ plan, check: await api.check(draft) });
        setFault("");
      } catch (failure) {
        setFault(messageOf(failure));
        schedule(RETRY_MS);
      }
    };
    const schedule = (delay: number) =>
      setTimeout(() => {
        queue.current = queue.current.then(check);
      }, delay);
    schedule(last.plan ? PAUSE_MS : 0);
    return () => {
      wanted = false;
    };
  }, [plan, path, revision, surroundings]);

  const problems = useMemo(() => placed(last.check.problems, last.plan ?? plan, draft), [last, plan]);
  return { ...last.check, problems, current: last.plan === plan, fault };
}
