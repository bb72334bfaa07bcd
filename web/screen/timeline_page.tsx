import { useMemo, useState } from "preact/hooks";
import { api } from "../shared/api";
import { type Lane, Timeline } from "../shared/timeline";
import { useRepeated } from "./hooks";
import { type Live, slotName } from "./live";
import type { PageProps } from "./pages";
import type { Hold } from "./types";

const MOST_NAMES = 12;
const WINDOWS = [
  [30, "30 seconds"],
  [120, "2 minutes"],
  [600, "10 minutes"],
] as const;

/** A lane for each lock and pool station, with times counted back from `now`. */
function lanesOf(holds: Hold[], now: number, span: number, live: Live): Lane[] {
  const hues = new Map(live.slots.map((slot, place) => [slot.key, place]));
  const lanes = new Map<string, Lane>();
  for (const hold of holds) {
    const label = hold.kind === "lock" ? `Lock ${hold.name}` : `Pool ${hold.name} › ${hold.station}`;
    const lane = lanes.get(label) ?? { label, bars: [] };
    lanes.set(label, lane);
    lane.bars.push({
      start: hold.start_s - now,
      end: (hold.end_s ?? now) - now,
      label: slotName(live, hold.slot),
      hue: hues.get(hold.slot) ?? 0,
    });
  }
  for (const lane of lanes.values()) {
    const held = lane.bars.reduce((sum, bar) => sum + bar.end - Math.max(bar.start, -span), 0);
    lane.note = `${Math.round((100 * held) / Math.min(span, now))}% busy`;
  }
  return [...lanes.values()].sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
}

function Queues({ live }: { live: Live }) {
  const queues = new Map<string, string[]>();
  for (const slot of live.slots) {
    for (const wait of slot.progress?.waits ?? []) {
      if (wait.kind !== "lock" && wait.kind !== "pool") continue;
      const label = `${wait.kind === "lock" ? "Lock" : "Pool"} ${wait.name}`;
      const names = queues.get(label) ?? [];
      queues.set(label, names);
      names.push(slot.name);
    }
  }
  if (queues.size === 0) return <p class="muted">No slot is waiting for a lock or a station.</p>;
  return (
    <>
      {[...queues].sort().map(([label, names]) => (
        <p key={label}>
          <b>{label}:</b> {names.slice(0, MOST_NAMES).join(", ")}
          {names.length > MOST_NAMES && ` and ${names.length - MOST_NAMES} more`}
        </p>
      ))}
    </>
  );
}

export function TimelinePage({ live }: PageProps) {
  const [span, setSpan] = useState(30);
  const [lanes, setLanes] = useState<Lane[]>();
  useRepeated(String(span), 500, async (isWanted) => {
    const after_s = Math.max(0, live.now() - span);
    const found = await api.get<{ now_s: number; holds: Hold[] }>("/api/holds", { after_s });
    if (isWanted()) setLanes(lanesOf(found.holds, found.now_s, span, live));
  });
  const chart = useMemo(() => lanes && <Timeline lanes={lanes} from={-span} to={0} />, [lanes]);
  return (
    <div class="sheet">
      <section class="card tall-lanes">
        <div class="toolbar">
          <h2>Locks and pool stations</h2>
          <select
            aria-label="Period"
            value={span}
            onChange={(event) => setSpan(Number(event.currentTarget.value))}
          >
            {WINDOWS.map(([seconds, words]) => (
              <option key={seconds} value={seconds}>
                Last {words}
              </option>
            ))}
          </select>
        </div>
        {lanes?.length === 0 ? <p class="empty">Nothing has been held in this time.</p> : chart}
      </section>
      <section class="card">
        <h2>Waiting now</h2>
        <Queues live={live} />
      </section>
    </div>
  );
}
