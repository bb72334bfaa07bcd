import { isList, isTable, type List, Numeral, type Table, type Value } from "./value";

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/;
const WHOLE_NUMBER = new RegExp(`^${NUMBER.source}$`);
const TOKEN = new RegExp(
  String.raw`"[^"\\]*(?:\\.[^"\\]*)*"|//[^\n]*|/\*[^]*?\*/|${NUMBER.source}|true|false|null|\S`,
  "g",
);
const LONGEST_INLINE = 80;
const DEEPEST_EXPANDED = 2;

/** A number too large for a double is no number to the engine, whose parser refuses the whole file. */
export const isNumeral = (text: string): boolean => WHOLE_NUMBER.test(text) && Number.isFinite(Number(text));

/** How each table and list was last read or written, so that a save leaves untouched parts as they were. */
const layouts = new WeakMap<Table | List, { depth: number; text: string }>();

export interface Parsed {
  value: Value;
  hasComments: boolean;
}

/** Reads JSON with comments and trailing commas. Throws a SyntaxError that names the line. */
export function parse(text: string, keepLayout = false): Parsed {
  const all = [...text.matchAll(TOKEN)];
  const tokens = all.filter(([token]) => !token.startsWith("//") && !token.startsWith("/*"));
  const hasComments = tokens.length < all.length;
  let next = 0;
  const offset = (index: number) => tokens[index]?.index ?? text.length;
  const fault = (what: string) =>
    new SyntaxError(`line ${text.slice(0, offset(next)).split("\n").length}: ${what}`);
  const accept = (token: string) => tokens[next]?.[0] === token && ++next > 0;

  function readUntil(closer: string, readOne: () => void): void {
    while (!accept(closer)) {
      readOne();
      if (!accept(",") && tokens[next]?.[0] !== closer) throw fault(`expected , or ${closer}`);
    }
  }

  function readScalar(): Value {
    const token = tokens[next]?.[0] ?? "";
    if (!isNumeral(token) && !/^(".|true|false|null)/s.test(token)) throw fault("expected a value");
    next++;
    return isNumeral(token) ? new Numeral(token) : (JSON.parse(token) as Value);
  }

  function readValue(depth: number): Value {
    const start = offset(next);
    let container: Table | List;
    if (accept("[")) {
      const items: Value[] = [];
      readUntil("]", () => items.push(readValue(depth + 1)));
      container = items;
    } else if (accept("{")) {
      const members = new Map<string, Value>();
      readUntil("}", () => {
        const key = readScalar();
        if (typeof key !== "string" || !accept(":")) throw fault('expected "key": value');
        if (members.has(key)) throw fault(`the key "${key}" is repeated`);
        members.set(key, readValue(depth + 1));
      });
      container = members;
    } else {
      return readScalar();
    }
    if (keepLayout && !hasComments)
      layouts.set(container, { depth, text: text.slice(start, offset(next - 1) + 1) });
    return container;
  }

  const value = readValue(0);
  if (next < tokens.length) throw fault("expected the end");
  return { value, hasComments };
}

function partsOf(container: Table | List, show: (value: Value) => string): string[] {
  if (isList(container)) return container.map((item) => show(item));
  return [...container].map(([key, value]) => `${JSON.stringify(key)}: ${show(value)}`);
}

export function printInline(value: Value): string {
  if (value instanceof Numeral) return value.spelling;
  if (!isList(value) && !isTable(value)) return JSON.stringify(value);
  const parts = partsOf(value, printInline).join(", ");
  if (isList(value)) return `[${parts}]`;
  return parts === "" ? "{}" : `{ ${parts} }`;
}

/** `indent` must be the same for all that came from one file. */
export function print(value: Value, indent: string, depth = 0): string {
  if (!isList(value) && !isTable(value)) return printInline(value);
  const known = layouts.get(value);
  if (known?.depth === depth) return known.text;
  const parts = partsOf(value, (member) => print(member, indent, depth + 1));
  const fits =
    parts.length === 0 || (depth > DEEPEST_EXPANDED && printInline(value).length <= LONGEST_INLINE);
  const margin = indent.repeat(depth);
  const lines = `\n${parts.map((part) => margin + indent + part).join(",\n")}\n${margin}`;
  const text = fits ? printInline(value) : isList(value) ? `[${lines}]` : `{${lines}}`;
  layouts.set(value, { depth, text });
  return text;
}

/** What was typed for a value of any type: JSON if it is that, and otherwise text. */
export function readEntry(typed: string): Value {
  try {
    const { value, hasComments } = parse(typed);
    return hasComments ? typed : value;
  } catch {
    return typed;
  }
}

/** The inverse. Text gets quotes only where it needs them. */
export function showEntry(value: Value): string {
  const bare = typeof value === "string" && readEntry(value) === value && !/[\r\n\t]/.test(value);
  return bare ? value : printInline(value);
}
