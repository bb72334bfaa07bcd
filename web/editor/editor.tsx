import { useEffect, useLayoutEffect, useReducer } from "preact/hooks";
import type { Session } from "../shared/session";
import { Panes } from "./panes";
import { counted } from "./problem_panel";
import { useShortcuts } from "./shortcuts";
import { changedOnDisk, type Outside, useOutside } from "./use_outside";
import type { Workspace } from "./workspace";

function stateOf({ draft, saving }: Workspace, outside: Outside): string {
  if (!draft.editable) return "View only";
  if (saving) return "Saving…";
  if (draft.unsaved) return "Unsaved";
  if (changedOnDisk(draft, outside)) return "Out of date";
  return draft.revision === "" ? "New" : "Saved";
}

function DiskNotice({ workspace, removed }: { workspace: Workspace; removed: boolean }) {
  const { path, editable } = workspace.draft;
  return (
    <p role="alert" class="notice warning">
      {path} {removed ? "was removed from the disk" : "has changed on disk"} since you opened it.{" "}
      {editable && "What you see can be saved only with Save as. "}
      {!removed && (
        <button type="button" onClick={() => workspace.reload()}>
          Reload
        </button>
      )}
    </p>
  );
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
  const outside = useOutside(draft, workspace.saving);
  const stale = changedOnDisk(draft, outside);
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
          class={draft.unsaved || stale ? "file-state unsaved" : "file-state"}
        >
          {stateOf(workspace, outside)}
        </span>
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
      {stale && <DiskNotice workspace={workspace} removed={outside.file?.revision === ""} />}
      <Panes key={workspace.openings} draft={draft} outside={outside} served={folder.served} />
    </div>
  );
}
