import { isList, oneOrMany, tableOf } from "../model/value";
import type { Cursor } from "./cursor";
import { AddButton, Choice, Item, type Option, Quantity, Section, Text } from "./fields";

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

function NumericOperands({ limit }: { limit: Cursor }) {
  const operator = limit.at("operator");
  const isRange = operator.keyword === "range";
  const choose = (chosen: string) =>
    limit.patch({ operator: chosen, ...(isRange !== (chosen === "range") && NO_OPERANDS) });
  return (
    <>
      <Choice at={operator} label="Passes if" options={NUMERIC} onChoose={choose} />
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
  const retype = (chosen: string) =>
    limit.patch({
      ...NO_OPERANDS,
      type: chosen,
      operator: chosen === "numeric" ? "range" : "==",
      expected: chosen === "boolean" ? true : undefined,
    });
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
        onChoose={retype}
      />
      {type.keyword === "numeric" && <NumericOperands limit={limit} />}
      {type.keyword === "string" && <Choice at={limit.at("operator")} label="Passes if" options={TEXTUAL} />}
      {type.keyword === "string" && <Text at={expected} label="Expected" />}
      {type.keyword === "boolean" && (
        <Choice
          at={expected}
          label="Expected"
          options={["true", "false"]}
          onChoose={(word) => expected.set(word === "true")}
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
