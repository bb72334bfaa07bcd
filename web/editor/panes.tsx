import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Cursor } from "./forms/cursor";
import { SequenceForm } from "./forms/sequence_form";
import { StepForm } from "./forms/step_form";
import type { Draft } from "./model/draft";
import { entriesOf, entryAt, isProcedure } from "./model/steps";
import type { Path } from "./model/value";
import { ProblemPanel } from "./problem_panel";
import { SimulationView } from "./simulation";
import { StepList } from "./step_list";
import { type PlacedProblem, useCheck } from "./use_check";

const TABS = ["Step", "Sequence", "Simulate", "Text"] as const;
type Tab = (typeof TABS)[number];

/** The tab that is shown, and what should get the caret once it is. */
interface View {
  tab: Tab;
  focus?: (pane: HTMLElement) => Element | null | undefined;
}

const CONTROLS = "input, select, textarea";

/** The field at the path or nearest around it; for a rule about locks or pools, their section. */
function fieldFor(pane: HTMLElement, path: Path, topic: string): Element | undefined {
  const fields = [...pane.querySelectorAll<HTMLElement>("[data-path]")];
  for (let length = path.length; length > 2 || (length > 0 && typeof path[1] !== "number"); length--) {
    const start = JSON.stringify(path.slice(0, length)).slice(0, -1);
    const field = fields.find(
      ({ dataset }) => dataset.path === `${start}]` || dataset.path?.startsWith(`${start},`),
    );
    if (field) return field;
  }
  return pane.querySelector(`[data-topic="${topic}"]`) ?? fields[0];
}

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

/** The steps and their problems on the left, and one of the tabs on the right. */
export function Panes({ draft }: { draft: Draft }) {
  const { plan, editable } = draft;
  const findings = useCheck(draft);
  const [view, setView] = useState<View>({ tab: plan.size === 0 ? "Text" : "Step" });
  const [markedLine, setMarkedLine] = useState<number>();
  const pane = useRef<HTMLDivElement>(null);
  const entry = entryAt(plan, draft.selected);
  const root = new Cursor(draft, findings.problems);
  const tabs = TABS.filter((tab) => tab !== "Sequence" || !isProcedure(plan));

  useLayoutEffect(() => {
    pane.current?.scrollTo(0, 0);
  }, [view.tab]);
  useLayoutEffect(() => {
    const wanted = pane.current && view.focus?.(pane.current);
    wanted?.scrollIntoView({ block: "center" });
    wanted?.querySelector<HTMLElement>(CONTROLS)?.focus({ preventScroll: true });
  }, [view]);

  const showStep = (focus: boolean) =>
    setView(focus ? { tab: "Step", focus: (within) => within.querySelector(".field") } : { tab: "Step" });
  const showProblem = ({ entry: about, path, topic, line }: PlacedProblem) => {
    if (about) draft.select(about.place);
    if (!path) return;
    setMarkedLine(editable ? undefined : line);
    if (!editable) setView({ tab: "Text", focus: (within) => within.querySelector("mark") });
    else setView({ tab: about ? "Step" : "Sequence", focus: (within) => fieldFor(within, path, topic) });
  };
  const showStepById = (id: string) => {
    const found = entriesOf(draft.plan).find((one) => one.id === id);
    if (found) draft.select(found.place);
    if (found) showStep(false);
  };

  return (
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
            <fieldset key={entry.place.join()} disabled={!editable}>
              <StepForm step={root.at(...entry.place)} entry={entry} station={findings.station} />
            </fieldset>
          )}
          {view.tab === "Sequence" && (
            <fieldset disabled={!editable}>
              <SequenceForm root={root} />
            </fieldset>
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
          {view.tab === "Text" && <FileText draft={draft} line={markedLine} />}
        </div>
      </div>
    </main>
  );
}
