import { get, isList, keywordOf, oneOrMany, patched, tableOf, type Value } from "../model/value";
import type { Cursor } from "./cursor";
import { Choice, type Option, Quantity, Text } from "./fields";
import { AddButton, Item, Section } from "./frames";

const EQUALITY: Option[] = [
  ["==", "equal to"],
  ["!=", "other than"],
];
const NUMERIC: Option[] = [
  ["range", "within"],
  [">=", "at least"],
  [">", "above"],
  ["<=", "at most"],
  ["<", "below"],
  ...EQUALITY,
];
const TEXTUAL: Option[] = [...EQUALITY, ["contains", "containing"], ["matches", "matching"]];
const NO_OPERANDS = { threshold: undefined, min: undefined, max: undefined, expected: undefined };

function withOperator(limit: Value | undefined, operator: string): Value {
  const wasRange = keywordOf(get(limit, "operator")) === "range";
  return patched(limit, { operator, ...(wasRange !== (operator === "range") && NO_OPERANDS) });
}

function withType(limit: Value | undefined, type: string): Value | undefined {
  if (keywordOf(get(limit, "type")) === type) return limit;
  return patched(limit, {
    ...NO_OPERANDS,
    type,
    operator: type === "numeric" ? "range" : "==",
    expected: type === "boolean" ? true : undefined,
  });
}

function NumericOperands({ limit }: { limit: Cursor }) {
  const operator = limit.at("operator");
  const isRange = operator.keyword === "range";
  return (
    <>
      <Choice at={operator} label="Passes if" options={NUMERIC} convert={withOperator} />
      {isRange && <Quantity at={limit.at("min")} label="Minimum" />}
      {isRange && <Quantity at={limit.at("max")} label="Maximum" />}
      {!isRange && <Quantity at={limit.at("threshold")} label="Threshold" />}
      <Text at={limit.at("unit")} label="Unit" />
    </>
  );
}

function Limit({ limit }: { limit: Cursor }) {
  const type = limit.at("type");
  const expected = limit.at("expected");
  return (
    <>
      <Text at={limit.at("key")} label="Result key" />
      <Choice
        at={type}
        label="Judged as"
        options={[
          ["numeric", "Number"],
          ["string", "Text"],
          ["boolean", "True or false"],
        ]}
        convert={withType}
      />
      {type.keyword === "numeric" && <NumericOperands limit={limit} />}
      {type.keyword === "string" && <Choice at={limit.at("operator")} label="Passes if" options={TEXTUAL} />}
      {type.keyword === "string" && <Text at={expected} label="Expected" />}
      {type.keyword === "boolean" && (
        <Choice
          at={expected}
          label="Expected"
          options={["true", "false"]}
          onChoose={(word) => expected.typeValue(word === "true")}
        />
      )}
    </>
  );
}

export function Limits({ step }: { step: Cursor }) {
  const at = step.at("validation");
  const limits = oneOrMany(at.value);
  const add = () => {
    const limit = tableOf({ type: "numeric", key: "", operator: "range" });
    at.set(limits.length === 0 ? limit : [...limits, limit]);
  };
  const remove = (index: number) => (limits.length === 1 ? at : at.at(index)).set(undefined);
  return (
    <Section title="Limits">
      {limits.map((_, index) => (
        <Item key={index} name={`Limit ${index + 1}`} onRemove={() => remove(index)}>
          <Limit limit={isList(at.value) ? at.at(index) : at} />
        </Item>
      ))}
      <AddButton what="limit" onClick={add} />
    </Section>
  );
}
