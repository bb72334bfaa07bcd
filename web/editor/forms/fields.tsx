// The controls that all forms are made of. An empty field removes its key, so that the default applies.

import { useState } from "preact/hooks";
import { isNumeral, readEntry, showEntry } from "../model/json_text";
import { get, isList, isSame, isTable, Numeral, set, type Table, type Value } from "../model/value";
import type { Cursor } from "./cursor";
import { Marked, type MarkedProps } from "./frames";

export interface FieldProps {
  at: Cursor;
  label: string;
  /** What applies while the field is empty. */
  placeholder?: string;
  wide?: boolean;
}

export type Option = readonly [value: string, label: string];

function Field({ label, wide, children, ...props }: FieldProps & Omit<MarkedProps, "class">) {
  return (
    <Marked {...props} class={wide ? "field wide" : "field"}>
      {(wiring) => (
        <>
          <label for={wiring.id}>{label}</label>
          {children(wiring)}
        </>
      )}
    </Marked>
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

interface IdentifierProps extends FieldProps {
  /** The label of another step that has this name. */
  ownerOf: (name: string) => string | undefined;
  rename: (plan: Table, name: string) => Table;
}

/** A name that references follow. It is never empty or another step's, or they could not follow it back. */
export function Identifier({ ownerOf, rename, ...props }: IdentifierProps) {
  const { at, label } = props;
  const [refused, setRefused] = useState<{ why: string; text?: string }>();
  const write = (text: string) => {
    const owner = ownerOf(text);
    const why = text.trim() === "" ? "It cannot be empty" : owner && `“${text}” belongs to the step ${owner}`;
    setRefused(why ? { why, text } : undefined);
    at.type((plan) => (why ? plan : rename(plan, text)));
  };
  const stays = at.text || props.placeholder;
  return (
    <Field {...props} refusal={refused && `${refused.why}, so the ${label} stays “${stays ?? ""}”.`}>
      {(wiring) => (
        <input
          {...wiring}
          value={refused?.text ?? at.text}
          placeholder={props.placeholder}
          autocomplete="off"
          spellcheck={false}
          onInput={(event) => write(event.currentTarget.value)}
          onBlur={() => setRefused(refused && { why: refused.why })}
        />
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
  /** What to call `chosen` if it is none of the options. */
  unknown?: string;
  /** For a choice that changes other keys too: gives the table that holds them. */
  convert?: (table: Value | undefined, chosen: string) => Value | undefined;
  onChoose?: (value: string) => void;
}

/**
 * A `placeholder` adds the option of leaving the key out. An arrow key chooses each option on its way, so
 * choosing counts as typing: only the last leaves a trace.
 */
export function Choice(props: ChoiceProps) {
  const { at, placeholder, convert } = props;
  const table = at.path.slice(0, -1);
  const choose = (value: string) =>
    convert
      ? at.type((plan) => set(plan, table, convert(get(plan, ...table), value)))
      : at.typeValue(value || undefined);
  const { onChoose = choose } = props;
  const options = props.options.map(
    (option): Option => (typeof option === "string" ? [option, option] : option),
  );
  if (placeholder !== undefined) options.unshift(["", placeholder]);
  const chosen =
    props.chosen ?? options.find(([value]) => value.toLowerCase() === at.keyword)?.[0] ?? at.text;
  if (!options.some(([value]) => value === chosen))
    options.unshift([chosen, chosen ? (props.unknown ?? `Unknown: ${chosen}`) : "Choose…"]);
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

interface CheckboxProps {
  at?: Cursor;
  label: string;
  checked: boolean;
  onToggle: (checked: boolean) => void;
}

export function Checkbox({ at, label, checked, onToggle }: CheckboxProps) {
  return (
    <Marked at={at} class="checkbox">
      {(wiring) => (
        <label>
          <input
            {...wiring}
            type="checkbox"
            checked={checked}
            onChange={(event) => onToggle(event.currentTarget.checked)}
          />
          {label}
        </label>
      )}
    </Marked>
  );
}

export function Flag({ at, label, byDefault = false }: FieldProps & { byDefault?: boolean }) {
  const checked = at.present ? at.keyword === "true" : byDefault;
  return (
    <Checkbox
      at={at}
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
            value={typed && isSame(typed.value, value) ? typed.text : showEntry(value)}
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
