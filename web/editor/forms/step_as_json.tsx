import { useState } from "preact/hooks";
import type { State } from "../model/draft";
import { parse } from "../model/json_text";
import { withStableLinks, withUids } from "../model/references";
import { merged } from "../model/slips";
import { type Entry, type Place, samePlace } from "../model/steps";
import { get, isTable, set } from "../model/value";
import type { Cursor } from "./cursor";
import { Marked } from "./frames";

/** Applies the text to the step, or keeps it as a slip. What the forms changed since the slip stays. */
function withStepText(before: State, place: Place, text: string): State {
  const step = get(before.plan, ...place) ?? null;
  const slip = before.slips.find((one) => samePlace(one.place, place));
  const others = slip ? before.slips.filter((one) => one !== slip) : before.slips;
  const base = slip ? slip.base : step;
  try {
    const { value, hasComments } = parse(text);
    if (!isTable(value) || hasComments) throw new SyntaxError("write one table, without comments");
    const plan = withStableLinks(withUids(set(before.plan, place, merged(base, step, value))));
    return { ...before, plan, slips: others };
  } catch (failure) {
    return { ...before, slips: [...others, { place, base, text, fault: (failure as Error).message }] };
  }
}

/** The way to anything that the forms cannot reach, such as a misspelt key inside a limit. */
export function StepAsJson({ step, entry }: { step: Cursor; entry: Entry }) {
  const { draft, path } = step;
  const slip = draft.slipAt(entry.place);
  // Text that parses is shown as typed only while the caret is in it.
  const [typed, setTyped] = useState<string>();
  const [opened, setOpened] = useState(slip !== undefined || !isTable(entry.step));
  const write = (text: string) => {
    setTyped(text);
    draft.change((before) => withStepText(before, entry.place, text), { path, typing: true });
  };
  const text = typed ?? slip?.text ?? draft.stepText(entry.step);
  return (
    <details class="form-section" open={opened} onToggle={(event) => setOpened(event.currentTarget.open)}>
      <summary>As JSON</summary>
      <Marked at={step} class="field" refusal={slip && `Not applied: ${slip.fault}`}>
        {(wiring) => (
          <textarea
            {...wiring}
            class="code"
            aria-label="Step as JSON"
            spellcheck={false}
            rows={Math.min(30, text.split("\n").length + 1)}
            value={text}
            onInput={(event) => write(event.currentTarget.value)}
            onBlur={() => setTyped(undefined)}
          />
        )}
      </Marked>
      {slip && (
        <button type="button" onClick={() => draft.discardSlips([slip])}>
          Discard this text
        </button>
      )}
    </details>
  );
}
