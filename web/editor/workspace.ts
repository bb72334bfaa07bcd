import { ApiError, messageOf } from "../shared/api";
import { api, type Folder } from "./api";
import { ask } from "./dialog";
import { Draft, NEW_FILE } from "./model/draft";
import { entryAt } from "./model/steps";
import { textOf } from "./model/value";

const CONFLICT = 409;
const UNTITLED = "untitled.json";

/** The project's folder and the file that is open: opening, saving, and the questions that guard both. */
export class Workspace {
  onChange = () => {};
  /** Empty until the service has answered. */
  folder: Folder = { folder: "", served: "", may_save: false, files: [] };
  draft = new Draft(UNTITLED, NEW_FILE, false);
  /** Counts the files opened, so that the page can start afresh for each. */
  openings = 0;
  /** Why the last opening or saving failed. */
  fault = "";
  saving = false;

  /** After each sign-in. Work that was under way stays. */
  async start(): Promise<void> {
    await this.refreshFolder();
    if (this.draft.unsaved) return;
    const { may_save, served } = this.folder;
    const file = new URLSearchParams(location.search).get("file") ?? served;
    if (file) await this.load(file);
    if (this.openings === 0 || !file) this.adopt(new Draft(UNTITLED, NEW_FILE, may_save), this.fault);
  }

  async create(): Promise<void> {
    if (await this.mayLeave()) this.adopt(new Draft(UNTITLED, NEW_FILE, this.folder.may_save));
  }

  async open(path: string): Promise<void> {
    if (await this.mayLeave()) await this.load(path);
  }

  /** Takes the file as it is on disk now. */
  async reload(): Promise<void> {
    const { path, unsaved } = this.draft;
    const question = {
      title: "Give up your changes?",
      body: `${path} has changes that are not saved.`,
      answers: ["Discard mine and reload"],
    };
    if (!unsaved || (await ask(question))) await this.load(path);
  }

  /** Whether the work is now on disk. */
  async save(): Promise<boolean> {
    const { draft } = this;
    if (!draft.editable || this.saving) return false;
    if (draft.revision === "") return this.saveAs();
    if (!(await this.settleSlips())) return false;
    if (draft.hasComments) {
      const reply = await ask({
        title: "Drop the comments?",
        body: `${draft.path} has comments, which the editor cannot keep. A step's notes can hold such text.`,
        answers: ["Save as…", "Save without comments"],
      });
      if (reply?.answer !== "Save without comments") return reply !== undefined && this.saveAs();
    }
    const failure = await this.write(draft.path, draft.revision);
    if (failure instanceof ApiError && failure.status === CONFLICT)
      return this.settleConflict(failure.message);
    this.report(failure);
    return failure === undefined;
  }

  async saveAs(): Promise<boolean> {
    if (!(await this.settleSlips())) return false;
    const fromName = textOf(this.draft.plan.get("name"))
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, "_");
    let name = this.draft.revision === "" && fromName ? `${fromName}.json` : this.draft.path;
    let body = `The file goes in the folder ${this.folder.folder}.${this.draft.hasComments ? " It will have no comments." : ""}`;
    for (;;) {
      const reply = await ask({
        title: "Save as",
        body,
        entry: { label: "File name", value: name },
        answers: ["Save"],
      });
      if (!reply) return false;
      name = /\.(jsonc?|ya?ml|toml)$/i.test(reply.text) ? reply.text : `${reply.text}.json`;
      const failure = await this.write(name, "");
      if (failure === undefined) return true;
      body = `Not saved: ${(failure as Error).message}.`;
    }
  }

  async refreshFolder(): Promise<void> {
    try {
      this.folder = await api.folder();
      this.onChange();
    } catch (failure) {
      this.report(failure);
    }
  }

  private async mayLeave(): Promise<boolean> {
    if (!this.draft.unsaved) return true;
    const reply = await ask({
      title: "Save your changes?",
      body: `${this.draft.path} has changes that are not saved.`,
      answers: ["Discard changes", "Save"],
    });
    return reply?.answer === "Save" ? this.save() : reply !== undefined;
  }

  /** A save cannot hold text that does not parse. Whether there is none, or the user has given it up. */
  private async settleSlips(): Promise<boolean> {
    const { draft } = this;
    if (draft.slips.length === 0) return true;
    const names = draft.slips.map(({ place }) => entryAt(draft.plan, place)?.label).join(", ");
    const reply = await ask({
      title: "Save without the text in “As JSON”?",
      body: `The text of ${names} has an error, so it is not applied and cannot be saved. Cancel to mend it.`,
      answers: ["Discard the text and save"],
    });
    if (reply) draft.discardSlips(draft.slips);
    return reply !== undefined;
  }

  private async settleConflict(reason: string): Promise<boolean> {
    const reply = await ask({
      title: "The file changed on disk",
      body: `${reason}. Keep your version under a name of its own, or give it up.`,
      answers: ["Discard mine and reload", "Save as…"],
    });
    if (reply?.answer === "Save as…") return this.saveAs();
    if (reply) await this.load(this.draft.path);
    return false;
  }

  private async load(path: string): Promise<void> {
    const { draft } = this;
    const { plan, slips } = draft;
    try {
      const opened = new Draft(path, await api.open(path), this.folder.may_save);
      // The user may have gone on working while a slow service answered.
      const untouched = draft.plan === plan && draft.slips === slips;
      if (this.draft === draft && (untouched || (await this.mayLeave()))) this.adopt(opened);
    } catch (failure) {
      this.report(failure);
    }
  }

  /** Gives what went wrong, if anything did. */
  private async write(path: string, revision: string): Promise<unknown> {
    const { draft } = this;
    const { plan } = draft;
    this.saving = true;
    this.onChange();
    try {
      draft.markSaved(plan, path, (await api.save(path, draft.text(), revision)).revision);
      this.fault = "";
      this.showAddress();
      if (revision === "") void this.refreshFolder();
      return undefined;
    } catch (failure) {
      return failure;
    } finally {
      this.saving = false;
      this.onChange();
    }
  }

  private adopt(draft: Draft, fault = ""): void {
    draft.onChange = () => this.onChange();
    this.draft = draft;
    this.fault = fault;
    this.openings++;
    this.showAddress();
    this.onChange();
  }

  /** So that a reload comes back to the same file. */
  private showAddress(): void {
    const { path, revision } = this.draft;
    history.replaceState(null, "", `?${new URLSearchParams({ file: revision === "" ? "" : path })}`);
  }

  private report(failure: unknown): void {
    this.fault = failure === undefined ? "" : messageOf(failure);
    this.onChange();
  }
}
