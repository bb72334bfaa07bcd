import { unusedName } from "../model/structure";
import { get, itemsOf, patched, tableOf, textOf } from "../model/value";
import type { Cursor } from "./cursor";
import { Choice, Paragraph, Text } from "./fields";
import { Jump } from "./flow";
import { AddButton, Item } from "./frames";
import { PromptPreview } from "./prompt_preview";

const MOST_BUTTONS = 4;
const KEYS = [
  ...Array.from({ length: 12 }, (_, index) => `F${index + 1}`),
  "Enter",
  ..."ABCDEFGHIJKLMNOPQRSTUVWXYZ",
];

export const NEW_PROMPT = tableOf({
  title: "",
  buttons: [
    tableOf({ id: "pass", label: "PASS", color: "green", key: "F1", action: "pass" }),
    tableOf({ id: "fail", label: "FAIL", color: "red", key: "F2", action: "fail" }),
  ],
});

function ButtonFields({ at }: { at: Cursor }) {
  const jump = at.at("jump_to");
  return (
    <>
      <Text at={at.at("label")} label="Label" placeholder={at.at("id").text} />
      <Text at={at.at("id")} label="Button ID" />
      <Text
        at={at.at("color")}
        label="Colour"
        suggestions={["green", "red", "yellow", "orange", "blue", "grey"]}
      />
      <Choice at={at.at("key")} label="Key" placeholder="None" options={KEYS} />
      <Choice
        at={at.at("action")}
        label="Result"
        options={[
          ["pass", "Pass"],
          ["fail", "Fail"],
          ["abort", "Abort"],
        ]}
      />
      {(at.at("action").keyword !== "abort" || jump.present) && (
        <Jump at={jump} label="Jump to" placeholder="Default" />
      )}
    </>
  );
}

export function PromptFields({ step }: { step: Cursor }) {
  const prompt = step.at("prompt");
  const media = prompt.at("media");
  const list = prompt.at("buttons");
  const buttons = itemsOf(list.value);
  const add = () => {
    const id = unusedName(
      "button",
      buttons.map((button) => textOf(get(button, "id"))),
      buttons.length + 1,
    );
    list.set([...buttons, tableOf({ id, action: "fail" })]);
  };
  // The engine tells the type from the extension, so a written one could only go stale.
  const changeMedia = (path: string) =>
    media.typeValue(path === "" ? undefined : patched(media.value, { type: undefined, path }));
  return (
    <>
      <Text at={prompt.at("title")} label="Title" onType={(text) => prompt.at("title").typeValue(text)} />
      <Paragraph at={prompt.at("body")} label="Body" />
      <Text
        at={media.at("path")}
        label="Image or video"
        placeholder="A file in assets/"
        onType={changeMedia}
      />
      <Choice
        at={prompt.at("button_layout")}
        label="First button"
        placeholder="Default (on the right)"
        options={[
          ["right_first", "On the right"],
          ["left_first", "On the left"],
        ]}
      />
      <PromptPreview step={step} />
      {buttons.map((_, index) => (
        <Item key={index} name={`Button ${index + 1}`} onRemove={() => list.at(index).set(undefined)}>
          <ButtonFields at={list.at(index)} />
        </Item>
      ))}
      {buttons.length < MOST_BUTTONS && <AddButton at={list} what="button" onClick={add} />}
    </>
  );
}
