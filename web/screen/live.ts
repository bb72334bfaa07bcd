import { useEffect, useState } from "preact/hooks";
import { api } from "../shared/api";
import type { Hold, Line, Prompt, Slot } from "./types";

/** The line as the service last told it. The page keeps nothing of its own, so a reload loses nothing. */
export interface Live {
  connected: boolean;
  line: Line;
  slots: Slot[];
  byKey: Map<string, Slot>;
  holds: Hold[];
  prompts: Prompt[];
  prompt_count: number;
  /** The service's clock, in seconds. */
  now(): number;
}

interface Change extends Partial<Pick<Live, "line" | "holds" | "prompts" | "prompt_count">> {
  slots: Slot[];
  all_slots: boolean;
  now_s: number;
}

// The service sends something every 2 s.
const SILENCE_MS = 6000;
const RECONNECT_MS = 1000;

function merge(known: Live | undefined, change: Change): Live {
  const byKey = new Map(change.all_slots ? [] : known?.byKey);
  for (const slot of change.slots) byKey.set(slot.key, slot);
  const offset = change.now_s - performance.now() / 1000;
  const now = () => performance.now() / 1000 + offset;
  // The first change on a connection has every part.
  return { ...(known as Live), ...change, connected: true, byKey, slots: [...byKey.values()], now };
}

/** Undefined until the first news. */
export function useLive(): Live | undefined {
  const [live, setLive] = useState<Live>();
  useEffect(() => {
    let source: EventSource;
    let timer: number;
    const lose = () => {
      source.close();
      clearTimeout(timer);
      timer = setTimeout(connect, RECONNECT_MS);
      setLive((known) => known && { ...known, connected: false });
      // A stream does not say why it failed. This brings up the sign-in form if the token is the reason.
      api.get("/api/prompts").catch(() => {});
    };
    const connect = () => {
      source = new EventSource("/api/live");
      timer = setTimeout(lose, SILENCE_MS);
      source.onerror = lose;
      source.onmessage = (message) => {
        clearTimeout(timer);
        timer = setTimeout(lose, SILENCE_MS);
        const change: Change = JSON.parse(message.data);
        setLive((known) => merge(known, change));
      };
    };
    connect();
    return () => {
      source.close();
      clearTimeout(timer);
    };
  }, []);
  return live;
}

export const isBusy = (slot: Slot) => slot.state === "queued" || slot.state === "running";
export const isFree = (slot: Slot) => !isBusy(slot) && slot.state !== "loaded";
export const slotPath = (key: string) => `/api/slots/${encodeURIComponent(key)}`;
export const slotLink = (key: string) => `#/slot/${encodeURIComponent(key)}`;
export const slotName = (live: Live, key: string) => live.byKey.get(key)?.name ?? key;
