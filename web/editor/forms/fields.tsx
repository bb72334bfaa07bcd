// The controls that all forms are made of. An empty field removes its key, so that the default applies.

import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { isNumeral, readEntry, showEntry } from "../model/json_text";
import { isList, isTable, Numeral, type Value } from "../model/value";
import type { Cursor } from "./cursor";

export interface FieldProps {
  at: Cursor;
  label: string;
  /** What applies while the field is empty. */
  placeholder?: string;
  wide?: boolean;
}

export type Option = readonly [value: string, label: string];

/** What ties a control to its label and its problem. */
interface Wiring {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

function Field({
  at,
  label,
  wide,
  children,
}: FieldProps & { children: (wiring: Wiring) => ComponentChildren }) {
  const id = useId();
  const { problem } = at;
  return (
    <div class={wide ? "field wide" : "field"} data-path={JSON.stringify(at.path)}>
      <label for={id}>{label}</label>
      {children({ id, "aria-invalid": problem?.severity === "error", "aria-describedby": `${id}-problem` })}
      {problem && (
        <small id={`${id}-problem`} class={problem.severity}>
          {problem.message.replace(/^step '.*?': /, "")}
        </small>
      )}
    </div>
  );
}

export function Suggestions({ id, names = [] }: { id: string; names?: readonly string[] | undefined }) {
  return (
    <datalist id={id}>
      {[...new Set(names)].map((name) => (
        <option key={name} value={name} />
      ))}
    </datalist>
  );
}

interface TextProps extends FieldProps {
  suggestions?: readonly string[];
  /** Replaces the plain write of the text. */
  onType?: (text: string) => void;
}

export function Text(props: TextProps) {
  const { at, suggestions, onType = (text) => at.typeValue(text || undefined) } = props;
  return (
    <Field {...props}>
      {(wiring) => (
        <>
          <input
            {...wiring}
            value={at.text}
            placeholder={props.placeholder}
            list={suggestions && `${wiring.id}-names`}
            autocomplete="off"
            spellcheck={false}
            onInput={(event) => onType(event.currentTarget.value)}
          />
          {suggestions && <Suggestions id={`${wiring.id}-names`} names={suggestions} />}
        </>
      )}
    </Field>
  );
}

/** What is not a number is kept as text: it may be a placeholder, and otherwise the engine will say so. */
export function Quantity(props: FieldProps) {
  const write = (text: string) => props.at.typeValue(isNumeral(text) ? new Numeral(text) : text || undefined);
  return <Text {...props} onType={write} />;
}

export function Paragraph(props: FieldProps) {
  const { at } = props;
  return (
    <Field {...props} wide>
      {(wiring) => (
        <textarea
          {...wiring}
          rows={2}
          value={at.text}
          onInput={(event) => at.typeValue(event.currentTarget.value || undefined)}
        />
      )}
    </Field>
  );
}

/** A longer list is filled only when it is used: three of a thousand steps make each form slow to show. */
const LONG_LIST = 100;

interface ChoiceProps extends FieldProps {
  options: readonly (string | Option)[];
  /** The option that stands for what is written, if that is not simply its keyword. */
  chosen?: string;
  onChoose?: (value: string) => void;
}

/** A `placeholder` adds the option of leaving the key out. */
export function Choice(props: ChoiceProps) {
  const { at, placeholder, onChoose = (value) => at.set(value || undefined) } = props;
  const options = props.options.map(
    (option): Option => (typeof option === "string" ? [option, option] : option),
  );
  if (placeholder !== undefined) options.unshift(["", placeholder]);
  const chosen =
    props.chosen ?? options.find(([value]) => value.toLowerCase() === at.keyword)?.[0] ?? at.text;
  if (!options.some(([value]) => value === chosen))
    options.unshift([chosen, chosen ? `Unknown: ${chosen}` : "Choose…"]);
  const [inUse, setInUse] = useState(false);
  const listed =
    inUse || options.length <= LONG_LIST ? options : options.filter(([value]) => value === chosen);
  return (
    <Field {...props}>
      {(wiring) => (
        <select
          {...wiring}
          value={chosen}
          onPointerDown={() => setInUse(true)}
          onFocus={() => setInUse(true)}
          onChange={(event) => onChoose(event.currentTarget.value)}
        >
          {listed.map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Checkbox(props: { label: string; checked: boolean; onToggle: (checked: boolean) => void }) {
  return (
    <label class="checkbox">
      <input
        type="checkbox"
        checked={props.checked}
        onChange={(event) => props.onToggle(event.currentTarget.checked)}
      />
      {props.label}
    </label>
  );
}

export function Flag({ at, label, byDefault = false }: FieldProps & { byDefault?: boolean }) {
  const checked = at.present ? at.keyword === "true" : byDefault;
  return (
    <Checkbox
      label={label}
      checked={checked}
      onToggle={(now) => at.set(now === byDefault ? undefined : now)}
    />
  );
}

function typeNameOf(value: Value): string {
  if (value instanceof Numeral) return "number";
  if (isList(value)) return "list";
  if (isTable(value)) return "table";
  if (value === null) return "null";
  return typeof value === "string" ? "text" : "boolean";
}

/** A value of any type, with a tag that says how the entry was understood. */
export function AnyValue(props: FieldProps) {
  const value = props.at.value === undefined ? "" : props.at.value;
  // Without this, "[1,2" would be respaced under the caret as soon as it was closed.
  const [typed, setTyped] = useState<{ text: string; value: Value }>();
  const write = (text: string) => {
    const entry = { text, value: readEntry(text) };
    setTyped(entry);
    props.at.typeValue(entry.value);
  };
  return (
    <Field {...props}>
      {(wiring) => (
        <span class="any-value">
          <input
            {...wiring}
            value={typed?.value === value ? typed.text : showEntry(value)}
            autocomplete="off"
            spellcheck={false}
            onInput={(event) => write(event.currentTarget.value)}
          />
          <span>{typeNameOf(value)}</span>
        </span>
      )}
    </Field>
  );
}

export function Section({
  title,
  topic,
  children,
}: {
  title: string;
  topic?: string;
  children: ComponentChildren;
}) {
  return (
    <section class="form-section" aria-label={title} data-topic={topic}>
      <h3>{title}</h3>
      <div class="fields">{children}</div>
    </section>
  );
}

export const Hint = ({ children }: { children: ComponentChildren }) => <p class="hint wide">{children}</p>;

export function RemoveButton({ what, onClick }: { what: string; onClick: () => void }) {
  return (
    <button
      type="button"
      class="remove"
      aria-label={`Remove ${what}`}
      title={`Remove ${what}`}
      onClick={onClick}
    >
      ×
    </button>
  );
}

export function AddButton({ what, onClick }: { what: string; onClick: () => void }) {
  return (
    <div class="wide">
      <button type="button" onClick={onClick}>
        Add {what}
      </button>
    </div>
  );
}

/** One item of a list, such as a limit or a button. */
export function Item(props: { name: string; onRemove: () => void; children: ComponentChildren }) {
  return (
    <fieldset class="item wide" aria-label={props.name}>
      <div class="fields">{props.children}</div>
      <RemoveButton what={props.name.toLowerCase()} onClick={props.onRemove} />
    </fieldset>
  );
}
