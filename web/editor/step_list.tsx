import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { unlessRepeated } from "./clicks";
import { ask } from "./dialog";
import type { Draft } from "./model/draft";
import { dependantsOf } from "./model/references";
import {
  type Entry,
  entriesOf,
  entryAt,
  type ListName,
  listsOf,
  type Place,
  poolOf,
  samePlace,
} from "./model/steps";
import { addStep, duplicateStep, moveStep, nudgeStep, removeStep } from "./model/structure";
import { describeLinks, rowId, StepRow } from "./step_row";
import type { PlacedProblem } from "./use_check";

const TITLES: Record<ListName, string> = {
  setup: "Setup",
  steps: "Steps",
  main: "Main",
  teardown: "Teardown",
};
const MOST_NAMED = 8;
const PAGE = 10;

async function deleteStep(draft: Draft, entry: Entry): Promise<void> {
  const dependants = dependantsOf(draft.plan, entry);
  const hasSlip = draft.slipAt(entry.place) !== undefined;
  const body = (
    <>
      {hasSlip && <p>It has text in “As JSON” that is not applied.</p>}
      {dependants.length > 0 && <p>These steps refer to it, and will show an error until you change them:</p>}
      <ul>
        {dependants.slice(0, MOST_NAMED).map(({ label, uid }) => (
          <li key={uid}>{label}</li>
        ))}
        {dependants.length > MOST_NAMED && <li>and {dependants.length - MOST_NAMED} more</li>}
      </ul>
    </>
  );
  const asks = hasSlip || dependants.length > 0;
  if (asks && !(await ask({ title: `Delete ${entry.label}?`, body, answers: ["Delete"] }))) return;
  draft.change(({ plan }) => removeStep(plan, entry.place));
}

interface Command {
  label: string;
  keys: string;
  /** A double click or a held key runs it only once. */
  once?: boolean;
  run: (draft: Draft, entry: Entry) => void;
}

/** What can be done to the selected step, with a button and a key for each. */
const COMMANDS: Command[] = [
  {
    label: "Duplicate",
    keys: "Control+D",
    once: true,
    run: (draft, entry) => draft.change(({ plan }) => duplicateStep(plan, entry)),
  },
  {
    label: "Move up",
    keys: "Alt+ArrowUp",
    run: (draft, { place }) => draft.change(({ plan }) => nudgeStep(plan, place, -1)),
  },
  {
    label: "Move down",
    keys: "Alt+ArrowDown",
    run: (draft, { place }) => draft.change(({ plan }) => nudgeStep(plan, place, 1)),
  },
  { label: "Delete", keys: "Delete", once: true, run: (draft, entry) => void deleteStep(draft, entry) },
];

/** As `aria-keyshortcuts` spells it. The Command key counts as Control. */
export function keysOf(event: KeyboardEvent): string {
  const key = event.key.length === 1 ? event.key.toUpperCase() : event.key;
  return [
    (event.ctrlKey || event.metaKey) && "Control",
    event.altKey && "Alt",
    event.shiftKey && "Shift",
    key,
  ]
    .filter(Boolean)
    .join("+");
}

function placeOfRow(target: EventTarget | null): Place | undefined {
  const [, list, index] = (target instanceof Element && target.closest(".step-row")?.id.split("-")) || [];
  return list ? [list as ListName, Number(index)] : undefined;
}

/** Where a drop would put the step: beside the row under the pointer, or at the start of a list. */
function gapUnder(event: DragEvent): { marked: Element; side: string; gap: Place } | undefined {
  const target = event.target as Element;
  const row = target.closest(".pool-label")?.nextElementSibling ?? target.closest(".step-row");
  const place = placeOfRow(row);
  if (row && place) {
    const { top, height } = row.getBoundingClientRect();
    const after = event.clientY > top + height / 2;
    return { marked: row, side: after ? "after" : "before", gap: [place[0], place[1] + Number(after)] };
  }
  const heading = target.closest<HTMLElement>("[data-list]");
  return heading ? { marked: heading, side: "after", gap: [heading.dataset.list as ListName, 0] } : undefined;
}

/** The marker is drawn outside Preact, since it moves with every twitch of the pointer. */
function useDragging(draft: Draft) {
  const drag = useRef<{ from?: Place | undefined; marked?: Element | undefined }>({}).current;
  const mark = (over?: ReturnType<typeof gapUnder>) => {
    drag.marked?.removeAttribute("data-drop");
    drag.marked = over?.marked;
    over?.marked.setAttribute("data-drop", over.side);
  };
  const end = () => {
    mark();
    drag.from = undefined;
  };
  return {
    onDragStart: (event: DragEvent) => {
      drag.from = placeOfRow(event.target);
      event.dataTransfer?.setData("application/x-troupe-step", "");
    },
    onDragOver: (event: DragEvent) => {
      const over = drag.from && gapUnder(event);
      if (over) event.preventDefault();
      mark(over);
    },
    onDrop: (event: DragEvent) => {
      const { from } = drag;
      const gap = gapUnder(event)?.gap;
      event.preventDefault();
      end();
      if (from && gap) draft.change(({ plan }) => moveStep(plan, from, gap));
    },
    onDragEnd: end,
  };
}

interface Props {
  draft: Draft;
  problems: readonly PlacedProblem[];
  /** Brings the selected step's form into view, and with `focus` puts the caret in it. */
  onShow: (focus: boolean) => void;
  /** Goes below the buttons, so that they stay under the pointer when its height changes. */
  children: ComponentChildren;
}

export function StepList({ draft, problems, onShow, children }: Props) {
  const { plan, selected, editable } = draft;
  const entries = entriesOf(plan);
  const current = entryAt(plan, selected);
  const currentId = current && rowId(current.place);
  const dragging = useDragging(draft);
  const severities = new Map<Entry | undefined, string>();
  for (const { entry, severity } of problems)
    if (severities.get(entry) !== "error") severities.set(entry, severity);

  useLayoutEffect(() => {
    if (currentId) document.getElementById(currentId)?.scrollIntoView({ block: "nearest" });
  }, [currentId]);

  const select = (place: Place | undefined) => {
    if (!place) return;
    draft.select(place);
    onShow(false);
  };
  const add = (list: ListName) => {
    draft.change((before) => addStep(before, list));
    onShow(true);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    // A key can repeat faster than the page is drawn, so this reads the draft afresh.
    const all = entriesOf(draft.plan);
    const entry = entryAt(draft.plan, draft.selected);
    const keys = keysOf(event);
    const command = COMMANDS.find((one) => one.keys === keys);
    const by = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE, PageDown: PAGE, Home: -Infinity, End: Infinity }[
      keys
    ];
    if (by !== undefined)
      select(all[Math.max(0, Math.min(all.length - 1, (entry ? all.indexOf(entry) : -1) + by))]?.place);
    else if (keys === "Enter" && event.target === event.currentTarget) onShow(true);
    else if (keys === "Insert" && editable) add(entry?.place[0] ?? "steps");
    else if (!command || !entry || !editable) return;
    else if (!(command.once && event.repeat)) command.run(draft, entry);
    event.preventDefault();
  };

  return (
    <>
      {editable && (
        <div class="step-tools">
          <button
            type="button"
            class="primary"
            title="Insert"
            onClick={() => add(current?.place[0] ?? "steps")}
          >
            Add step
          </button>
          {COMMANDS.map(({ label, keys, once, run }) => {
            const act = () => current && run(draft, current);
            return (
              <button
                key={label}
                type="button"
                title={keys}
                disabled={!current}
                onClick={once ? unlessRepeated(act) : act}
              >
                {label}
              </button>
            );
          })}
        </div>
      )}
      {children}
      <div
        class="step-list"
        role="listbox"
        aria-label="Steps"
        aria-activedescendant={currentId}
        tabIndex={0}
        onKeyDown={onKeyDown}
        onClick={(event) => select(placeOfRow(event.target))}
        {...dragging}
      >
        {listsOf(plan).map((list) => (
          // biome-ignore lint/a11y/useSemanticElements: a listbox holds groups, not fieldsets
          <div key={list} role="group" aria-label={TITLES[list]}>
            <div class="list-heading" data-list={list}>
              {TITLES[list]}
              {editable && (
                <button
                  type="button"
                  tabIndex={-1}
                  aria-label={`Add to ${list}`}
                  title={`Add to ${list}`}
                  onClick={() => add(list)}
                >
                  +
                </button>
              )}
            </div>
            {entries
              .filter(({ place }) => place[0] === list)
              .map((entry, index, steps) => (
                <StepRow
                  key={index}
                  id={rowId(entry.place)}
                  number={index + 1}
                  step={entry.step}
                  label={entry.label}
                  links={describeLinks(draft, entry)}
                  startsPool={
                    poolOf(entry.step) !== "" && poolOf(entry.step) !== poolOf(steps[index - 1]?.step)
                  }
                  selected={samePlace(entry.place, selected)}
                  draggable={editable}
                  severity={severities.get(entry)}
                  hasSlip={draft.slipAt(entry.place) !== undefined}
                />
              ))}
          </div>
        ))}
      </div>
    </>
  );
}
