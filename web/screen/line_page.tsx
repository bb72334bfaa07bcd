import { useState } from "preact/hooks";
import { api, capitalised } from "../shared/api";
import { useRepeated } from "./hooks";
import { durationText, percentText } from "./wording";
import "./line_page.css";

const REFRESH_MS = 1000;
const MOST_NAMED = 4;
const HEALTH = { up: "✓ Up", alarm: "! Alarm", unsafe: "! Not safe", unreachable: "✕ Unreachable" };

interface Claimant {
  station: string;
  slot: string;
  for_s: number;
  lost?: boolean;
}

interface Resource {
  kind: "lock" | "pool";
  name: string;
  holder: Claimant | null;
  waiting: number;
  queue: Claimant[];
}

interface Station {
  name: string;
  /** Its machine and station file. An older node does not say. */
  origin?: string;
  state: "connected" | "left" | "lost";
  plan: string;
  slots: number;
  passed: number;
  failed: number;
  not_judged: number;
  yield: number | null;
}

/** One entry of `troupe nodes --json`. An unreachable node has only its `error`. */
interface LineNode {
  name: string;
  address: string;
  health: keyof typeof HEALTH;
  error?: string;
  uptime_s?: number;
  alarm?: string | null;
  unsafe?: Record<string, string>;
  resources?: Resource[];
  stations?: Station[];
}

const STATION_FIGURES: Record<string, (one: Station) => number | string> = {
  Slots: (one) => one.slots,
  Passed: (one) => one.passed,
  Failed: (one) => one.failed,
  "Not judged": (one) => one.not_judged,
  Yield: (one) => percentText(one.yield),
};

const claimantText = (who: Claimant) => `${who.station}/${who.slot}${who.lost ? " (lost)" : ""}`;

/** Without the number that the node adds to tell stations of one name apart. */
const ownName = (station: Station) => station.name.replace(/#\d+$/, "");

function Resources({ all }: { all: Resource[] }) {
  if (all.length === 0) return <p class="muted">No lock or pool station is held.</p>;
  return (
    <table class="resources" aria-label="Resources">
      <tr>
        <th>Resource</th>
        <th>Holder</th>
        <th class="number">Held for</th>
        <th class="number">Waiting</th>
        <th>Next</th>
      </tr>
      {all.map(({ kind, name, holder, waiting, queue }) => (
        <tr key={`${kind}:${name}`}>
          <td>
            <span class="muted">{capitalised(kind)}</span> {name}
          </td>
          <td data-title="Holder">{holder && claimantText(holder)}</td>
          <td data-title="Held for" class="number">
            {holder && durationText(holder.for_s)}
          </td>
          <td data-title="Waiting" class="number">
            {waiting}
          </td>
          <td data-title="Next">
            {queue.slice(0, MOST_NAMED).map(claimantText).join(", ")}
            {waiting > MOST_NAMED && ` and ${waiting - MOST_NAMED} more`}
          </td>
        </tr>
      ))}
    </table>
  );
}

function Stations({ all }: { all: Station[] }) {
  return (
    <table aria-label="Stations">
      <tr>
        <th>Station</th>
        <th>State</th>
        <th>Plan</th>
        {Object.keys(STATION_FIGURES).map((title) => (
          <th key={title} class="number">
            {title}
          </th>
        ))}
      </tr>
      {all.map((one) => (
        <tr key={one.name}>
          <td>
            {one.name}
            {all.some((other) => other !== one && ownName(other) === ownName(one)) && (
              <small class="muted">{one.origin}</small>
            )}
          </td>
          <td class={one.state === "lost" ? "problem" : ""}>{one.state}</td>
          <td data-title="Plan">{one.plan}</td>
          {Object.entries(STATION_FIGURES).map(([title, figureOf]) => (
            <td key={title} data-title={title} class="number">
              {figureOf(one)}
            </td>
          ))}
        </tr>
      ))}
    </table>
  );
}

function NodeCard({ node }: { node: LineNode }) {
  return (
    <section class="card line-node" aria-label={node.name}>
      <header>
        <h2>{node.name}</h2>
        <b class={`health ${node.health}`}>{HEALTH[node.health]}</b>
        <span class="muted">
          {node.address}
          {node.uptime_s !== undefined && `, running for ${durationText(node.uptime_s)}`}
        </span>
      </header>
      {node.error && <p class="problem">{capitalised(node.error)}</p>}
      {node.alarm && <p class="problem">The alarm {node.alarm} stands.</p>}
      {Object.entries(node.unsafe ?? {}).map(([channel, error]) => (
        <p key={channel} class="problem">
          {channel} could not be made safe: {error}
        </p>
      ))}
      {node.resources && <Resources all={node.resources} />}
      {node.stations && <Stations all={node.stations} />}
    </section>
  );
}

export function LinePage() {
  const [nodes, setNodes] = useState<LineNode[]>();
  useRepeated("line", REFRESH_MS, async (isWanted) => {
    const line = await api.get<{ nodes: LineNode[] }>("/api/nodes");
    if (isWanted()) setNodes(line.nodes);
  });
  if (!nodes) return <p class="empty">Asking the nodes…</p>;
  if (nodes.length === 0) return <p class="empty">This station's file names no nodes.</p>;
  return (
    <div class="sheet line-page">
      {nodes.map((node) => (
        <NodeCard key={node.name} node={node} />
      ))}
    </div>
  );
}
