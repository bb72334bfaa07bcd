import { useLayoutEffect, useState } from "preact/hooks";
import { api } from "../shared/api";
import { useRepeated } from "./hooks";
import type { Live } from "./live";
import type { Prompt } from "./types";

const REFETCH_MS = 1000;

const fetchPrompts = async () => (await api.get<{ prompts: Prompt[] }>("/api/prompts")).prompts;

/** Which prompt covers the page: the oldest that this screen has not put off. */
export function usePromptQueue(live: Live, comeUpUncalled: boolean) {
  const [putOff, setPutOff] = useState<ReadonlySet<string>>(new Set());
  const [isCalled, setCalled] = useState(false);
  const [fetched, setFetched] = useState<Prompt[]>([]);
  const isDue = (prompt: Prompt) => !putOff.has(prompt.id);

  // A status has only the first few. Once those are all put off, the rest must be asked for.
  const needsRest = live.prompt_count > live.prompts.length && !live.prompts.some(isDue);
  useRepeated(needsRest ? String(live.prompt_count) : "", REFETCH_MS, async (isWanted) => {
    if (!needsRest) return setFetched((stale) => (stale.length > 0 ? [] : stale));
    const all = await fetchPrompts();
    if (isWanted()) setFetched(all);
  });
  const known = needsRest && fetched.length > 0 ? fetched : live.prompts;
  const due = known.find(isDue);
  const isWorkedThrough = !due && known.length >= live.prompt_count;
  useLayoutEffect(() => {
    if (isWorkedThrough) setCalled(false);
  }, [isWorkedThrough]);

  return {
    shown: comeUpUncalled || isCalled ? due : undefined,
    putOff: (prompt: Prompt) => setPutOff((ids) => new Set(ids).add(prompt.id)),
    async putOffAll() {
      const all = await fetchPrompts().catch(() => known);
      setPutOff(new Set([...known, ...all].map((prompt) => prompt.id)));
    },
    callUp() {
      setPutOff(new Set());
      setCalled(true);
    },
  };
}
