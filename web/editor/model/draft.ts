import { parse, print } from "./json_text";
import { withStableLinks, withUids } from "./references";
import { entriesOf, type Place } from "./steps";
import type { Snapshot } from "./structure";
import { isTable, type Table, tableOf, type Value } from "./value";

const LONGEST_HISTORY = 500;

/** A file as the service gives it. */
export interface StoredFile {
  text: string;
  /** Empty for a sequence that has never been saved. */
  revision: string;
  editable: boolean;
  /** The content of a file that parses but can only be viewed. */
  as_json: string | null;
}

export const NEW_FILE: StoredFile = {
  text: '{\n  "steps": []\n}\n',
  revision: "",
  editable: true,
  as_json: null,
};

/** One open file, with its history. */
export class Draft {
  onChange = () => {};
  path: string;
  revision: string;
  /** Whether the file on disk has comments, which a save would drop. */
  hasComments: boolean;
  /** How many steps were given a UID on opening that the file on disk lacks. */
  migrated: number;
  readonly editable: boolean;

  private readonly original: string;
  private readonly indent: string;
  private readonly bareList: boolean;
  private saved: Table;
  private present: Snapshot;
  private past: Snapshot[] = [];
  private future: Snapshot[] = [];
  private typingIn: string | undefined;

  constructor(path: string, file: StoredFile, maySave: boolean) {
    const { value, hasComments } = parse(file.editable ? file.text : (file.as_json ?? "{}"), true);
    const stored = isTable(value) ? value : tableOf({ steps: value });
    this.path = path;
    this.revision = file.revision;
    this.hasComments = hasComments;
    this.editable = file.editable && maySave;
    this.original = file.text;
    this.indent = /^[ \t]+(?=["{])/m.exec(file.text)?.[0] ?? "  ";
    this.bareList = !isTable(value);
    this.migrated = this.editable
      ? entriesOf(stored).filter(({ step, uid }) => isTable(step) && !uid).length
      : 0;
    const plan = this.editable ? withStableLinks(withUids(stored)) : stored;
    this.saved = this.migrated > 0 ? stored : plan;
    this.present = { plan, selected: entriesOf(plan)[0]?.place ?? null };
  }

  get plan(): Table {
    return this.present.plan;
  }

  get selected(): Place | null {
    return this.present.selected;
  }

  get unsaved(): boolean {
    return this.plan !== this.saved;
  }

  get canUndo(): boolean {
    return this.past.length > 0;
  }

  get canRedo(): boolean {
    return this.future.length > 0;
  }

  /** What a save would write. */
  text(): string {
    if (!this.editable) return this.original;
    return `${print(this.staysBare ? (this.plan.get("steps") ?? []) : this.plan, this.indent)}\n`;
  }

  /** One step as it stands in the file. */
  stepText(step: Value): string {
    const depth = this.staysBare ? 1 : 2;
    return print(step, this.indent, depth).replaceAll(`\n${this.indent.repeat(depth)}`, "\n");
  }

  /**
   * Changes that name the same `field` in a row are one step of the history. Each is applied to the plan as
   * it was before the first, so that half-typed text leaves no trace.
   */
  change(make: (before: Snapshot) => Snapshot, field?: string): void {
    if (!this.editable) return;
    const continues = field !== undefined && field === this.typingIn;
    const after = make((continues && this.past.at(-1)) || this.present);
    if (!continues && after.plan === this.plan) return;
    if (!continues) this.past = [...this.past.slice(1 - LONGEST_HISTORY), this.present];
    this.future = [];
    this.show(after, field);
  }

  edit(make: (plan: Table) => Table, field?: string): void {
    this.change(({ plan, selected }) => ({ plan: make(plan), selected }), field);
  }

  endTyping(): void {
    this.typingIn = undefined;
  }

  select(place: Place): void {
    this.show({ plan: this.plan, selected: place });
  }

  undo(): void {
    this.travel(this.past, this.future);
  }

  redo(): void {
    this.travel(this.future, this.past);
  }

  /** `plan` is what was sent: the user may have typed on since. */
  markSaved(plan: Table, path: string, revision: string): void {
    this.saved = plan;
    this.path = path;
    this.revision = revision;
    this.hasComments = false;
    this.migrated = 0;
    this.show(this.present);
  }

  /** A file that is only a list of steps stays so until it needs another key. */
  private get staysBare(): boolean {
    return this.bareList && this.plan.size === 1;
  }

  private travel(from: Snapshot[], to: Snapshot[]): void {
    const reached = from.pop();
    if (!reached) return;
    to.push(this.present);
    this.show(reached);
  }

  private show(snapshot: Snapshot, typingIn?: string): void {
    this.present = snapshot;
    this.typingIn = typingIn;
    this.onChange();
  }
}
