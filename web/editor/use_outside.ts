import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../shared/api";
import { api, type FileState, type Line } from "./api";
import type { Draft } from "./model/draft";

const EVERY_MS = 2000;

/** What has become of the open file outside the editor. It is empty while that is not known. */
export interface Outside {
  file?: FileState;
  /** Only for the served file. */
  line?: Line;
  /** Why the service could not be asked. */
  fault?: string;
}

async function lookAt(path: string): Promise<Outside> {
  try {
    const file = await api.state(path);
    return file.served ? { file, line: await api.line() } : { file };
  } catch (failure) {
    return { fault: messageOf(failure) };
  }
}

/** Keeps asking. What was seen before or during a save says nothing about the file after it. */
export function useOutside(draft: Draft, saving: boolean): Outside {
  const { path, revision } = draft;
  const [last, setLast] = useState<{ draft: Draft; revision: string; seen: Outside }>();

  useEffect(() => {
    if (revision === "" || saving) return;
    let wanted = true;
    const look = async () => {
      const seen = wanted && (await lookAt(path));
      if (!seen || !wanted) return;
      setLast({ draft, revision, seen });
      setTimeout(look, EVERY_MS);
    };
    void look();
    return () => {
      wanted = false;
    };
  }, [draft, path, revision, saving]);

  return last?.draft === draft && last.revision === revision ? last.seen : {};
}

export const changedOnDisk = ({ revision }: Draft, { file }: Outside): boolean =>
  file !== undefined && file.revision !== revision;
