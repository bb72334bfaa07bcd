import { useState } from "preact/hooks";
import { parse } from "../model/json_text";
import { withIdChanged, withStableLinks, withUids } from "../model/references";
import { type Entry, endsTask, entriesOf, newUid } from "../model/steps";
import { isTable, itemsOf, set, tableOf } from "../model/value";
import { Members } from "./collections";
import type { Cursor } from "./cursor";
import { AddButton, Flag, Hint, Item, Paragraph, Quantity, Section, Text } from "./fields";
import { Routes, Timing } from "./flow";
import { Limits } from "./limits";
import { Background, Locks, Pool } from "./sharing";
import { type StepProps, Work, workKeysOf } from "./work";

const COMMON_KEYS = [
  ...["id", "uid", "name", "notes", "enabled", "timeout_ms", "retry", "validation", "simulate", "background"],
  ...["on_pass", "on_fail", "on_error", "depends_on", "safety_overrides"],
  ...["pool_group", "locks", "lock_mode", "lock_timeout_ms"],
];

/** Shows what no other part of a form does, so that it can be seen, mended or removed. */
export function OtherKeys({ at, shown }: { at: Cursor; shown: readonly string[] }) {
  const others = isTable(at.value) ? [...at.value.keys()].filter((key) => !shown.includes(key)) : [];
  if (others.length === 0) return null;
  return (
    <Section title="Other Keys">
      <Members at={at} noun="key" only={others} />
    </Section>
  );
}

function Identity({ step, entry }: { step: Cursor; entry: Entry }) {
  const id = step.at("id");
  const hasTwin = entriesOf(step.draft.plan).some((other) => other !== entry && other.uid === entry.uid);
  return (
    <Section title="Step">
      <Text at={step.at("name")} label="Name" placeholder={entry.id} />
      <Text
        at={id}
        label="ID"
        placeholder={entry.id}
        onType={(text) => id.type((plan) => withIdChanged(plan, entry.place, text))}
      />
      <Flag at={step.at("enabled")} label="Enabled" byDefault />
      <Paragraph at={step.at("notes")} label="Notes" />
      {entry.uid && (
        <Hint>
          UID <code>{entry.uid}</code>{" "}
          {hasTwin && (
            <button type="button" onClick={() => step.at("uid").set(newUid())}>
              Give it a new UID
            </button>
          )}
        </Hint>
      )}
    </Section>
  );
}

function AlarmOverrides({ step, station }: StepProps) {
  const at = step.at("safety_overrides");
  const overrides = itemsOf(at.value);
  return (
    <Section title="Alarm Overrides">
      {overrides.map((_, index) => (
        <Item
          key={index}
          name={`Override ${index + 1}`}
          onRemove={() => (overrides.length === 1 ? at : at.at(index)).set(undefined)}
        >
          <Text at={at.at(index, "alarm_id")} label="Alarm" suggestions={station.alarms} />
          <Quantity at={at.at(index, "threshold")} label="Alarm threshold" placeholder="Unchanged" />
          <Flag at={at.at(index, "disable")} label="Disable the alarm" />
        </Item>
      ))}
      <AddButton what="override" onClick={() => at.set([...overrides, tableOf({ alarm_id: "" })])} />
    </Section>
  );
}

function StandIn({ step }: { step: Cursor }) {
  return (
    <Section title="In a Simulation">
      <Quantity at={step.at("simulate", "duration_ms")} label="Takes (ms)" placeholder="0" />
      <Members at={step.at("simulate", "result")} noun="result" caption="Returns" />
      <Hint>A stand-in replaces the plugin. Without a result the step passes unjudged.</Hint>
    </Section>
  );
}

/** The way to anything that the forms cannot reach, such as a misspelt key inside a limit. */
function StepAsJson({ step, entry }: { step: Cursor; entry: Entry }) {
  const [typed, setTyped] = useState<string>();
  const [fault, setFault] = useState("");
  const write = (text: string) => {
    setTyped(text);
    try {
      const { value, hasComments } = parse(text);
      if (!isTable(value) || hasComments) throw new SyntaxError("write one table, without comments");
      step.type((plan) => withStableLinks(withUids(set(plan, step.path, value))));
      setFault("");
    } catch (failure) {
      setFault(`Not applied: ${(failure as Error).message}`);
    }
  };
  const text = typed ?? step.draft.stepText(entry.step);
  return (
    <details class="form-section" open={!isTable(entry.step)}>
      <summary>As JSON</summary>
      <textarea
        class="code"
        aria-label="Step as JSON"
        aria-invalid={fault !== ""}
        spellcheck={false}
        rows={Math.min(30, text.split("\n").length + 1)}
        value={text}
        onInput={(event) => write(event.currentTarget.value)}
        onBlur={() => fault === "" && setTyped(undefined)}
      />
      <small class="error">{fault}</small>
    </details>
  );
}

export function StepForm({ entry, ...props }: StepProps & { entry: Entry }) {
  const { step } = props;
  const workKeys = workKeysOf(entry.step);
  const doesWork = !endsTask(entry.step) || step.at("kind").present || step.at("prompt").present;
  const callsPlugin = doesWork && workKeys.includes("validation");
  const hasStandIn = callsPlugin && props.station.plugins[step.at("plugin").text] !== "sim";
  return (
    <>
      <Identity step={step} entry={entry} />
      {doesWork && <Work {...props} />}
      {(callsPlugin || step.at("validation").present) && <Limits step={step} />}
      <Timing step={step} />
      <Routes step={step} />
      <Background step={step} />
      <Pool step={step} />
      <Locks step={step} />
      {(props.station.alarms.length > 0 ||
        workKeys.includes("kind") ||
        step.at("safety_overrides").present) && <AlarmOverrides {...props} />}
      {(hasStandIn || step.at("simulate").present) && <StandIn step={step} />}
      <OtherKeys at={step} shown={[...COMMON_KEYS, ...workKeys]} />
      <StepAsJson step={step} entry={entry} />
    </>
  );
}
