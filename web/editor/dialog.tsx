import { type ComponentChildren, render } from "preact";
import { unlessRepeated } from "./clicks";

interface Question<Answer> {
  title: string;
  body: ComponentChildren;
  /** Besides Cancel. The last is the main one. */
  answers: readonly Answer[];
  /** Asks for text as well, starting with this. */
  entry?: { label: string; value: string };
}

/** Shows a modal question. Cancel and Escape give nothing. */
export function ask<const Answer extends string>(
  question: Question<Answer>,
): Promise<{ answer: Answer; text: string } | undefined> {
  const { title, body, answers, entry } = question;
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.className = "question";
  dialog.ariaLabel = title;
  const acceptOnEnter = (event: KeyboardEvent) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    dialog.close(answers.at(-1));
  };
  render(
    <>
      <h2>{title}</h2>
      <div>{body}</div>
      {entry && (
        <label class="field">
          {entry.label}
          <input defaultValue={entry.value} spellcheck={false} onKeyDown={acceptOnEnter} />
        </label>
      )}
      <footer>
        <button type="button" onClick={unlessRepeated(() => dialog.close())}>
          Cancel
        </button>
        {answers.map((answer) => (
          <button
            key={answer}
            type="button"
            class={answer === answers.at(-1) ? "primary" : ""}
            onClick={unlessRepeated(() => dialog.close(answer))}
          >
            {answer}
          </button>
        ))}
      </footer>
    </>,
    dialog,
  );
  dialog.showModal();
  dialog.querySelector("input")?.select();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      const answer = answers.find((one) => one === dialog.returnValue);
      const text = dialog.querySelector("input")?.value.trim() ?? "";
      render(null, dialog);
      dialog.remove();
      resolve(answer && { answer, text });
    });
  });
}
