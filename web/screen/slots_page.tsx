import { Component } from "preact";
import { useState } from "preact/hooks";
import { useSize } from "./hooks";
import type { Live } from "./live";
import type { PageProps } from "./pages";
import { ScanBar } from "./scan_bar";
import { aimScansAt } from "./scan_orders";
import { Badge, Tile } from "./tile";
import type { Slot } from "./types";
import { SYMBOLS, shareDone, toneOf } from "./wording";
import "./slots_page.css";

// Past this many, each slot is a small cell, and one at a time has a tile.
const MOST_TILES = 24;
// Tiles that would be smaller make the page scroll instead.
const NARROWEST_TILE_PX = 170;
const MOST_LISTED = 50;

const CELL_MARKS: Record<string, [mark: string, meaning: string]> = {
  idle: ["", "Ready"],
  loaded: ["+", "Loaded"],
  running: ["▸", "Testing"],
  waiting: ["…", "Waiting"],
  asking: ["?", "Asking"],
  untested: ["–", "Not tested"],
  pass: [SYMBOLS.PASS, "PASS"],
  fail: [SYMBOLS.FAIL, "FAIL"],
  timeout: [SYMBOLS.TIMEOUT, "TIMEOUT"],
  aborted: [SYMBOLS.ABORTED, "ABORTED"],
  error: [SYMBOLS.ERROR, "ERROR"],
};

/** The number of columns that makes boxes of that shape largest. */
function bestColumns(count: number, width: number, height: number, aspect: number): number {
  let best = { columns: 1, side: 0 };
  for (let columns = 1; columns <= count; columns++) {
    const side = Math.min(width / columns / aspect, height / Math.ceil(count / columns));
    // Full rows look like a fixture.
    const worth = count % columns === 0 ? side * 1.15 : side;
    if (worth > best.side) best = { columns, side: worth };
  }
  return best.columns;
}

interface CellProps {
  slot: Slot;
  place: number;
  steps: number;
  marks: string;
  onPick(key: string): void;
}

class Cell extends Component<CellProps> {
  // Of a thousand cells, only those that changed are drawn again.
  shouldComponentUpdate(next: CellProps) {
    return next.slot !== this.props.slot || next.marks !== this.props.marks;
  }

  render({ slot, place, steps, marks, onPick }: CellProps) {
    const tone = toneOf(slot);
    const [mark, meaning] = CELL_MARKS[tone] ?? [];
    return (
      <button
        type="button"
        class={`cell ${tone} ${marks}`}
        data-slot={slot.key}
        title={[slot.name, slot.serial, meaning].filter(Boolean).join(" · ")}
        style={{ "--done": `${Math.round(100 * shareDone(slot, steps))}%` }}
        onClick={() => onPick(slot.key)}
      >
        <small>{place + 1}</small>
        {mark}
      </button>
    );
  }
}

function Legend({ live }: { live: Live }) {
  const counts = new Map<string, number>();
  for (const tone of live.slots.map(toneOf)) counts.set(tone, (counts.get(tone) ?? 0) + 1);
  const present = Object.entries(CELL_MARKS).filter(([tone]) => counts.has(tone));
  return (
    <ul class="legend card">
      {present.map(([tone, [mark, meaning]]) => (
        <li key={tone}>
          <span class={`cell ${tone}`}>{mark}</span>
          {meaning}
          <b class="number">{counts.get(tone)}</b>
        </li>
      ))}
    </ul>
  );
}

/** Among a thousand cells, these are the ones to find. */
function NotPassed({ live, onPick }: { live: Live; onPick(key: string): void }) {
  const slots = live.slots.filter((slot) => (slot.outcome ? slot.outcome !== "PASS" : slot.reason));
  if (slots.length === 0) return null;
  return (
    <div class="not-passed card">
      {slots.slice(0, MOST_LISTED).map((slot) => (
        <button key={slot.key} type="button" onClick={() => onPick(slot.key)}>
          {slot.name}
          {slot.outcome ? <Badge outcome={slot.outcome} /> : <span class="badge">Not tested</span>}
        </button>
      ))}
      {slots.length > MOST_LISTED && <p class="muted">and {slots.length - MOST_LISTED} more</p>}
    </div>
  );
}

export function SlotsPage({ live, covered }: PageProps) {
  const target = live.byKey.get(live.line.next_slot ?? "");
  const [pickedKey, pick] = useState("");
  const { ref, width, height } = useSize<HTMLDivElement>();
  const count = live.slots.length;
  const isDense = count > MOST_TILES;
  const best = bestColumns(count, width, height, isDense ? 1.2 : 1.1);
  const columns = isDense ? best : Math.min(best, Math.floor(width / NARROWEST_TILE_PX) || 1);
  const picked = live.byKey.get(pickedKey) ?? target ?? live.slots[0];
  const tile = (slot: Slot) => (
    <Tile key={slot.key} slot={slot} live={live} isTarget={slot === target} onTarget={aimScansAt} />
  );
  const cell = (slot: Slot, place: number) => (
    <Cell
      key={slot.key}
      slot={slot}
      place={place}
      steps={live.line.steps}
      marks={`${slot === target ? "target" : ""} ${slot === picked ? "picked" : ""}`}
      onPick={pick}
    />
  );
  const side = Math.min(width / columns, height / Math.ceil(count / columns));
  return (
    <div class="slots-page">
      <ScanBar live={live} covered={covered} />
      <div class="fixture">
        <div
          ref={ref}
          class={isDense ? `cells ${side >= 34 ? "numbered" : ""}` : "tiles"}
          style={{ "--columns": String(columns), "--side": `${side}px` }}
        >
          {live.slots.map(isDense ? cell : tile)}
        </div>
        {isDense && picked && (
          <aside>
            {tile(picked)}
            <Legend live={live} />
            <NotPassed live={live} onPick={pick} />
          </aside>
        )}
      </div>
    </div>
  );
}
