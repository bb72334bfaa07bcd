// The keys that work anywhere on the page.

import { useEffect } from "preact/hooks";
import { keysOf } from "./step_list";
import type { Workspace } from "./workspace";

const isTextBox = (target: EventTarget | null): target is HTMLElement =>
  target instanceof Element && target.matches("textarea, input:not([type=checkbox], [type=range])");

/** A box that takes a name does so when it is left, so leave it for a moment. */
export function settleTyping(): void {
  const focused = document.activeElement;
  if (!isTextBox(focused)) return;
  focused.blur();
  focused.focus();
}

/** A browser may keep one history for all boxes, and would go on to undo typing in another. */
function keepUndoInItsBox(event: KeyboardEvent): void {
  const refuseElsewhere = (input: InputEvent) => input.target !== event.target && input.preventDefault();
  addEventListener("beforeinput", refuseElsewhere, { capture: true });
  setTimeout(() => removeEventListener("beforeinput", refuseElsewhere, { capture: true }));
}

export function useShortcuts(workspace: Workspace): void {
  useEffect(() => {
    const travels: Record<string, () => void> = {
      "Control+Z": () => workspace.draft.undo(),
      "Control+Shift+Z": () => workspace.draft.redo(),
      "Control+Y": () => workspace.draft.redo(),
    };
    const save = () => {
      settleTyping();
      void workspace.save();
    };
    const onKeyDown = (event: KeyboardEvent) => {
      const keys = event.key ? keysOf(event) : "";
      if (travels[keys] && isTextBox(event.target)) return keepUndoInItsBox(event);
      const act = keys === "Control+S" ? save : travels[keys];
      if (!act) return;
      event.preventDefault();
      if (!document.querySelector("dialog[open]")) act();
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [workspace]);
}
