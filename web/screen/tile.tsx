import { useEffect, useState } from "preact/hooks";
import { api, capitalised, messageOf } from "../shared/api";
import { FormFields } from "./form";
import { useTicks } from "./hooks";
import { isBusy, isFree, type Live, slotLink, slotPath } from "./live";
import { warnNotStarted } from "./not_started";
import { order } from "./toast";
import type { Outcome, Slot } from "./types";
import { clockText, durationText, SYMBOLS, serialText, shareDone, toneOf, waitsText } from "./wording";
import "./tile.css";

export const Badge = ({ outcome }: { outcome: Outcome | null }) => (
  <span class={`badge ${outcome?.toLowerCase() ?? "running"}`}>
    {outcome ? `${SYMBOLS[outcome]} ${outcome}` : "Running"}
  </span>
);

/** Under `phase_first` a unit waits for its batch. */
export const submitUnit = (live: Pick<Live, "line">, key: string, serial?: string) =>
  api.post(`${slotPath(key)}/${live.line.batch ? "load" : "start"}`, { serial }).then(
    () => true,
    (failure) => {
      warnNotStarted(serial ?? "", messageOf(failure));
      return false;
    },
  );

/** A unit is in one slot at a time, so a second job of its serial would be the record of another unit. */
export function refuseIfInUse(live: Pick<Live, "slots">, serial?: string): boolean {
  const holder = live.slots.find((slot) => !isFree(slot) && slot.serial === serial);
  if (holder) warnNotStarted(serial ?? "", `That serial is already in ${holder.name}`);
  return holder !== undefined;
}

// Cutting teardown short may leave a fixture powered, so a double click must not do it.
const HURRY_AFTER_MS = 10_000;

export function AbortButton({ slot, disabled = false }: { slot: Slot; disabled?: boolean }) {
  const [hurry, setHurry] = useState(false);
  useEffect(() => {
    setHurry(false);
    if (!slot.aborting) return;
    const timer = setTimeout(() => setHurry(true), HURRY_AFTER_MS);
    return () => clearTimeout(timer);
  }, [slot.aborting]);
  return (
    <button
      type="button"
      class="danger"
      onClick={() => order(`${slotPath(slot.key)}/abort`, { hurry })}
      disabled={disabled || (slot.aborting && !hurry)}
    >
      {hurry ? "Cut short" : slot.aborting ? "Aborting…" : "Abort"}
    </button>
  );
}

/** Each line of `text` is a cause. What does not fit ends in an ellipsis. */
function Note({ text }: { text: string }) {
  const lines = text.split("\n").map(capitalised);
  return (
    <div class="tile-note" title={lines.join("\n")}>
      {lines.map((line) => (
        <p key={line}>{line}</p>
      ))}
    </div>
  );
}

function Activity({ slot, live }: { slot: Slot; live: Live }) {
  const progress = slot.progress;
  const steps = progress?.steps.length
    ? progress.steps
    : progress?.waits.map((wait) => wait.step || wait.name);
  const display = progress?.display;
  return (
    <>
      <p class="tile-state">{slot.aborting ? "Aborting" : progress?.teardown ? "Teardown" : "Testing"}</p>
      <p class="tile-step">{steps?.filter(Boolean).join(", ") || "\u00a0"}</p>
      {display?.components && (
        <div class="tile-display">
          <FormFields components={display.components} />
        </div>
      )}
      <progress value={shareDone(slot, live.line.steps)} aria-label="Progress" />
      <Note
        text={
          waitsText(slot, live) ||
          `${Math.min(progress?.done ?? 0, live.line.steps)} of ${live.line.steps} steps done`
        }
      />
    </>
  );
}

function Standing({ slot, isTarget }: { slot: Slot; isTarget: boolean }) {
  const [word, note] =
    slot.state === "loaded"
      ? ["Loaded", "Starts with the batch"]
      : slot.state === "queued"
        ? ["Queued", "Waiting to start"]
        : slot.reason
          ? ["Not tested", slot.reason]
          : ["Ready", isTarget ? "Scan a unit to start" : ""];
  return (
    <>
      <p class="tile-word">{word}</p>
      <Note text={note} />
    </>
  );
}

interface Props {
  slot: Slot;
  live: Live;
  /** Whether the next scan goes to this slot. */
  isTarget?: boolean;
  onTarget?: (key: string) => void;
}

export function Tile({ slot, live, isTarget = false, onTarget }: Props) {
  useTicks(slot.state === "running" && live.connected ? 1000 : undefined);
  const again = () => {
    const serial = slot.serial_generated ? undefined : (slot.serial ?? undefined);
    if (!refuseIfInUse(live, serial)) submitUnit(live, slot.key, serial);
  };
  return (
    <section
      class={`tile ${toneOf(slot)} ${isTarget ? "target" : ""}`}
      aria-label={slot.name}
      data-slot={slot.key}
    >
      <header>
        <a href={slotLink(slot.key)} title="Steps, measurements and logs">
          {slot.name}
        </a>
        {isTarget && <span class="tile-next">Next scan</span>}
        <span class="number">
          {slot.duration_s !== undefined && durationText(slot.duration_s)}
          {slot.state === "running" && clockText(live.now() - (slot.started_s ?? 0))}
        </span>
      </header>
      <p class="tile-serial" title={slot.serial ?? ""}>
        <bdi>{serialText(slot.serial)}</bdi>
      </p>
      <div class="tile-body">
        {slot.outcome ? (
          <>
            <p class="verdict">
              <span class="verdict-symbol" aria-hidden="true">
                {SYMBOLS[slot.outcome]}
              </span>
              <span>{slot.outcome}</span>
            </p>
            <Note text={slot.reason ?? ""} />
          </>
        ) : slot.state === "running" ? (
          <Activity slot={slot} live={live} />
        ) : (
          <Standing slot={slot} isTarget={isTarget} />
        )}
      </div>
      <footer>
        {isBusy(slot) && <AbortButton slot={slot} />}
        {slot.state === "loaded" && (
          <button type="button" onClick={() => order(`${slotPath(slot.key)}/abort`)}>
            Unload
          </button>
        )}
        {(slot.outcome || slot.reason) && (
          <button type="button" class="again" onClick={again}>
            Run again
          </button>
        )}
        {onTarget && isFree(slot) && !isTarget && (
          <button type="button" onClick={() => onTarget(slot.key)}>
            Scan here
          </button>
        )}
      </footer>
    </section>
  );
}
