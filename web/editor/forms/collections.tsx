// Controls for tables whose keys the user chooses, and for lists of names.

import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { ITS_NAME } from "../model/blame";
import { isTable, oneOrMany, type Table, textOf, withKeyRenamed } from "../model/value";
import type { Cursor } from "./cursor";
import { AnyValue, Suggestions } from "./fields";
import { Marked, RemoveButton } from "./frames";

interface NameInputProps {
  /** Whose problems it shows. */
  at: Cursor;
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
  at,
  label,
  name = "",
  placeholder,
  suggestions = [],
  taken,
  onName,
}: NameInputProps) {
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
    <Marked at={at} class="field name-input" refusal={refused ? "That name is taken." : undefined}>
      {(wiring) => (
        <>
          <input
            {...wiring}
            aria-label={label}
            value={typed ?? name}
            placeholder={placeholder}
            list={`${wiring.id}-names`}
            autocomplete="off"
            spellcheck={false}
            onInput={(event) => setTyped(event.currentTarget.value)}
            onBlur={(event) => commit(event.currentTarget)}
            onKeyDown={(event) => event.key === "Enter" && !refused && commit(event.currentTarget)}
          />
          <Suggestions
            id={`${wiring.id}-names`}
            names={suggestions.filter((suggestion) => !taken.includes(suggestion))}
          />
        </>
      )}
    </Marked>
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
          <li key={keys.indexOf(key)} class="member">
            <NameInput
              at={at.at(key, ITS_NAME)}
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
          at={at}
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
