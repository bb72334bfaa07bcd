import { useMemo, useState } from "preact/hooks";
import { api } from "../shared/api";
import { type Lane, Timeline } from "../shared/timeline";
import { useRepeated } from "./hooks";
import { type Live, slotName } from "./live";
import type { PageProps } from "./pages";
import type { Hold } from "./types";
import { durationText } from "./wording";

const MOST_NAMES = 12;
const WINDOWS = [
  [30, "30 seconds"],
  [120, "2 minutes"],
  [600, "10 minutes"],
] as const;

/** `now_s` and the rest are by the service's clock. Some holds before `complete_after_s` have been dropped. */
interface RecentHolds {
  now_s: number;
  complete_after_s: number;
  holds: (Hold & { index: number | null })[];
}

/** How busy a node's lock or pool station is, by the seconds looked back. */
interface NodeUse {
  kind: "lock" | "pool";
  name: string;
  node: string;
  busy: Record<number, number>;
}

interface Chart {
  lanes: Lane[];
  /** How many seconds back the lanes reach, and their shares are of. */
  span: number;
  isCut: boolean;
  hasShared: boolean;
}

const percent = (share: number) => `${Math.round(100 * share)}%`;

/** A lane for each lock and pool station, with times counted back from now. */
function chartOf(recent: RecentHolds, use: NodeUse[], wanted: number, live: Live): Chart {
  const { holds, now_s: now, complete_after_s } = recent;
  const isCut = complete_after_s > Math.max(now - wanted, 0);
  const span = isCut ? now - complete_after_s : wanted;
  const hues = new Map(live.slots.map((slot, place) => [slot.key, place]));
  const lanes = new Map<string, Lane & { node?: string; lineShare?: number }>();
  const laneFor = ({ kind, name, station }: Hold, key: string) => {
    const label = kind === "lock" ? `Lock ${name}` : `Pool ${name} › ${station}`;
    const node = live.line.on_nodes.find((one) => one.kind === kind && one.name === name)?.node;
    if (!node) return { key, label, bars: [] };
    const nameThere = kind === "lock" ? name : `${name}/${station}`;
    const lineShare = use.find((one) => one.node === node && one.kind === kind && one.name === nameThere)
      ?.busy[wanted];
    return { key, label: `${label} on ${node}`, node, lineShare, bars: [] };
  };
  for (const hold of holds) {
    const key = JSON.stringify([hold.kind, hold.name, hold.station, hold.index]);
    const lane: Lane = lanes.get(key) ?? laneFor(hold, key);
    lanes.set(key, lane);
    lane.bars.push({
      start: hold.start_s - now,
      end: (hold.end_s ?? now) - now,
      label: slotName(live, hold.slot),
      hue: hues.get(hold.slot) ?? 0,
    });
  }
  for (const lane of lanes.values()) {
    const held = lane.bars.reduce((sum, bar) => sum + Math.max(bar.end - Math.max(bar.start, -span), 0), 0);
    const own = percent(held / Math.min(span, now));
    if (lane.lineShare !== undefined) lane.note = `${percent(lane.lineShare)} busy on the line`;
    else lane.note = lane.node ? `${own} by this station` : `${own} busy`;
  }
  const all = [...lanes.values()].sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
  return { lanes: all, span, isCut, hasShared: all.some((lane) => lane.node) };
}

function Holds({ lanes, span, isCut, hasShared }: Chart) {
  if (lanes.length === 0) return <p class="empty">This station has held nothing in this time.</p>;
  return (
    <>
      <Timeline lanes={lanes} from={-span} to={0} />
      {isCut && (
        <p class="muted">
          Older holds have been dropped, so the lanes and their shares cover the last {durationText(span)}.
        </p>
      )}
      {hasShared && (
        <p class="muted">
          A gap in a node's lane may be another station's hold. The <a href="#/line">Line</a> page shows who
          holds it and who waits.
        </p>
      )}
    </>
  );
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
  const [chart, setChart] = useState<Chart>();
  const [use, setUse] = useState<NodeUse[]>([]);
  // Apart from the holds, since a node that is down takes long to say so.
  useRepeated("nodes", 2000, async () => {
    if (live.line.on_nodes.length === 0) return;
    const { nodes } = await api.get<{ nodes: { name: string; use?: NodeUse[] }[] }>("/api/nodes");
    setUse(nodes.flatMap((node) => (node.use ?? []).map((one) => ({ ...one, node: node.name }))));
  });
  useRepeated(String(span), 500, async (isWanted) => {
    const after_s = Math.max(0, live.now() - span);
    const found = await api.get<RecentHolds>("/api/holds", { after_s });
    if (isWanted()) setChart(chartOf(found, use, span, live));
  });
  const holds = useMemo(() => chart && <Holds {...chart} />, [chart]);
  return (
    <div class="sheet timeline-page">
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
        {holds}
      </section>
      <section class="card">
        <h2>Waiting now</h2>
        <Queues live={live} />
      </section>
    </div>
  );
}
