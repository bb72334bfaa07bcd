import { type PromptContent, PromptView } from "../../shared/prompt_view";
import { api } from "../api";
import { itemsOf } from "../model/value";
import type { Cursor } from "./cursor";

function contentOf(step: Cursor): PromptContent {
  if (step.at("kind").present) {
    return {
      title: step.at("title").text || "Operator confirmation",
      body: step.at("message").text,
      buttons: [{ id: "Confirm", key: "Enter" }],
    };
  }
  const prompt = step.at("prompt");
  const buttons = itemsOf(prompt.at("buttons").value).map((_, index) => prompt.at("buttons", index));
  return {
    title: prompt.at("title").text,
    body: prompt.at("body").text,
    media: { path: prompt.at("media", "path").text },
    button_layout: prompt.at("button_layout").keyword,
    buttons: buttons.map((button, index) => ({
      id: String(index + 1),
      label: button.at("label").text || button.at("id").text,
      action: button.at("action").keyword,
      color: button.at("color").text,
      key: button.at("key").text,
    })),
  };
}

/** The operator screen's own component, scaled down. */
export function PromptPreview({ step }: { step: Cursor }) {
  return (
    <figure class="prompt-preview wide" aria-label="Preview">
      <figcaption>What the operator sees</figcaption>
      <div inert>
        <PromptView prompt={contentOf(step)} urlOf={(path) => api.mediaUrl(step.draft.path, path)} />
      </div>
    </figure>
  );
}
