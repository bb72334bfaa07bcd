import type { Draft } from "./model/draft";
import { entriesOf, entryAt, type Place, samePlace } from "./model/steps";
import type { Findings, PlacedProblem } from "./use_check";

const MOST_LISTED = 100;
const TOPICS = [
  ["pool", "Pool problems"],
  ["lock", "Lock problems"],
  ["", "Problems"],
] as const;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

function summaryOf({ problems, fault, current }: Findings): string {
  if (fault) return `Not checked: ${fault}`;
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const warnings = problems.length - errors;
  if (errors > 0)
    return `${counted(errors, "error")}${warnings > 0 ? `, ${counted(warnings, "warning")}` : ""}: it will not run`;
  if (warnings > 0) return counted(warnings, "warning");
  return current ? "No problems" : "Checking…";
}

function Line({ problem, selected }: { problem: PlacedProblem; selected: Place | null }) {
  const { entry, file, line, message, path, severity } = problem;
  const where = entry?.label ?? (path?.length ? "Sequence" : `${file}:${line}`);
  return (
    <span class={entry && samePlace(entry.place, selected) ? "own" : ""}>
      <span class={`mark ${severity}`}>{severity}</span> <b>{where}</b>{" "}
      {entry ? message.replace(`step '${entry.id}': `, "") : message}
    </span>
  );
}

interface Props {
  draft: Draft;
  findings: Findings;
  onPick: (problem: PlacedProblem) => void;
}

/** Text that is not applied is a problem of its step, though the engine never sees it. */
const slipsOf = ({ plan, slips }: Draft): PlacedProblem[] =>
  slips.map(({ place, fault }) => ({
    severity: "warning",
    topic: "",
    message: `the text in “As JSON” is not applied (${fault})`,
    file: "",
    line: 0,
    path: place,
    entry: entryAt(plan, place),
  }));

export function ProblemPanel({ draft, findings, onPick }: Props) {
  const untouched = draft.revision === "" && entriesOf(draft.plan).length === 0;
  const problems = untouched ? [] : [...slipsOf(draft), ...findings.problems];
  const bad = findings.fault !== "" || problems.some(({ severity }) => severity === "error");
  return (
    <div class="problems" aria-busy={!findings.current}>
      <p role="status" aria-label="Check" class={bad ? "error" : ""}>
        {untouched ? "Add a step to begin" : summaryOf({ ...findings, problems })}
      </p>
      <div class="problem-groups">
        {TOPICS.map(([topic, title]) => {
          const group = problems.filter((problem) => problem.topic === topic);
          if (group.length === 0) return null;
          return (
            <section key={topic} aria-label={title} class={`problem-group ${topic}`}>
              {topic && <h3>{title}</h3>}
              {group.slice(0, MOST_LISTED).map((problem, index) => (
                <button key={index} type="button" onClick={() => onPick(problem)}>
                  <Line problem={problem} selected={draft.selected} />
                </button>
              ))}
              {group.length > MOST_LISTED && <p>and {group.length - MOST_LISTED} more</p>}
            </section>
          );
        })}
      </div>
    </div>
  );
}
