// JSON values that survive a round trip. A plain object would move keys such as "10" to its front, and a
// plain number would forget the ".0" of 5000.0 and the last digits of a 64-bit mask. Values never change.

export class Numeral {
  readonly spelling: string;

  constructor(spelling: string | number) {
    this.spelling = String(spelling);
  }
}

export type Table = ReadonlyMap<string, Value>;
export type List = readonly Value[];
export type Value = null | boolean | string | Numeral | List | Table;
export type Path = readonly (string | number)[];

export const isTable = (value: Value | undefined): value is Table => value instanceof Map;
export const isList = (value: Value | undefined): value is List => Array.isArray(value);
export const itemsOf = (value: Value | undefined): List => (isList(value) ? value : []);
export const tableOf = (members: Record<string, Value>): Table => new Map(Object.entries(members));

/** The value as the engine reads a text field; empty for a table, a list or nothing. */
export function textOf(value: Value | undefined): string {
  if (value instanceof Numeral) return value.spelling;
  return typeof value === "string" || typeof value === "boolean" ? String(value) : "";
}

/** The engine takes keywords in any letter case. */
export const keywordOf = (value: Value | undefined): string => textOf(value).trim().toLowerCase();

/** The engine takes one item in place of a list of them. */
export function oneOrMany(value: Value | undefined): List {
  if (value === undefined || value === null) return [];
  return isList(value) ? value : [value];
}

export function get(root: Value | undefined, ...path: Path): Value | undefined {
  let value = root;
  for (const key of path) {
    if (typeof key === "number") value = itemsOf(value)[key];
    else value = isTable(value) ? value.get(key) : undefined;
  }
  return value;
}

/** Whether the two would be written alike. */
export function isSame(a: Value | undefined, b: Value | undefined): boolean {
  if (a === b) return true;
  if (a instanceof Numeral) return b instanceof Numeral && a.spelling === b.spelling;
  if (isTable(a)) return isTable(b) && isSame([...a], [...b]);
  return isList(a) && isList(b) && a.length === b.length && a.every((item, index) => isSame(item, b[index]));
}

export const startsWith = (path: Path, start: Path): boolean =>
  start.every((key, index) => key === path[index]);

/** Sets a value, making the tables on the way. `undefined` removes it, with the tables that this empties. */
export function set(root: Table, path: Path, value: Value | undefined): Table {
  return isSame(get(root, ...path), value) ? root : (replaced(root, path, value) as Table);
}

function replaced(parent: Value | undefined, path: Path, value: Value | undefined): Value | undefined {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  const child = replaced(get(parent, key), rest, value);
  if (typeof key === "number") {
    const items = [...itemsOf(parent)];
    items.splice(key, 1, ...(child === undefined ? [] : [child]));
    return items;
  }
  const members = new Map(isTable(parent) ? parent : []);
  const emptied = value === undefined && isTable(child) && child.size === 0;
  if (child === undefined || emptied) members.delete(key);
  else members.set(key, child);
  return members;
}

/** Changes several members at once. Those that exist keep their place, and `undefined` removes one. */
export function patched(table: Value | undefined, changes: Record<string, Value | undefined>): Table {
  const members = new Map(isTable(table) ? table : []);
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) members.delete(key);
    else members.set(key, value);
  }
  return members;
}

export function withKeyRenamed(table: Table, from: string, to: string): Table {
  return new Map([...table].map(([key, value]) => [key === from ? to : key, value]));
}

export function withKeyAfter(table: Table, previous: string, key: string, value: Value): Table {
  if (table.has(key)) return patched(table, { [key]: value });
  const entries = [...table];
  entries.splice(entries.findIndex(([name]) => name === previous) + 1, 0, [key, value]);
  return new Map(entries);
}

/** Rewrites every string. What does not change stays the same object. */
export function mapStrings(value: Value, rewrite: (text: string) => string): Value {
  if (typeof value === "string") return rewrite(value);
  if (isList(value)) {
    const items = value.map((item) => mapStrings(item, rewrite));
    return items.every((item, index) => item === value[index]) ? value : items;
  }
  if (!isTable(value)) return value;
  const entries = [...value].map(([key, member]) => [key, mapStrings(member, rewrite)] as const);
  return entries.every(([key, member]) => member === value.get(key)) ? value : new Map(entries);
}
