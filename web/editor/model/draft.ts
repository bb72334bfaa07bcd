import { parse, print } from "./json_text";
import { withStableLinks, withUids } from "./references";
import { carriedOver, type Slip } from "./slips";
import { entriesOf, type Place, samePlace } from "./steps";
import type { Snapshot } from "./structure";
import { isTable, type Path, type Table, tableOf, type Value } from "./value";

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

export interface State extends Snapshot {
  slips: readonly Slip[];
}

/** The field that a change is made in. */
export interface Origin {
  path: Path;
  /** Whether it is one of a run of keystrokes. */
  typing?: boolean;
}

interface Change {
  before: State;
  after: State;
  origin: Origin | undefined;
}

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
  /** What was last undone or redone, for the page to bring into view. */
  retraced: Pick<Change, "origin"> | undefined;
  /** By UID, the last name of each step that the plan has held, also of deleted ones. */
  readonly labels = new Map<string, string>();
  /** By UID, the keys that a step had under other types. They are not saved. */
  readonly shelved = new Map<string, Table>();

  private readonly original: string;
  private readonly indent: string;
  private readonly bareList: boolean;
  private saved: Table;
  private present: State;
  private past: Change[] = [];
  private future: Change[] = [];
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
    this.present = { plan, selected: entriesOf(plan)[0]?.place ?? null, slips: [] };
  }

  get plan(): Table {
    return this.present.plan;
  }

  get selected(): Place | null {
    return this.present.selected;
  }

  get slips(): readonly Slip[] {
    return this.present.slips;
  }

  get unsaved(): boolean {
    return this.plan !== this.saved || this.slips.length > 0;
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

  slipAt(place: Place): Slip | undefined {
    return this.slips.find((slip) => samePlace(slip.place, place));
  }

  /**
   * A run of typing in one field is one step of the history. Each keystroke is applied to the plan as it was
   * before the first, so that half-typed text leaves no trace.
   */
  change(make: (before: State) => Snapshot | State, origin?: Origin): void {
    if (!this.editable) return;
    const field = origin?.typing ? JSON.stringify(origin.path) : undefined;
    const run = field !== undefined && field === this.typingIn ? this.past.at(-1) : undefined;
    const before = run?.before ?? this.present;
    const made = make(before);
    const after = { slips: carriedOver(before.slips, before.plan, made.plan), ...made };
    const differs = after.plan !== before.plan || ("slips" in made && made.slips !== before.slips);
    if (!differs && !run) return;
    if (run) this.past.pop();
    if (differs) this.past = [...this.past.slice(1 - LONGEST_HISTORY), { before, after, origin }];
    this.future = [];
    this.show(after, differs ? field : undefined);
  }

  edit(make: (plan: Table) => Table, origin?: Origin): void {
    this.change(({ plan, selected }) => ({ plan: make(plan), selected }), origin);
  }

  discardSlips(unwanted: readonly Slip[]): void {
    this.change((before) => ({ ...before, slips: before.slips.filter((slip) => !unwanted.includes(slip)) }));
  }

  endTyping(): void {
    this.typingIn = undefined;
  }

  select(place: Place): void {
    this.show({ ...this.present, selected: place });
  }

  undo(): void {
    this.travel(this.past, this.future, "before");
  }

  redo(): void {
    this.travel(this.future, this.past, "after");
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

  private travel(from: Change[], to: Change[], side: "before" | "after"): void {
    const change = from.pop();
    if (!change) return;
    to.push(change);
    this.retraced = { origin: change.origin };
    this.show(change[side]);
  }

  private show(state: State, typingIn?: string): void {
    for (const { uid, label } of entriesOf(this.plan)) if (uid) this.labels.set(uid, label);
    this.present = state;
    this.typingIn = typingIn;
    this.onChange();
  }
}
