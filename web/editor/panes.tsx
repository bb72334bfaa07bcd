import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Form, fieldFor } from "./forms/form";
import { SequenceForm } from "./forms/sequence_form";
import { StepForm } from "./forms/step_form";
import { LineStatus } from "./line_status";
import type { Draft } from "./model/draft";
import { entriesOf, entryAt, entryOn, isProcedure } from "./model/steps";
import { ProblemPanel } from "./problem_panel";
import { SimulationView } from "./simulation";
import { StepList } from "./step_list";
import { type PlacedProblem, useCheck } from "./use_check";
import type { Outside } from "./use_outside";

const TABS = ["Step", "Sequence", "Simulate", "Text"] as const;
type Tab = (typeof TABS)[number];

/** The tab that is shown, and what should come into view once it is. */
interface View {
  tab: Tab;
  reveal?: (pane: HTMLElement) => Element | null | undefined;
  /** Whether that also gets the caret. */
  focus?: boolean;
  /** The line to mark in the text, which is shown if there is no field to reveal. */
  line?: number;
}

function bringIntoView(element: Element, focus: boolean): void {
  element.closest("details")?.setAttribute("open", "");
  element.scrollIntoView({ block: "center" });
  if (focus)
    element.querySelector<HTMLElement>("input, select, textarea, button")?.focus({ preventScroll: true });
}

const textAt = (line: number): View => ({ tab: "Text", line, reveal: (pane) => pane.querySelector("mark") });

function FileText({ draft, line }: { draft: Draft; line: number | undefined }) {
  const lines = draft.text().split("\n");
  if (line === undefined) return <pre class="code">{lines.join("\n")}</pre>;
  return (
    <pre class="code">
      {lines
        .slice(0, line - 1)
        .map((text) => `${text}\n`)
        .join("")}
      <mark>{lines[line - 1]}</mark>
      {`\n${lines.slice(line).join("\n")}`}
    </pre>
  );
}

interface Props {
  draft: Draft;
  outside: Outside;
  served: string;
}

/** The steps and their problems on the left, and one of the tabs on the right. */
export function Panes({ draft, outside, served }: Props) {
  const { plan, editable, retraced } = draft;
  const { line, file } = outside;
  const findings = useCheck(draft, JSON.stringify([line?.snapshot, line?.plan_problems]));
  const [view, setView] = useState<View>({ tab: plan.size === 0 ? "Text" : "Step" });
  const pane = useRef<HTMLDivElement>(null);
  const entry = entryAt(plan, draft.selected);
  const tabs = TABS.filter((tab) => tab !== "Sequence" || !isProcedure(plan));
  const flags = {
    overrides: new Map(Object.entries(line?.overrides ?? {})),
    slots: file?.fixed_slots ?? null,
  };

  useLayoutEffect(() => {
    pane.current?.scrollTo(0, 0);
  }, [view.tab]);
  useLayoutEffect(() => {
    const wanted = pane.current && view.reveal?.(pane.current);
    if (wanted) bringIntoView(wanted, view.focus ?? false);
    else if (view.line !== undefined && view.tab !== "Text") setView(textAt(view.line));
  }, [view]);
  useLayoutEffect(() => {
    const path = retraced?.origin?.path;
    if (path)
      setView({ tab: entryOn(plan, path) ? "Step" : "Sequence", reveal: (within) => fieldFor(within, path) });
  }, [retraced]);

  const showStep = (focus: boolean) =>
    setView({ tab: "Step", ...(focus && { focus, reveal: (within) => within.querySelector(".field") }) });
  const showProblem = ({ entry: about, path, line }: PlacedProblem) => {
    if (about) draft.select(about.place);
    if (!path) return;
    const reveal = (within: HTMLElement) => fieldFor(within, path);
    setView(editable ? { tab: about ? "Step" : "Sequence", reveal, focus: true, line } : textAt(line));
  };
  const showStepById = (id: string) => {
    const found = entriesOf(draft.plan).find((one) => one.id === id);
    if (found) draft.select(found.place);
    if (found) showStep(false);
  };

  return (
    <>
      <LineStatus
        draft={draft}
        outside={outside}
        served={served}
        hasErrors={findings.problems.some(({ severity }) => severity === "error")}
      />
      <main class="panes" onFocusOut={() => draft.endTyping()}>
        <div class="outline">
          <StepList draft={draft} problems={findings.problems} onShow={showStep}>
            <ProblemPanel draft={draft} findings={findings} onPick={showProblem} />
          </StepList>
        </div>
        <div class="details">
          <div role="tablist">
            {tabs.map((tab) => (
              <button
                key={tab}
                type="button"
                role="tab"
                aria-selected={tab === view.tab}
                onClick={() => setView({ tab })}
              >
                {tab}
              </button>
            ))}
          </div>
          <div role="tabpanel" aria-label={`${view.tab} tab`} ref={pane}>
            {view.tab === "Step" && !entry && (
              <p class="empty">
                {editable ? "Add a step, or open a sequence above." : "There is no step to show."}
              </p>
            )}
            {view.tab === "Step" && entry && isProcedure(plan) && (
              <pre class="code">{draft.stepText(entry.step)}</pre>
            )}
            {view.tab === "Step" && entry && !isProcedure(plan) && (
              <Form
                key={[...entry.place, entriesOf(plan).length].join()}
                draft={draft}
                problems={findings.problems}
              >
                {(root) => (
                  <StepForm step={root.at(...entry.place)} entry={entry} station={findings.station} />
                )}
              </Form>
            )}
            {view.tab === "Sequence" && (
              <Form draft={draft} problems={findings.problems}>
                {(root) => <SequenceForm root={root} flags={flags} />}
              </Form>
            )}
            <div hidden={view.tab !== "Simulate"}>
              <SimulationView draft={draft} planSlots={findings.slots} onPick={showStepById} />
            </div>
            {view.tab === "Text" && (
              <p class="notice">
                Read-only.{" "}
                {editable
                  ? "This is the text that a save would write. Make changes in the Step and Sequence tabs."
                  : "This is the text of the file."}
              </p>
            )}
            {view.tab === "Text" && <FileText draft={draft} line={view.line} />}
          </div>
        </div>
      </main>
    </>
  );
}
