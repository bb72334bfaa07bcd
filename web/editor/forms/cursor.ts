import type { Problem } from "../api";
import type { Draft } from "../model/draft";
import { get, keywordOf, type Path, patched, set, type Table, textOf, type Value } from "../model/value";

/** A place in the open plan, through which a form reads and writes. */
export class Cursor {
  readonly draft: Draft;
  readonly path: Path;
  private readonly problems: readonly Problem[];

  constructor(draft: Draft, problems: readonly Problem[], path: Path = []) {
    this.draft = draft;
    this.problems = problems;
    this.path = path;
  }

  at(...keys: Path): Cursor {
    return new Cursor(this.draft, this.problems, [...this.path, ...keys]);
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

  get problem(): Problem | undefined {
    return this.problems.find(
      ({ path }) => path?.length === this.path.length && path.every((key, index) => key === this.path[index]),
    );
  }

  set(value: Value | undefined): void {
    this.draft.edit((plan) => set(plan, this.path, value));
  }

  patch(changes: Record<string, Value | undefined>): void {
    this.set(patched(this.value, changes));
  }

  /** For each keystroke: a run of them is one step of the history. */
  type(make: (plan: Table) => Table): void {
    this.draft.edit(make, JSON.stringify(this.path));
  }

  typeValue(value: Value | undefined): void {
    this.type((plan) => set(plan, this.path, value));
  }
}
