import type { Problem } from "../api";
import type { Draft } from "../model/draft";
import {
  get,
  keywordOf,
  type Path,
  patched,
  set,
  startsWith,
  type Table,
  textOf,
  type Value,
} from "../model/value";

/** A place in the open plan, through which a form reads and writes. */
export class Cursor {
  readonly draft: Draft;
  readonly path: Path;
  private readonly marks: readonly Problem[];

  constructor(draft: Draft, marks: readonly Problem[], path: Path = []) {
    this.draft = draft;
    this.marks = marks;
    this.path = path;
  }

  at(...keys: Path): Cursor {
    return new Cursor(this.draft, this.marks, [...this.path, ...keys]);
  }

  get value(): Value | undefined {
    return get(this.draft.plan, ...this.path);
  }

  get text(): string {
    return textOf(this.value);
  }

  get keyword(): string {
    return keywordOf(this.value);
  }

  /** The engine reads null as absent. */
  get present(): boolean {
    return (this.value ?? null) !== null;
  }

  /** The problems that the field at this place is to show. */
  get problems(): Problem[] {
    return this.marks.filter(({ path }) => path?.length === this.path.length && startsWith(path, this.path));
  }

  set(value: Value | undefined): void {
    this.draft.edit((plan) => set(plan, this.path, value), { path: this.path });
  }

  patch(changes: Record<string, Value | undefined>): void {
    this.set(patched(this.value, changes));
  }

  /** For each keystroke: a run of them is one step of the history. */
  type(make: (plan: Table) => Table): void {
    this.draft.edit(make, { path: this.path, typing: true });
  }

  typeValue(value: Value | undefined): void {
    this.type((plan) => set(plan, this.path, value));
  }
}
