// Controls for tables whose keys the user chooses, and for lists of names.

import type { ComponentChildren } from "preact";
import { useId, useState } from "preact/hooks";
import { isTable, oneOrMany, type Table, textOf, withKeyRenamed } from "../model/value";
import type { Cursor } from "./cursor";
import { AnyValue, RemoveButton, Suggestions } from "./fields";

interface NameInputProps {
  label: string;
  /** What the box shows at rest. */
  name?: string;
  placeholder?: string;
  suggestions?: readonly string[] | undefined;
  /** Names that are refused. */
  taken: readonly string[];
  onName: (name: string) => void;
}

/** Takes a name at Enter, and also when it is left, so that nothing typed is lost. */
export function NameInput({
  label,
  name = "",
  placeholder,
  suggestions = [],
  taken,
  onName,
}: NameInputProps) {
  const id = useId();
  const [typed, setTyped] = useState<string>();

  const commit = (input: HTMLInputElement) => {
    const text = input.value.trim();
    if (typed === undefined) return;
    // Taking the name may remove this box, which leaves it and would take the name again.
    input.value = name;
    setTyped(undefined);
    if (text !== "" && !taken.includes(text)) onName(text);
  };
  const refused = typed !== undefined && typed.trim() !== name && taken.includes(typed.trim());
  return (
    <div class="field name-input">
      <input
        aria-label={label}
        aria-invalid={refused}
        value={typed ?? name}
        placeholder={placeholder}
        list={id}
        autocomplete="off"
        spellcheck={false}
        onInput={(event) => setTyped(event.currentTarget.value)}
        onBlur={(event) => commit(event.currentTarget)}
        onKeyDown={(event) => event.key === "Enter" && !refused && commit(event.currentTarget)}
      />
      <Suggestions id={id} names={suggestions.filter((suggestion) => !taken.includes(suggestion))} />
      {refused && <small class="error">That name is taken.</small>}
    </div>
  );
}

interface MembersProps {
  at: Cursor;
  /** What one member is called, as in "input". */
  noun: string;
  caption?: string;
  suggestions?: readonly string[];
  /** Shows only these members, and adds none. */
  only?: readonly string[];
  /** Replaces the box for a member's value. */
  children?: (member: Cursor, key: string) => ComponentChildren;
}

export function Members({ at, noun, caption, suggestions, only, children }: MembersProps) {
  const table: Table = isTable(at.value) ? at.value : new Map();
  const keys = [...table.keys()];
  const add = (key: string) => {
    const member = at.at(key);
    const wasAdding = document.activeElement?.closest(".members");
    member.set("");
    requestAnimationFrame(() => {
      if (document.activeElement?.closest(".members") !== wasAdding) return;
      wasAdding?.querySelector<HTMLElement>(".member:last-of-type .any-value input")?.focus();
    });
  };
  return (
    <div class="members wide">
      {caption && <p class="hint">{caption}</p>}
      <ul>
        {(only ?? keys).map((key) => (
          <li key={keys.indexOf(key)} class="member" data-path={JSON.stringify(at.at(key).path)}>
            <NameInput
              label={`Name of ${noun} ${key}`}
              name={key}
              suggestions={suggestions}
              taken={keys}
              onName={(name) => at.set(withKeyRenamed(table, key, name))}
            />
            {children?.(at.at(key), key) ?? <AnyValue at={at.at(key)} label={`Value of ${key}`} />}
            <RemoveButton what={`${noun} ${key}`} onClick={() => at.at(key).set(undefined)} />
          </li>
        ))}
      </ul>
      {!only && (
        <NameInput
          label={`New ${noun}`}
          placeholder={`New ${noun}: name, then Enter`}
          suggestions={suggestions}
          taken={keys}
          onName={add}
        />
      )}
    </div>
  );
}

/** A list of names, each with a button that removes it. */
export function Chips({
  at,
  noun,
  show = (name) => name,
}: {
  at: Cursor;
  noun: string;
  show?: (name: string) => string;
}) {
  const items = oneOrMany(at.value);
  if (items.length === 0) return null;
  return (
    <ul class="chips wide">
      {items.map((item, index) => (
        <li key={textOf(item)}>
          {show(textOf(item))}
          <RemoveButton
            what={`${noun} ${show(textOf(item))}`}
            onClick={() => at.set(items.filter((_, other) => other !== index))}
          />
        </li>
      ))}
    </ul>
  );
}
