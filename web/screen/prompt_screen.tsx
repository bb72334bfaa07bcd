import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { ApiError, api, messageOf } from "../shared/api";
import { type PromptButton, PromptView } from "../shared/prompt_view";
import { answersOf, FormFields, type Values } from "./form";
import { useTicks } from "./hooks";
import { type KeyListener, listenToKeys } from "./keys";
import type { Live } from "./live";
import { AbortButton } from "./tile";
import { toast } from "./toast";
import type { Prompt } from "./types";
import { clockText, serialText } from "./wording";

// A tap that was meant for the last prompt must not answer or abort the next in the queue.
const ARMING_MS = 400;
const DRAFTS = "troupe-drafts";
const MOST_DRAFTS = 100;
const LINE_BOXES = "input[type=text]:enabled";
const IDENTIFY_STEP = "identify-unit";

function Countdown({ prompt, live }: { prompt: Prompt; live: Live }) {
  useTicks(250);
  const left = prompt.shown_s + (prompt.timeout_s ?? 0) - live.now();
  return (
    <span class={`countdown number ${left < 10 ? "urgent" : ""}`} role="timer">
      {clockText(Math.ceil(left))} left
    </span>
  );
}

const storedDrafts = (): { id: string; entered: Values }[] =>
  JSON.parse(sessionStorage.getItem(DRAFTS) ?? "[]");

/** What has been typed into a form survives a reload, and being put off for another. */
function useDraft(id: string): [Values, (key: string, value: unknown) => void] {
  const [entered, setEntered] = useState<Values>(
    () => storedDrafts().find((draft) => draft.id === id)?.entered ?? {},
  );
  useLayoutEffect(() => {
    if (Object.keys(entered).length === 0) return;
    const others = storedDrafts().filter((draft) => draft.id !== id);
    sessionStorage.setItem(DRAFTS, JSON.stringify([{ id, entered }, ...others].slice(0, MOST_DRAFTS)));
  }, [entered]);
  return [entered, (key, value) => setEntered((known) => ({ ...known, [key]: value }))];
}

const isRequired = (box: HTMLInputElement) => box.getAttribute("aria-required") === "true";

/** It never shows the text, which may be a password that was meant for another window. */
function TypingHint({ chosen }: { chosen: PromptButton | undefined }) {
  return (
    <p class="typing-hint" role="status">
      {chosen
        ? `Enter answers “${chosen.label || chosen.id}”. Esc takes it back.`
        : "What is being typed goes into no box, and answers nothing. Esc clears it."}
    </p>
  );
}

interface Props {
  prompt: Prompt;
  live: Live;
  onLater(prompt: Prompt): void;
  onAllLater(): void;
}

/** Give it the prompt's id as its key, so that nothing carries over to the next. */
export function PromptScreen({ prompt, live, onLater, onAllLater }: Props) {
  const root = useRef<HTMLDivElement>(null);
  const [armed, setArmed] = useState(false);
  const [isFresh, setFresh] = useState(true);
  const [entered, enter] = useDraft(prompt.id);
  const [problems, setProblems] = useState<Record<string, string>>();
  const [mended, setMended] = useState<string[]>([]);
  const [looseText, setLooseText] = useState("");
  const slot = live.byKey.get(prompt.slot);
  const isIdentifying = prompt.step === IDENTIFY_STEP;
  const lineBoxes = () => [...(root.current?.querySelectorAll<HTMLInputElement>(LINE_BOXES) ?? [])];
  // With the focus on the prompt itself, a scan raises a banner. In a box it would be taken as an answer.
  const focusEmpty = (boxes: HTMLInputElement[]) =>
    (boxes.find((box) => !box.value) ?? root.current)?.focus();

  const answer = async (button: PromptButton | undefined) => {
    if (!button || !armed || !live.connected) return;
    setArmed(false);
    toast("");
    const values = prompt.components && answersOf(prompt.components, entered);
    try {
      await api.post(`/api/prompts/${prompt.id}/answer`, { button: button.id, values });
    } catch (failure) {
      setArmed(true);
      if (failure instanceof ApiError && failure.status === 422) {
        setMended([]);
        setProblems(failure.details.problems as Record<string, string>);
      } else {
        toast(messageOf(failure));
      }
    }
  };

  const buttonFor = (key: string) =>
    prompt.buttons?.find((button) => button.key?.toLowerCase() === key.toLowerCase()) ??
    (prompt.components && key === "Enter" ? prompt.buttons?.[0] : undefined);
  const listener: KeyListener = {
    isArmed: armed,
    hasShortcut: (key) => buttonFor(key) !== undefined,
    press: (key) => answer(buttonFor(key)),
    onLooseText: setLooseText,
    // Only an Enter of its own submits the form.
    onFilled(box) {
      const later = lineBoxes().slice(lineBoxes().indexOf(box) + 1);
      focusEmpty(isIdentifying ? later : later.filter(isRequired));
    },
  };
  const latestListener = useRef(listener);
  latestListener.current = listener;

  useLayoutEffect(() => {
    focusEmpty(isIdentifying ? lineBoxes().filter(isRequired) : []);
    listenToKeys(() => latestListener.current);
    const timer = setTimeout(() => {
      setArmed(true);
      setFresh(false);
    }, ARMING_MS);
    return () => {
      clearTimeout(timer);
      listenToKeys(undefined);
    };
  }, []);
  useEffect(() => {
    root.current?.querySelector(".field .problem")?.parentElement?.scrollIntoView({ block: "nearest" });
    const refused = lineBoxes().find((box) => box.getAttribute("aria-invalid") === "true");
    refused?.focus();
    refused?.select();
  }, [problems]);
  useLayoutEffect(() => setMended([]), [JSON.stringify(prompt.problems)]);

  const chosen = looseText.length === 1 ? buttonFor(looseText) : undefined;
  const standing = Object.entries(problems ?? prompt.problems ?? {}).filter(([key]) => !mended.includes(key));
  return (
    <div
      class={`prompt-screen ${isFresh ? "fresh" : ""}`}
      role="dialog"
      aria-label={prompt.title}
      tabIndex={-1}
      ref={root}
    >
      <header>
        <b class="prompt-slot">{slot?.name ?? prompt.slot}</b>
        <span class="prompt-serial">{!slot?.serial_generated && serialText(slot?.serial)}</span>
        {live.prompt_count > 1 && <span class="prompt-queue">{live.prompt_count - 1} more waiting</span>}
        {prompt.timeout_s !== null && <Countdown prompt={prompt} live={live} />}
        {live.prompt_count > 1 && (
          <button type="button" onClick={onAllLater}>
            All later
          </button>
        )}
        <button type="button" onClick={() => onLater(prompt)}>
          Later
        </button>
        {slot && <AbortButton slot={slot} disabled={isFresh} />}
      </header>
      <PromptView prompt={prompt} onPress={answer} disabled={!armed || !live.connected} chosen={chosen}>
        {prompt.components && prompt.components.length > 0 && (
          <FormFields
            components={prompt.components}
            entered={entered}
            problems={Object.fromEntries(standing)}
            onEnter={(key, value) => {
              enter(key, value);
              setMended((keys) => (keys.includes(key) ? keys : [...keys, key]));
            }}
          />
        )}
      </PromptView>
      {looseText && <TypingHint chosen={chosen} />}
    </div>
  );
}
