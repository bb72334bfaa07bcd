import { useEffect, useLayoutEffect, useReducer } from "preact/hooks";
import type { Session } from "../shared/session";
import { Panes } from "./panes";
import { counted } from "./problem_panel";
import { keysOf } from "./step_list";
import type { Workspace } from "./workspace";

/** A box that takes a name does so when it is left, so leave it for a moment. */
export function settleTyping(): void {
  const focused = document.activeElement;
  if (!(focused instanceof HTMLInputElement || focused instanceof HTMLTextAreaElement)) return;
  focused.blur();
  focused.focus();
}

function useShortcuts(workspace: Workspace): void {
  useEffect(() => {
    const shortcuts: Record<string, () => unknown> = {
      "Control+S": () => workspace.save(),
      "Control+Z": () => workspace.draft.undo(),
      "Control+Shift+Z": () => workspace.draft.redo(),
      "Control+Y": () => workspace.draft.redo(),
    };
    const onKeyDown = (event: KeyboardEvent) => {
      const act = event.key && shortcuts[keysOf(event)];
      if (!act || document.querySelector("dialog[open]")) return;
      event.preventDefault();
      settleTyping();
      act();
    };
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  }, [workspace]);
}

function stateOf({ draft, saving }: Workspace): string {
  if (!draft.editable) return "View only";
  if (saving) return "Saving…";
  if (draft.unsaved) return "Unsaved";
  return draft.revision === "" ? "New" : "Saved";
}

function noticeOf({ draft, folder }: Workspace): string {
  if (!folder.may_save) return "Only an engineer can edit and save. You can view and simulate.";
  if (draft.plan.size === 0)
    return "The file has an error that the editor cannot read past. Mend it in a text editor.";
  if (!draft.editable) return "The editor writes only JSON sequences. You can view and simulate this plan.";
  if (draft.migrated > 0)
    return `${counted(draft.migrated, "step")} had no UID and got one. Save to keep them.`;
  return "";
}

function FileChoice({ workspace }: { workspace: Workspace }) {
  const { draft, folder } = workspace;
  const shown = draft.revision === "" ? "" : draft.path;
  return (
    <select
      aria-label="File"
      value={shown}
      onFocus={() => workspace.refreshFolder()}
      onChange={(event) => {
        const chosen = event.currentTarget.value;
        event.currentTarget.value = shown;
        void workspace.open(chosen);
      }}
    >
      {!folder.files.includes(shown) && <option value={shown}>{shown || "Open a file…"}</option>}
      {folder.files.map((file) => (
        <option key={file} value={file}>
          {file}
        </option>
      ))}
    </select>
  );
}

export function Editor({ workspace, session }: { workspace: Workspace; session: Session }) {
  const [, redraw] = useReducer<number, void>((count) => count + 1, 0);
  const { draft, folder } = workspace;
  const notice = noticeOf(workspace);
  useShortcuts(workspace);
  useLayoutEffect(() => {
    workspace.onChange = redraw;
    void workspace.start();
  }, [session.role]);
  useEffect(() => {
    document.title = `${draft.unsaved ? "• " : ""}${draft.path} – Troupe editor`;
  }, [draft.unsaved, draft.path]);

  const action = (label: string, enabled: boolean, run: () => unknown, keys?: string) => (
    <button
      type="button"
      class={label === "Save" ? "primary" : ""}
      title={keys}
      disabled={!enabled}
      onClick={run}
    >
      {label}
    </button>
  );
  if (workspace.openings === 0) return null;
  return (
    <div class="editor">
      <header class="editor-bar">
        <h1>Sequence editor</h1>
        <FileChoice workspace={workspace} />
        {action("New", folder.may_save, () => workspace.create())}
        {action("Save", draft.editable, () => workspace.save(), "Control+S")}
        {action("Save as…", draft.editable, () => workspace.saveAs())}
        {action("Undo", draft.canUndo, () => draft.undo(), "Control+Z")}
        {action("Redo", draft.canRedo, () => draft.redo(), "Control+Y")}
        <span
          role="status"
          aria-label="File state"
          class={draft.unsaved ? "file-state unsaved" : "file-state"}
        >
          {stateOf(workspace)}
        </span>
        {draft.editable && draft.path === folder.served && draft.revision !== "" && (
          <span class="hint">The line runs this file: a save applies from the next unit.</span>
        )}
        <a href="/">Operator screen</a>
        {session.tokens &&
          action(folder.may_save ? "Sign out" : "Sign in as engineer", true, () => session.signIn(""))}
      </header>
      {workspace.fault && (
        <p role="alert" class="notice error">
          {workspace.fault}
        </p>
      )}
      {notice && <p class="notice">{notice}</p>}
      <Panes key={workspace.openings} draft={draft} />
    </div>
  );
}
