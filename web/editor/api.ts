// The routes of docs/editor.md.

import { api as service } from "../shared/api";
import type { Draft, StoredFile } from "./model/draft";
import type { Path } from "./model/value";

export interface Folder {
  folder: string;
  served: string;
  may_save: boolean;
  files: string[];
}

/** A file as it is on disk at this moment. */
export interface FileState {
  /** Empty if the file is gone. */
  revision: string;
  text_sha256: string;
  served: boolean;
  fixed_slots: number | null;
}

/** The part of the service's status that says what the line runs. */
export interface Line {
  plan: string;
  plan_version: string;
  plan_problems: string[];
  plan_waiting: boolean;
  snapshot?: string;
  plan_sha256?: string;
  overrides?: Record<string, string>;
  drain_reason?: string | null;
  owed?: { channel: string; value: number; error: string }[];
}

export interface Problem {
  severity: "error" | "warning";
  topic: "pool" | "lock" | "";
  message: string;
  file: string;
  line: number;
  /** Null if it is in another file. */
  path: Path | null;
}

export interface StationNames {
  /** Each plugin's driver. */
  plugins: Record<string, string>;
  channels: string[];
  alarms: string[];
}

export interface Check {
  problems: Problem[];
  slots: number;
  station: StationNames;
}

export interface TraceEvent {
  ph: string;
  pid: number;
  tid?: number;
  /** In microseconds. */
  ts?: number;
  name?: string;
  cat?: string;
  args?: { name?: string; sort_index?: number; outcome?: string };
}

export interface Simulation {
  finished: boolean;
  duration_s: number;
  outcomes: Record<string, number>;
  first_fault: { step: string; outcome: string; error: string } | null;
  stand_ins: string[];
  line: {
    slots: number;
    units_per_hour: number;
    mean_cycle_time_s: number;
    bottleneck: string;
    resources: {
      kind: string;
      name: string;
      utilisation: number;
      uses: number;
      waiting_s: number;
      longest_wait_s: number;
    }[];
  };
  timeline_s: number;
  timeline: { traceEvents: TraceEvent[] };
}

/** A file that is only viewed is not sent, since an operator's requests must be small. */
const planOf = (draft: Draft) => ({ path: draft.path, ...(draft.editable && { text: draft.text() }) });

export const api = {
  folder: () => service.get<Folder>("/api/editor/files"),
  open: (path: string) => service.get<StoredFile>("/api/editor/file", { path }),
  state: (path: string) => service.get<FileState>("/api/editor/state", { path }),
  line: async () => (await service.get<{ line: Line }>("/api/status")).line,
  save: (path: string, text: string, revision: string) =>
    service.put<{ revision: string }>("/api/editor/file", { path, text, revision }),
  check: (draft: Draft) => service.post<Check>("/api/editor/check", planOf(draft)),
  simulate: (draft: Draft, slots: number, cycles: number) =>
    service.post<{ problems: Problem[]; result: Simulation | null }>("/api/editor/simulate", {
      ...planOf(draft),
      slots,
      cycles,
    }),
  mediaUrl: (plan: string, path: string) => `/api/editor/media?${new URLSearchParams({ plan, path })}`,
};
