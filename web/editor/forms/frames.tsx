// What goes around the controls: their problems, sections, and the items of lists.

import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { unlessRepeated } from "../clicks";
import type { Cursor } from "./cursor";

/** What ties a control to its label and its problem. */
export interface Wiring {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string;
}

export interface MarkedProps {
  /** Whose problems it shows, if any. */
  at?: Cursor | undefined;
  class: string;
  /** Why what was typed is not applied. */
  refusal?: string | undefined;
  children: (wiring: Wiring) => ComponentChildren;
}

/** A control that a click on a problem can lead to, above the problems that are about it. */
export function Marked({ at, class: names, refusal, children }: MarkedProps) {
  const id = useId();
  const notes = [...(refusal ? [{ severity: "error", message: refusal }] : []), ...(at?.problems ?? [])];
  const invalid = notes.some(({ severity }) => severity === "error");
  return (
    <div class={names} data-path={at && JSON.stringify(at.path)}>
      {children({ id, "aria-invalid": invalid, "aria-describedby": `${id}-problems` })}
      {notes.length > 0 && (
        <div id={`${id}-problems`} class="field-problems">
          {notes.map(({ severity, message }) => (
            <small key={message} class={severity}>
              {message.replace(/^step '.*?': /, "")}
            </small>
          ))}
        </div>
      )}
    </div>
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
      onClick={unlessRepeated(onClick)}
    >
      ×
    </button>
  );
}

/** It carries the problems of the list at `at` as a whole. */
export function AddButton({ at, what, onClick }: { at?: Cursor; what: string; onClick: () => void }) {
  return (
    <Marked at={at} class="wide">
      {(wiring) => (
        <button {...wiring} type="button" onClick={onClick}>
          Add {what}
        </button>
      )}
    </Marked>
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
