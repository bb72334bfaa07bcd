import { unusedName } from "../model/structure";
import { get, isList, isTable, itemsOf, patched, tableOf, textOf } from "../model/value";
import { Members } from "./collections";
import type { Cursor } from "./cursor";
import { AnyValue, Choice, Flag, Paragraph, Quantity, Text } from "./fields";
import { AddButton, Hint, Item, Section } from "./frames";
import { OtherKeys } from "./step_form";

const MOST_NAMED_AT_ONCE = 256;
const SEQUENCE_KEYS = [
  "name",
  "version",
  "description",
  "interpolation",
  "execution",
  "variables",
  "setup",
  "steps",
  "teardown",
];
const EXECUTION_KEYS = ["slots", "strategy", "on_first_failure", "order", "workers", "max_step_runs"];

/** What the line's flags put in place of the file's values. */
export interface LineFlags {
  overrides: ReadonlyMap<string, string>;
  slots: number | null;
}

function Slots({ at, fixed }: { at: Cursor; fixed: number | null }) {
  const slots = itemsOf(at.value);
  const count = isList(at.value) ? 1 : Number(at.text || 1);
  const add = () => {
    const taken = slots.map((slot) => textOf(isTable(slot) ? get(slot, "name") : slot));
    const added = Array.from({ length: count }, (_, index) =>
      tableOf({ name: unusedName("slot", taken, index + 1) }),
    );
    at.set([...slots, ...added]);
  };
  return (
    <Section title="Slots">
      {fixed !== null && (
        <p class="hint warning wide">The line ignores this: it runs with --slots {fixed}.</p>
      )}
      {!isList(at.value) && <Quantity at={at} label="Number of slots" placeholder="1" />}
      {slots.map((slot, index) => (
        <Item
          key={index}
          name={`Slot ${index + 1}`}
          onRemove={() => (slots.length === 1 ? at : at.at(index)).set(undefined)}
        >
          {isTable(slot) ? (
            <>
              <Text at={at.at(index, "name")} label="Slot name" />
              <Text at={at.at(index, "key")} label="Slot key" placeholder="From the name" />
            </>
          ) : (
            <Text at={at.at(index)} label="Slot name" onType={(text) => at.at(index).typeValue(text)} />
          )}
        </Item>
      ))}
      {count >= 1 && count <= MOST_NAMED_AT_ONCE && (
        <AddButton what={isList(at.value) ? "slot" : "names"} onClick={add} />
      )}
    </Section>
  );
}

function Execution({ at }: { at: Cursor }) {
  return (
    <Section title="Execution">
      <Choice
        at={at.at("strategy")}
        label="Strategy"
        placeholder="Default (independent)"
        options={[
          ["independent", "Slots are independent"],
          ["phase_first", "Slots keep in step"],
          ["slot_first", "One slot at a time"],
        ]}
      />
      <Choice
        at={at.at("on_first_failure")}
        label="After a failure"
        placeholder="Default (teardown)"
        options={[
          ["stop", "Go to teardown"],
          ["continue", "Go on"],
        ]}
      />
      <Choice
        at={at.at("order")}
        label="Order of steps"
        placeholder="Default (as listed)"
        options={[
          ["listed", "As listed"],
          ["dependencies", "By dependencies"],
        ]}
      />
      <Quantity at={at.at("workers")} label="Steps at once in a slot" placeholder="8, by dependencies" />
      <Quantity at={at.at("max_step_runs")} label="Most runs of one step" placeholder="10000" />
    </Section>
  );
}

/** A variable is a plain value, or a table with its `value` and `type`. */
function Variable({ at, name, override }: { at: Cursor; name: string; override: string | undefined }) {
  const declared = at.at("value").value !== undefined;
  const retype = (type: string) =>
    at.set(patched(declared ? at.value : tableOf({ value: at.value ?? "" }), { type: type || undefined }));
  return (
    <>
      <AnyValue at={declared ? at.at("value") : at} label={`Value of ${name}`} />
      <Choice
        at={at.at("type")}
        label={`Type of ${name}`}
        placeholder="As its value"
        chosen={declared ? at.at("type").keyword : ""}
        options={[
          ...new Set([
            "number",
            "integer",
            "string",
            "boolean",
            "list",
            "object",
            (declared && at.at("type").keyword) || "number",
          ]),
        ]}
        onChoose={retype}
      />
      {override !== undefined && (
        <p class="hint warning">
          The line ignores this value: it runs with --set {name}={override}.
        </p>
      )}
    </>
  );
}

export function SequenceForm({ root, flags }: { root: Cursor; flags: LineFlags }) {
  return (
    <>
      <Section title="Sequence">
        <Text at={root.at("name")} label="Sequence name" placeholder="The file's" />
        <Text at={root.at("version")} label="Version" />
        <Paragraph at={root.at("description")} label="Description" />
      </Section>
      <Slots at={root.at("execution", "slots")} fixed={flags.slots} />
      <Execution at={root.at("execution")} />
      <Section title="Variables">
        <Members at={root.at("variables")} noun="variable">
          {(at, name) => <Variable at={at} name={name} override={flags.overrides.get(name)} />}
        </Members>
        <Flag at={root.at("interpolation")} label="Expand placeholders" byDefault />
        <Hint>
          Write <code>$&#123;name&#125;</code> in inputs, limits, prompts and names. Built in:{" "}
          <code>serial</code>, <code>cycle</code>, <code>slot.index</code>, <code>slot.key</code>,{" "}
          <code>slot.name</code>, and <code>steps.ID.KEY</code> for an earlier result.
        </Hint>
      </Section>
      <OtherKeys at={root.at("execution")} shown={EXECUTION_KEYS} title="Other Keys of Execution" />
      <OtherKeys at={root} shown={SEQUENCE_KEYS} />
    </>
  );
}
