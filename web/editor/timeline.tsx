import { useMemo, useState } from "preact/hooks";
import type { TraceEvent } from "./api";

const RESOURCES = 2;
const LEGEND = [
  ["step", "Step"],
  ["wait", "Waiting"],
  ["task", "Background task"],
  ["hold", "Held"],
  ["failed", "Did not pass"],
];

interface Bar {
  name: string;
  category: string;
  start: number;
  end: number;
  outcome: string;
}

interface Lane {
  name: string;
  order: number;
  bars: Bar[];
  open: Bar[];
}

/** Pairs the beginnings and ends of the format that `--timeline` writes. */
function lanesOf(events: readonly TraceEvent[]): Lane[] {
  const lanes = new Map<number, Lane>();
  for (const { ph, pid, tid, ts = 0, name = "", cat = "", args } of events) {
    if (tid === undefined) continue;
    const lane = lanes.get(tid) ?? { name: "", order: 0, bars: [], open: [] };
    lanes.set(tid, lane);
    if (ph === "M" && args?.name) lane.name = args.name;
    if (ph === "M" && args?.sort_index !== undefined)
      lane.order = args.sort_index + (pid === RESOURCES ? 1e12 : 0);
    if (ph === "B") lane.open.push({ name, category: cat, start: ts / 1e6, end: 0, outcome: "" });
    const bar = ph === "E" && lane.open.pop();
    if (bar && ts / 1e6 > bar.start) lane.bars.push({ ...bar, end: ts / 1e6, outcome: args?.outcome ?? "" });
  }
  return [...lanes.values()].filter(({ bars }) => bars.length > 0).sort((a, b) => a.order - b.order);
}

export function formatSeconds(seconds: number): string {
  const [size, unit] = seconds >= 7200 ? [3600, "h"] : seconds >= 600 ? [60, "min"] : [1, "s"];
  return `${Number((seconds / size).toPrecision(4))} ${unit}`;
}

function ticksOf(length: number, most: number): number[] {
  const power = 10 ** Math.floor(Math.log10(length / most));
  const gap = power * ([1, 2, 5].find((factor) => length / (power * factor) <= most) ?? 10);
  return Array.from({ length: Math.ceil(length / gap - 0.5) }, (_, index) =>
    Number((index * gap).toPrecision(12)),
  );
}

interface Props {
  events: readonly TraceEvent[];
  seconds: number;
  onPick: (stepId: string) => void;
}

export function Timeline({ events, seconds, onPick }: Props) {
  const [zoom, setZoom] = useState(0);
  const share = (time: number) => `${(100 * time) / seconds}%`;
  const lanes = useMemo(() => {
    const draw = ({ name, category, start, end, outcome }: Bar, index: number) => (
      <span
        key={index}
        class={`bar ${category}${["", "PASS", "SKIP"].includes(outcome) ? "" : " failed"}`}
        style={{ left: share(start), width: share(end - start) }}
        title={`${name}: ${formatSeconds(end - start)} from ${formatSeconds(start)} ${outcome}`}
        data-step={category === "step" ? name : undefined}
      >
        {category === "job" ? "" : name}
      </span>
    );
    return lanesOf(events).map(({ name, bars, order }) => (
      <div key={order} class="lane">
        <span class="lane-name" title={name}>
          {name}
        </span>
        <div class="lane-bars">{bars.map(draw)}</div>
      </div>
    ));
  }, [events]);
  const pick = (event: Event) => {
    const id = (event.target as HTMLElement).dataset.step;
    if (id) onPick(id);
  };
  return (
    <section class="form-section" aria-label="Timeline">
      <div class="timeline-heading">
        <h3>Timeline</h3>
        {LEGEND.map(([category, label]) => (
          <span key={category}>
            <i class={`bar ${category}`} /> {label}
          </span>
        ))}
        <label>
          Zoom{" "}
          <input
            type="range"
            min={0}
            max={6}
            value={zoom}
            onInput={(event) => setZoom(event.currentTarget.valueAsNumber)}
          />
        </label>
      </div>
      <div class="timeline">
        {/* biome-ignore lint/a11y: a short cut for the pointer; the list reaches every step by keyboard */}
        <div style={{ width: `${100 * 2 ** zoom}%` }} onClick={pick}>
          <div class="lane axis">
            <span class="lane-name" />
            <div class="lane-bars">
              {ticksOf(seconds, 10 * 2 ** zoom).map((time) => (
                <span key={time} style={{ left: share(time) }}>
                  {time} s
                </span>
              ))}
            </div>
          </div>
          {lanes}
        </div>
      </div>
    </section>
  );
}
