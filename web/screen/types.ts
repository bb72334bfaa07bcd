// What the service sends; docs/service.md describes it.
import type { PromptContent } from "../shared/prompt_view";

export type Outcome = "PASS" | "FAIL" | "TIMEOUT" | "ABORTED" | "ERROR" | "SKIP";

export interface Option {
  value: string;
  label?: string;
  image?: string;
}

export interface FormComponent {
  type: string;
  key: string;
  label?: string;
  description?: string;
  default_value?: unknown;
  required?: boolean;
  placeholder?: string;
  locked?: boolean;
  prefix?: string;
  suffix?: string;
  rows?: number;
  min?: number;
  max?: number;
  step?: number;
  options?: Option[];
  columns?: number;
  width?: string | number;
  height?: string | number;
  aspect?: string | number;
  fit?: string;
  size?: string;
  font?: string;
  color?: string;
}

export interface Form extends PromptContent {
  components?: FormComponent[];
}

export interface Prompt extends Form {
  id: string;
  slot: string;
  step: string;
  shown_s: number;
  timeout_s: number | null;
  problems?: Record<string, string>;
}

export interface Wait {
  kind: "lock" | "pool" | "barrier" | "task" | "prompt" | "retry";
  name: string;
  step: string;
  stations: string[];
}

export interface Slot {
  key: string;
  name: string;
  state: "idle" | "loaded" | "queued" | "running" | "finished";
  outcome: Outcome | null;
  serial: string | null;
  serial_generated?: boolean;
  reason: string | null;
  aborting?: boolean;
  started_s?: number;
  duration_s?: number;
  progress?: { steps: string[]; done: number; teardown: boolean; waits: Wait[]; display: Form | null };
  revision: number;
}

export interface Hold {
  kind: "lock" | "pool";
  name: string;
  station: string | null;
  slot: string;
  start_s: number;
  end_s: number | null;
}

export interface Line {
  plan: string;
  plan_version: string;
  station: string;
  steps: number;
  batch: boolean;
  verdicts: Record<string, number>;
  alarms: { alarm_id: string; channel: string; value: number | string | null; action: string }[];
  on_nodes: { kind: "lock" | "pool"; name: string; node: string }[];
  lost_nodes: { node: string; reason: string }[];
  faults: string[];
  plan_problems: string[];
  plan_waiting: boolean;
  drain_reason: string | null;
  owed: { channel: string; value: unknown; error: string }[];
  next_slot: string | null;
  instance: string;
  stopping: boolean;
}

export interface Axis {
  key: string;
  legend?: string;
  unit?: string | null;
  data: unknown[];
}

export interface Measurement {
  name: string;
  label?: string;
  value: unknown;
  unit: string | null;
  outcome: Outcome | null;
  limit?: string;
  min?: number;
  max?: number;
  failed_point?: { value: unknown; unit: string; x: unknown; x_unit: string };
  curve?: { title?: string; x: Axis; y: Axis[] };
}

export interface JobEvent {
  seq: number;
  t: number;
  kind: string;
  severity: string;
  step?: string;
  name?: string;
  task?: string;
  index?: number;
  attempt?: number;
  supersedes?: number;
  stage?: string;
  counts?: boolean;
  outcome?: Outcome;
  start_s?: number;
  end_s?: number;
  error?: string | null;
  measurements?: Measurement[];
  text?: string;
  source?: string;
}
