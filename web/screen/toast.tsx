import { useLayoutEffect, useState } from "preact/hooks";
import { api, messageOf } from "../shared/api";

const SHOWN_MS = 15_000;
let show: (text: string) => void = () => {};

/** Tells the operator something for a few seconds. An empty text takes the last one away. */
export const toast = (text: string) => show(text);

/** Sends an order, and says so if it is refused. */
export function order(path: string, body: object = {}): Promise<boolean> {
  return api.post(path, body).then(
    () => true,
    (failure) => {
      toast(messageOf(failure));
      return false;
    },
  );
}

export function Toast() {
  const [text, setText] = useState("");
  useLayoutEffect(() => {
    let timer: number;
    show = (news) => {
      setText(news);
      clearTimeout(timer);
      timer = setTimeout(() => setText(""), SHOWN_MS);
    };
  }, []);
  return text ? (
    <p class="toast" role="alert">
      {text}
    </p>
  ) : null;
}
