import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { mediaUrl } from "./api";
import "./prompt_view.css";

export interface PromptButton {
  id: string;
  label?: string;
  action?: string;
  color?: string;
  key?: string;
}

/** As in a plan, and as in the event `prompt.shown`. */
export interface PromptContent {
  title?: string;
  body?: string;
  media?: { type?: string; path?: string };
  buttons?: PromptButton[];
  button_layout?: string;
}

// Darker than CSS's colours of the same names, so that white text reads on them.
const NAMED_COLOURS = new Map([
  ["green", "#15803d"],
  ["red", "#c62828"],
  ["blue", "#1d5fd1"],
  ["yellow", "#facc15"],
  ["orange", "#c2570c"],
  ["amber", "#f59e0b"],
  ["purple", "#7038c8"],
  ["gray", "#566173"],
  ["grey", "#566173"],
]);

function isLight(colour: string): boolean {
  const pen = document.createElement("canvas").getContext("2d");
  if (!pen) return false;
  pen.fillStyle = colour;
  const [red = 0, green = 0, blue = 0] = [1, 3, 5].map((at) =>
    Number.parseInt(String(pen.fillStyle).slice(at, at + 2), 16),
  );
  return 0.299 * red + 0.587 * green + 0.114 * blue > 150;
}

/** A plan's name for a colour as CSS, if it is one. */
export function colourNamed(name = ""): string | undefined {
  return NAMED_COLOURS.get(name.toLowerCase()) ?? (CSS.supports("color", name) ? name : undefined);
}

function buttonStyle(button: PromptButton) {
  const byAction = button.action === "fail" ? "red" : button.action === "abort" ? "grey" : "green";
  const backgroundColor = colourNamed(button.color) ?? colourNamed(byAction) ?? "";
  return { backgroundColor, color: isLight(backgroundColor) ? "#111" : "#fff" };
}

function Media({ path, url }: { path: string; url: string }) {
  const [missing, setMissing] = useState(false);
  if (missing) return <p class="prompt-media-missing">“{path}” cannot be shown</p>;
  const shared = { class: "prompt-media", src: url, onError: () => setMissing(true) };
  return /\.(mp4|webm)$/i.test(path) ? (
    <video {...shared} autoplay loop muted playsinline controls />
  ) : (
    <img {...shared} alt="" />
  );
}

interface Props {
  prompt: PromptContent;
  onPress?: (button: PromptButton) => void;
  disabled?: boolean;
  /** The button whose letter has been typed, and which Enter will press. */
  chosen?: PromptButton;
  /** For a plan other than the one that is served. */
  urlOf?: (mediaPath: string) => string;
  /** Goes between the text and the buttons. */
  children?: ComponentChildren;
}

/** A prompt as the operator sees it. It fills its parent, which needs a height, and scales with it. */
export function PromptView({ prompt, onPress, disabled, chosen, urlOf = mediaUrl, children }: Props) {
  const path = prompt.media?.path;
  return (
    <div class="prompt-view">
      <div class="prompt-content">
        {path && <Media key={path} path={path} url={urlOf(path)} />}
        <h1>{prompt.title}</h1>
        {prompt.body && <p class="prompt-body">{prompt.body}</p>}
        {children}
      </div>
      <div class={`prompt-buttons ${prompt.button_layout === "left_first" ? "left-first" : "right-first"}`}>
        {prompt.buttons?.map((button) => (
          <button
            key={button.id}
            type="button"
            class={button === chosen ? "chosen" : undefined}
            style={buttonStyle(button)}
            disabled={disabled}
            onClick={() => onPress?.(button)}
          >
            <span>{button.label || button.id}</span>
            {button.key && <kbd>{button.key.length === 1 ? `${button.key}, Enter` : button.key}</kbd>}
          </button>
        ))}
      </div>
    </div>
  );
}
