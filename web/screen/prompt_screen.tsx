import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { ApiError, api, messageOf } from "../shared/api";
import { type PromptButton, PromptView } from "../shared/prompt_view";
import { answersOf, FormFields, type Values } from "./form";
import { useTicks } from "./hooks";
import { isTyped, isTypingByHand, type KeyListener, listenToKeys } from "./keys";
import type { Live } from "./live";
import { AbortButton } from "./tile";
import { toast } from "./toast";
import type { Prompt } from "./types";
import { clockText } from "./wording";

// A tap that was meant for the last prompt must not answer or abort the next in the queue.
const ARMING_MS = 400;
// Nor must the rest of a serial that is being typed.
const ARMING_WHILE_TYPING_MS = 3000;
const DRAFTS = "troupe-drafts";
const MOST_DRAFTS = 100;
const TEXT_BOXES = "input[type=text]:enabled, textarea:enabled";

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

function focusBox(box: HTMLInputElement | undefined) {
  box?.focus();
  box?.select();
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
  const slot = live.byKey.get(prompt.slot);
  const textBoxes = () => [...(root.current?.querySelectorAll<HTMLInputElement>(TEXT_BOXES) ?? [])];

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
        setProblems(failure.details.problems as Record<string, string>);
      } else {
        toast(messageOf(failure));
      }
    }
  };

  const buttonFor = (key: string) =>
    prompt.buttons?.find((button) => button.key?.toLowerCase() === key.toLowerCase()) ??
    (prompt.components && key === "Enter" ? prompt.buttons?.[0] : undefined);
  const keys = useRef<KeyListener>(null);
  keys.current = {
    press: (key) => answer(buttonFor(key)),
    key(event, alone) {
      const target = event.target as HTMLInputElement;
      const place = textBoxes().indexOf(target);
      if (event.key === "Enter") {
        if (target.matches("textarea, button")) return false;
        // A scan fills its box and moves on. Only a press of its own submits the form.
        if (!alone && place >= 0) focusBox(textBoxes()[place + 1] ?? target);
      } else if (place >= 0 && isTyped(event)) {
        return false;
      }
      const isShortcut =
        buttonFor(event.key) !== undefined && !event.ctrlKey && !event.altKey && !event.metaKey;
      if (isShortcut) event.preventDefault();
      return isShortcut && armed;
    },
  };

  useLayoutEffect(() => {
    root.current?.focus();
    focusBox(textBoxes().find((box) => box.value === "") ?? textBoxes()[0]);
    listenToKeys({
      key: (event, alone) => keys.current?.key(event, alone) ?? false,
      press: (key) => keys.current?.press(key),
    });
    const timer = setTimeout(() => setArmed(true), isTypingByHand() ? ARMING_WHILE_TYPING_MS : ARMING_MS);
    const freshness = setTimeout(() => setFresh(false), ARMING_MS);
    return () => {
      clearTimeout(timer);
      clearTimeout(freshness);
      listenToKeys(undefined);
    };
  }, []);
  useEffect(() => {
    root.current?.querySelector(".field .problem")?.parentElement?.scrollIntoView({ block: "nearest" });
    focusBox(textBoxes().find((box) => box.ariaInvalid === "true"));
  }, [problems]);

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
        <span class="prompt-serial">{!slot?.serial_generated && slot?.serial}</span>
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
      <PromptView prompt={prompt} onPress={answer} disabled={!armed || !live.connected}>
        {prompt.components && prompt.components.length > 0 && (
          <FormFields
            components={prompt.components}
            entered={entered}
            problems={problems ?? prompt.problems}
            onEnter={enter}
          />
        )}
      </PromptView>
    </div>
  );
}
