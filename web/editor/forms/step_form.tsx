import { withIdChanged } from "../model/references";
import { type Entry, endsTask, entriesOf, newUid } from "../model/steps";
import { isTable, itemsOf, tableOf } from "../model/value";
import { Members } from "./collections";
import type { Cursor } from "./cursor";
import { Flag, Identifier, Paragraph, Quantity, Text } from "./fields";
import { Routes, Timing } from "./flow";
import { AddButton, Hint, Item, Marked, Section } from "./frames";
import { Limits } from "./limits";
import { Background, Locks, Pool } from "./sharing";
import { StepAsJson } from "./step_as_json";
import { type StepProps, Work, workKeysOf } from "./work";

const COMMON_KEYS = [
  ...["id", "uid", "name", "notes", "enabled", "timeout_ms", "retry", "validation", "simulate", "background"],
  ...["on_pass", "on_fail", "on_error", "depends_on", "safety_overrides"],
  ...["pool_group", "locks", "lock_mode", "lock_timeout_ms"],
];

/** Shows what no other part of a form does, so that it can be seen, mended or removed. */
export function OtherKeys({
  at,
  shown,
  title = "Other Keys",
}: {
  at: Cursor;
  shown: readonly string[];
  title?: string;
}) {
  const others = isTable(at.value) ? [...at.value.keys()].filter((key) => !shown.includes(key)) : [];
  if (others.length === 0) return null;
  return (
    <Section title={title}>
      <Members at={at} noun="key" only={others} />
    </Section>
  );
}

function Identity({ step, entry }: { step: Cursor; entry: Entry }) {
  const others = entriesOf(step.draft.plan).filter((other) => other !== entry);
  return (
    <Section title="Step">
      <Text at={step.at("name")} label="Name" placeholder={entry.id} />
      <Identifier
        at={step.at("id")}
        label="ID"
        placeholder={entry.id}
        ownerOf={(id) => others.find((other) => other.id === id)?.label}
        rename={(plan, id) => withIdChanged(plan, entry.place, id)}
      />
      <Flag at={step.at("enabled")} label="Enabled" byDefault />
      <Paragraph at={step.at("notes")} label="Notes" />
      {entry.uid && (
        <Marked at={step.at("uid")} class="wide">
          {(wiring) => (
            <Hint>
              UID <code>{entry.uid}</code>{" "}
              {others.some(({ uid }) => uid === entry.uid) && (
                <button {...wiring} type="button" onClick={() => step.at("uid").set(newUid())}>
                  Give it a new UID
                </button>
              )}
            </Hint>
          )}
        </Marked>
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
