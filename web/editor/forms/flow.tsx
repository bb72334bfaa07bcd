// Where a job goes after a step, and how often it tries.

import { END_OF_LIST, nameOfTarget, targetOf } from "../model/references";
import { type Entry, entriesOf, type Place } from "../model/steps";
import { get, keywordOf, oneOrMany, textOf } from "../model/value";
import { Chips } from "./collections";
import type { Cursor } from "./cursor";
import { Choice, type FieldProps, type Option, Quantity } from "./fields";
import { Section } from "./frames";

/** The step that a cursor is in. */
export const placeOf = (at: Cursor): Place => at.path.slice(0, 2) as unknown as Place;

/** What to call the step that a link from the cursor's step names. */
export const targetName = (at: Cursor, written: string): string =>
  nameOfTarget(at.draft.plan, at.draft.labels, placeOf(at), written);

const linkTo = (entry: Entry) => entry.uid || entry.id;
const neighboursOf = (at: Cursor) => entriesOf(at.draft.plan).filter(({ place }) => place[0] === at.path[0]);
const optionFor = (entry: Entry): Option => [linkTo(entry), `${entry.place[1] + 1}. ${entry.label}`];

/** Stores the target's UID and shows its name. */
export function Jump(props: FieldProps) {
  const { at } = props;
  const steps = neighboursOf(at);
  const target = targetOf(at.draft.plan, placeOf(at), at.text);
  const options = steps.map(optionFor);
  if (!steps.some(({ id }) => id === END_OF_LIST)) {
    options.unshift([END_OF_LIST, at.path[0] === "steps" ? "Teardown" : "The end of this list"]);
  }
  return (
    <Choice
      {...props}
      options={options}
      chosen={target ? linkTo(target) : at.text}
      unknown={`Missing: ${targetName(at, at.text)}`}
    />
  );
}

function Dependencies({ at }: { at: Cursor }) {
  const links = oneOrMany(at.value);
  const targetFor = (written: string) => targetOf(at.draft.plan, placeOf(at), written);
  const chosen = links.map((link) => targetFor(textOf(link)));
  const others = neighboursOf(at).filter((entry) => entry.place[1] !== at.path[1] && !chosen.includes(entry));
  return (
    <>
      <Choice
        at={at}
        label="Depends on"
        placeholder="Add a step…"
        chosen=""
        options={others.map(optionFor)}
        onChoose={(link) => at.set([...links, link])}
      />
      <Chips at={at} noun="dependency" show={(written) => targetName(at, written)} />
    </>
  );
}

export function Routes({ step }: { step: Cursor }) {
  const setting = (key: string) => keywordOf(get(step.draft.plan, "execution", key));
  const afterError = step.path[0] === "teardown" ? "Default (next step)" : "Default (teardown)";
  const goesOn = step.path[0] === "steps" && setting("on_first_failure") === "continue";
  const dependencies = step.at("depends_on");
  return (
    <Section title="Routes">
      <Jump at={step.at("on_pass", "jump_to")} label="On pass" placeholder="Default (next step)" />
      <Jump
        at={step.at("on_fail", "jump_to")}
        label="On fail"
        placeholder={goesOn ? "Default (next step)" : afterError}
      />
      <Jump at={step.at("on_error", "jump_to")} label="On error or timeout" placeholder={afterError} />
      {(setting("order") === "dependencies" || dependencies.present) && <Dependencies at={dependencies} />}
    </Section>
  );
}

export function Timing({ step }: { step: Cursor }) {
  const retry = step.at("retry");
  const offersRetry = retry.present || !step.at("background").present;
  return (
    <Section title="Timeout and Retry">
      <Quantity at={step.at("timeout_ms")} label="Timeout (ms)" placeholder="None" />
      {offersRetry && <Quantity at={retry.at("limit")} label="Extra attempts" placeholder="0" />}
      {offersRetry && (
        <Quantity at={retry.at("delay_ms")} label="Delay between attempts (ms)" placeholder="0" />
      )}
    </Section>
  );
}
