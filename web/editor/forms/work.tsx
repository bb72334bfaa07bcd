// What a step does: a plugin call, a prompt or one of the method kinds.

import type { ComponentChildren } from "preact";
import type { StationNames } from "../api";
import { usedNames } from "../model/steps";
import { get, keywordOf, patched, type Table, textOf, type Value } from "../model/value";
import { Members } from "./collections";
import type { Cursor } from "./cursor";
import { Choice, Paragraph, Quantity, Text } from "./fields";
import { Hint, Section } from "./frames";
import { NEW_PROMPT, PromptFields } from "./prompt";
import { PromptPreview } from "./prompt_preview";

export interface StepProps {
  step: Cursor;
  station: StationNames;
}

interface WorkType {
  label: string;
  keys: readonly string[];
  Fields: (props: StepProps) => ComponentChildren;
}

/** For completion only: the drivers judge a call. By driver and action, the names of the inputs. */
const BUILT_IN_ACTIONS: Record<string, Record<string, string[]>> = {
  sim: { work: ["duration_ms", "result", "results", "error", "forever", "stop_delay_ms"] },
  scpi: { write: ["command"], query: ["command", "block", "byte_order"] },
  serial: { send: ["text"], expect: ["pattern"], query: ["text", "pattern"], set_lines: ["dtr", "rts"] },
  modbus: {
    read: ["address", "table", "type", "count", "scale"],
    write: ["address", "value", "table", "type", "scale"],
  },
};

function CallFields({ step, station }: StepProps) {
  const { plan } = step.draft;
  const plugin = step.at("plugin");
  const actions = new Map(Object.entries(BUILT_IN_ACTIONS[station.plugins[plugin.text] ?? ""] ?? {}));
  const usedActions = usedNames(plan, (other) =>
    other !== step.value && textOf(get(other, "plugin")) === plugin.text ? [get(other, "action")] : [],
  );
  return (
    <>
      <Text at={plugin} label="Plugin" suggestions={Object.keys(station.plugins)} />
      <Text at={step.at("action")} label="Action" suggestions={[...actions.keys(), ...usedActions]} />
      <Members
        at={step.at("inputs")}
        noun="input"
        caption="Inputs"
        suggestions={actions.get(step.at("action").text) ?? []}
      />
      {plugin.text === "" && (
        <Hint>
          Without a plugin the step passes at once, which suits one that only takes or releases locks.
        </Hint>
      )}
    </>
  );
}

function Target({ step, station }: StepProps) {
  return <Text at={step.at("target", "name")} label="Channel" suggestions={station.channels} />;
}

const Duration = ({ step }: StepProps) => <Quantity at={step.at("duration_s")} label="Duration (s)" />;

function Dwell(props: StepProps) {
  const until = props.step.at("end_condition");
  return (
    <>
      <Duration {...props} />
      <Hint>Give a duration, an end condition, or both: the first to come ends the step.</Hint>
      <Text at={until.at("channel")} label="Until channel" suggestions={props.station.channels} />
      <Choice
        at={until.at("op")}
        label="Comparison"
        placeholder="None"
        options={[">", ">=", "<", "<=", "=="]}
      />
      <Quantity at={until.at("value")} label="Until value" />
    </>
  );
}

/** A method's `prompt` is `confirm` here, since `prompt` is the step with buttons. */
const WORK_TYPES = {
  call: { label: "Plugin call", keys: ["plugin", "action", "inputs", "validation"], Fields: CallFields },
  prompt: { label: "Operator prompt", keys: ["prompt"], Fields: PromptFields },
  hold: {
    label: "Hold a value",
    keys: ["kind", "target", "value", "duration_s", "end_condition"],
    Fields: (props) => (
      <>
        <Target {...props} />
        <Quantity at={props.step.at("value")} label="Value" />
        <Dwell {...props} />
      </>
    ),
  },
  ramp: {
    label: "Ramp",
    keys: ["kind", "target", "start_value", "end_value", "rate_per_second", "duration_s"],
    Fields: (props) => (
      <>
        <Target {...props} />
        <Quantity at={props.step.at("start_value")} label="Start value" placeholder="Its latest value" />
        <Quantity at={props.step.at("end_value")} label="End value" />
        <Hint>Give a rate or a duration. With both, the duration counts.</Hint>
        <Quantity at={props.step.at("rate_per_second")} label="Rate per second" />
        <Duration {...props} />
      </>
    ),
  },
  setpoint: {
    label: "Setpoint",
    keys: ["kind", "target", "value"],
    Fields: (props) => (
      <>
        <Target {...props} />
        <Quantity at={props.step.at("value")} label="Value" />
      </>
    ),
  },
  wait: {
    label: "Wait",
    keys: ["kind", "duration_s", "end_condition", "timeout_s", "on_timeout"],
    Fields: (props) => (
      <>
        <Dwell {...props} />
        <Quantity at={props.step.at("timeout_s")} label="Give up after (s)" placeholder="Never" />
        <Choice
          at={props.step.at("on_timeout")}
          label="On giving up"
          placeholder="Default (warn)"
          options={[
            ["warn", "Warn and go on"],
            ["abort", "End as ERROR"],
            ["safe_shutdown", "Shut down safely"],
          ]}
        />
      </>
    ),
  },
  confirm: {
    label: "Confirmation",
    keys: ["kind", "title", "message", "timeout_s"],
    Fields: ({ step }) => (
      <>
        <Text at={step.at("title")} label="Title" placeholder="Operator confirmation" />
        <Quantity at={step.at("timeout_s")} label="Give up after (s)" placeholder="Never" />
        <Paragraph at={step.at("message")} label="Message" />
        <PromptPreview step={step} />
      </>
    ),
  },
  acquire: { label: "Acquire", keys: ["kind", "duration_s"], Fields: Duration },
  safe_shutdown: {
    label: "Safe shutdown",
    keys: ["kind", "cool_target", "duration_s"],
    Fields: (props) => (
      <>
        <Duration {...props} />
        <Members
          at={props.step.at("cool_target")}
          noun="channel"
          caption="Safe values"
          suggestions={props.station.channels}
        />
        <Hint>As the last of the steps, it also runs when a job ends early.</Hint>
      </>
    ),
  },
  custom: {
    label: "Custom handler",
    keys: ["kind", "handler_id", "params", "validation"],
    Fields: ({ step }) => (
      <>
        <Text at={step.at("handler_id")} label="Handler" placeholder="PLUGIN.ACTION" />
        <Members at={step.at("params")} noun="parameter" caption="Parameters" />
      </>
    ),
  },
} satisfies Record<string, WorkType>;

const workTypes: ReadonlyMap<string, WorkType> = new Map(Object.entries(WORK_TYPES));

function workNameOf(step: Value | undefined): string {
  const kind = keywordOf(get(step, "kind"));
  if (kind !== "") return kind === "prompt" ? "confirm" : kind;
  return (get(step, "prompt") ?? null) === null ? "call" : "prompt";
}

/** The keys that the work's form shows. */
export const workKeysOf = (step: Value | undefined): readonly string[] =>
  workTypes.get(workNameOf(step))?.keys ?? ["kind"];

/**
 * Keeps what the two types share, such as the channel of a hold that becomes a ramp, and takes the rest from
 * `shelf`. Limits stay, as an error if need be: dropping them silently would change what is tested.
 */
function converted(step: Value | undefined, name: string, shelf: Table): Value {
  const wanted = workTypes.get(name)?.keys ?? [];
  const dropped = workKeysOf(step).filter((key) => !wanted.includes(key) && key !== "validation");
  const restored = wanted.filter((key) => get(step, key) === undefined && key !== "validation");
  return patched(step, {
    ...Object.fromEntries(dropped.map((key) => [key, undefined])),
    ...Object.fromEntries(restored.map((key) => [key, shelf.get(key)])),
    ...(name === "prompt" && { prompt: shelf.get("prompt") ?? NEW_PROMPT }),
    ...(wanted.includes("kind") && { kind: name === "confirm" ? "prompt" : name }),
  });
}

export function Work(props: StepProps) {
  const { step } = props;
  const name = workNameOf(step.value);
  const Fields = workTypes.get(name)?.Fields;
  const { shelved } = step.draft;
  const uid = step.at("uid").text;
  const shown = [...workKeysOf(step.value), "kind", "validation"];
  const setAside = [...(shelved.get(uid)?.keys() ?? [])].filter((key) => !shown.includes(key));
  const withType = (before: Value | undefined, chosen: string) => {
    const own = workKeysOf(before).map((key) => [key, get(before, key)]);
    const shelf = patched(shelved.get(uid), Object.fromEntries(own));
    shelved.set(uid, shelf);
    return chosen === workNameOf(before) ? before : converted(before, chosen, shelf);
  };
  return (
    <Section title="Work">
      <Choice
        at={step.at("kind")}
        label="Type"
        chosen={name}
        options={[...workTypes].map(([value, { label }]) => [value, label] as const)}
        convert={withType}
      />
      {setAside.length > 0 && (
        <p class="hint warning wide">
          Set aside, and not saved: {setAside.join(", ")}. Choose the earlier type to get them back.
        </p>
      )}
      {Fields && <Fields {...props} />}
    </Section>
  );
}
