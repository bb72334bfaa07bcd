import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../shared/api";
import { api, type Check, type Problem } from "./api";
import type { Draft } from "./model/draft";
import { type Entry, entriesOf, entryAt, type Place } from "./model/steps";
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

/** Steps may have moved since the engine looked, so they are followed by their UIDs. */
function relocated(problems: readonly Problem[], checked: Table, plan: Table): PlacedProblem[] {
  const byUid = new Map(entriesOf(plan).map((entry) => [entry.uid, entry]));
  return problems.map((problem) => {
    const { path } = problem;
    const then = path && entryAt(checked, path.slice(0, 2) as unknown as Place);
    if (!path || !then) return { ...problem, entry: undefined };
    const entry = checked === plan ? then : byUid.get(then.uid);
    return { ...problem, entry, path: entry ? [...entry.place, ...path.slice(2)] : null };
  });
}

/** Has the engine check the draft after each pause in the editing, one request at a time. */
export function useCheck(draft: Draft): Findings {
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
  }, [plan, path, revision]);

  const problems = useMemo(() => relocated(last.check.problems, last.plan ?? plan, plan), [last, plan]);
  return { ...last.check, problems, current: last.plan === plan, fault };
}
