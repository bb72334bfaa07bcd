// Which value a problem is about. The engine gives only the step or the limit for a key that is missing and
// for a rule that spans steps, so the rest is read from the message.

import { get, isTable, itemsOf, type Path, startsWith, type Table, textOf, type Value } from "./value";

/** Ends the path of a key's name, as opposed to its value. */
export const ITS_NAME = -1;

const SUBJECT = /^(step '.*?': )?(the limit on '.*?': )?/;
const ABOUT_A_NAME = /unknown key '|name is built in; choose/;
const ABOUT_A_CHANNEL = /(no|the) channel '/;

const isCustom = (step: Table) => step.has("handler_id");
const inputsOf = (step: Table) => (isCustom(step) ? "params" : "inputs");

function pathToText(value: Value, text: string): Path | undefined {
  if (typeof value === "string") return value.includes(text) ? [] : undefined;
  for (const [key, member] of isTable(value) ? value : itemsOf(value).entries()) {
    const rest = pathToText(member, text);
    if (rest) return [key, ...rest];
  }
  return undefined;
}

/** The first that matches gives the path from the table that the engine named. */
const RULES: [RegExp, (table: Table, captured: string) => Path][] = [
  [/^--set /, () => ["variables"]],
  [/^'(\w+)' is missing/, (_, key) => [key]],
  [/needs either (\w+)/, (_, key) => [key]],
  [/has no input '(.*?)'/, (step, key) => [inputsOf(step), key, ITS_NAME]],
  [/ input '(.*?)'/, (step, key) => [inputsOf(step), key]],
  [/no action/, (step) => [isCustom(step) ? "handler_id" : "action"]],
  [/plugin '|no 'plugin'/, (step) => [isCustom(step) ? "handler_id" : "plugin"]],
  [/the handle '|no task '/, () => ["background", "id"]],
  [/^(\$\{.*?\}) /, (table, placeholder) => pathToText(table, placeholder) ?? []],
  [
    /loop of jumps/,
    (step) => [step.has("on_fail") ? "on_fail" : step.has("on_error") ? "on_error" : "prompt"],
  ],
  [/the id is repeated/, () => ["id"]],
  [/the same uid/, () => ["uid"]],
  [/every step is disabled/, () => ["enabled"]],
  [/the lock_mode/, () => ["lock_mode"]],
  [/(?:the|a) pool (?:group|')/, () => ["pool_group"]],
  [/the lock(?: order|s? ')/, () => ["locks"]],
  [/any text would pass/, () => ["expected"]],
  [/slots have the key|gives no key/, () => ["key"]],
];

/** The key of the table, or of its inputs, that the message names first: in quotes, or else as a plain word. */
function keyNamedIn(message: string, table: Table): Path | undefined {
  const inputs = get(table, inputsOf(table));
  const asInput = (key: string) => (get(inputs, key) === undefined ? undefined : [inputsOf(table), key]);
  const quoted = [...message.matchAll(/'(\w+)'/g)].map(([, key = ""]) => key);
  return [
    ...quoted.map((key) => asInput(key) ?? (table.has(key) ? [key] : undefined)),
    ...message.split(/\W+/).map(asInput),
  ].find(Boolean);
}

/** A value that a channel refuses is reported at the channel's name. */
function refusedValue(message: string, step: Value | undefined): string | undefined {
  const [, refused] = /^for '.*?', (\S+) is /.exec(message) ?? [];
  if (refused === undefined) return undefined;
  const keys = ["value", "end_value", "start_value"].filter((key) => get(step, key) !== undefined);
  return keys.find((key) => Number(textOf(get(step, key))) === Number(refused)) ?? keys[0];
}

export function blamedPath(plan: Table, path: Path, fullMessage: string): Path {
  const message = fullMessage.replace(SUBJECT, "");
  const inStep = path.slice(2);
  const step = path.slice(0, 2);
  if (startsWith(inStep, ["target", "name"])) {
    const key = refusedValue(message, get(plan, ...step));
    if (key) return [...step, key];
  }
  if (inStep[0] === "cool_target" && ABOUT_A_CHANNEL.test(message)) return [...path, ITS_NAME];
  if (message.includes("at least one lock name")) return [...step, "locks"];
  if (message.startsWith("no button lets")) return [...path, 0, "action"];

  const table = get(plan, ...path);
  if (ABOUT_A_NAME.test(message)) return [...path, ITS_NAME];
  if (!isTable(table)) return path;
  for (const [pattern, keysOf] of RULES) {
    const match = pattern.exec(message);
    if (match) return [...path, ...keysOf(table, match[1] ?? "")];
  }
  return [...path, ...(keyNamedIn(message, table) ?? [])];
}

/**
 * Of the paths of the fields on show, the one that should carry a problem: its own, else the first within it,
 * else the nearest around it. A step's own path is that of "As JSON", which holds all that has no other field.
 */
export function nearestField(fields: readonly Path[], path: Path): Path | undefined {
  const around = fields.filter((field) => startsWith(path, field)).sort((a, b) => b.length - a.length);
  if (around[0]?.length === path.length) return around[0];
  if (path.at(-1) === ITS_NAME)
    return around.find((field) => field.length === 2 && typeof field[1] === "number");
  return (path.length > 0 ? fields.find((field) => startsWith(field, path)) : undefined) ?? around[0];
}
