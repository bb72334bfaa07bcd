import { Component } from "preact";
import type { Draft } from "./model/draft";
import { linksIn, nameOfTarget } from "./model/references";
import { type Entry, endsTask, handleOf, isUuid, modeOf, poolOf } from "./model/steps";
import { get, keywordOf, oneOrMany, textOf, type Value } from "./model/value";

const LINK_WORDS: Record<string, string> = {
  on_pass: "pass →",
  on_fail: "fail →",
  on_error: "error →",
  prompt: "button →",
  depends_on: "after",
};
const LOCK_WORDS: Record<string, string> = { create: "holds", release: "releases" };

export const rowId = ([list, index]: Entry["place"]): string => `row-${list}-${index}`;

/** A step's links, by the present names of their targets. */
export function describeLinks({ plan, labels }: Draft, { step, place }: Entry): string {
  const describe = (written: string) => nameOfTarget(plan, labels, place, written);
  return linksIn(step)
    .map((path) => `${LINK_WORDS[path[0] ?? ""]} ${describe(textOf(get(step, ...path)))}`)
    .join(" · ");
}

function describeWork(step: Value): string {
  const text = (...path: string[]) => textOf(get(step, ...path));
  if (endsTask(step)) return isUuid(handleOf(step)) ? "task" : handleOf(step);
  if (text("kind"))
    return `${text("kind")} ${text("target", "name") || text("end_condition", "channel") || text("handler_id")}`;
  if (get(step, "prompt")) return `prompt ${text("prompt", "title")}`;
  return (
    `${text("plugin")} ${text("action")}`.trim() ||
    text("python") ||
    text("executable", "command") ||
    (get(step, "ui") ? "form" : "no work")
  );
}

/** All plain values, apart from `step`, which is replaced whenever it changes. */
interface Props {
  id: string;
  number: number;
  step: Value;
  label: string;
  links: string;
  startsPool: boolean;
  selected: boolean;
  draggable: boolean;
  severity: string | undefined;
  hasSlip: boolean;
}

export class StepRow extends Component<Props> {
  /** A keystroke then redraws one row rather than a thousand. */
  override shouldComponentUpdate(next: Props): boolean {
    return (Object.keys(next) as (keyof Props)[]).some((key) => next[key] !== this.props[key]);
  }

  override render() {
    const { id, number, step, label, links, startsPool, selected, draggable, severity, hasSlip } = this.props;
    const pool = poolOf(step);
    const locks = oneOrMany(get(step, "locks")).map(textOf).join(", ");
    const disabled = keywordOf(get(step, "enabled")) === "false";
    return (
      <>
        {startsPool && <div class="pool-label">Pool: {pool}</div>}
        {/* biome-ignore lint/a11y/useFocusableInteractive: the list has the focus, and names its active row */}
        <div
          id={id}
          role="option"
          aria-selected={selected}
          class={`step-row${pool ? " pooled" : ""}${disabled ? " disabled" : ""}`}
          draggable={draggable}
        >
          <span class="number">{number}</span>
          <span class="title">
            <span class="label">{label}</span>
            {disabled && <span class="tag">off</span>}
            {modeOf(step) && <span class="tag task">{modeOf(step)}</span>}
            {locks && (
              <span class="tag lock">
                {LOCK_WORDS[keywordOf(get(step, "lock_mode"))] ?? "locks"} {locks}
              </span>
            )}
            {hasSlip && <span class="mark warning">not applied</span>}
            {severity && <span class={`mark ${severity}`}>{severity}</span>}
          </span>
          <span class="detail">{[describeWork(step), links].filter(Boolean).join(" · ")}</span>
        </div>
      </>
    );
  }
}
