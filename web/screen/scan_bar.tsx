import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Rhythm } from "./entry";
import { characterOf, endsScan } from "./keys";
import { isFree, type Live } from "./live";
import { warnNotStarted } from "./not_started";
import { refuseIfInUse, submitUnit } from "./tile";
import { order, toast } from "./toast";

/** The slot that the next scan goes to. It stays put while it is free, so that it never moves under a scan. */
export function useScanTarget(live: Live) {
  const chosen = useRef("");
  const [, setVersion] = useState(0);
  const from = Math.max(
    live.slots.findIndex((slot) => slot.key === chosen.current),
    0,
  );
  const inTurn = [...live.slots.slice(from), ...live.slots.slice(0, from)];
  const target = inTurn.find(isFree);
  if (target) chosen.current = target.key;
  const choose = (key: string) => {
    chosen.current = key;
    setVersion((version) => version + 1);
  };
  return { target, choose, following: inTurn.find((slot) => isFree(slot) && slot !== target) };
}

interface Props {
  live: Live;
  aim: ReturnType<typeof useScanTarget>;
  covered: boolean;
  /** Why there is no target, when there is none. */
  whyNone?: string;
}

export function ScanBar({ live, aim, covered, whyNone = "No slot is free" }: Props) {
  const box = useRef<HTMLInputElement>(null);
  const rhythm = useRef(new Rhythm());
  const [isEmpty, setEmpty] = useState(true);
  const clear = () => {
    if (box.current) box.current.value = "";
    rhythm.current = new Rhythm();
    setEmpty(true);
  };
  const entered = () => rhythm.current.meant(box.current?.value ?? "") || undefined;
  useLayoutEffect(() => {
    if (covered) {
      const begun = entered();
      if (begun)
        warnNotStarted(begun, "A prompt came up before the serial was complete", { isPartial: true });
      return clear();
    }
    // A scan lands in the box wherever the focus was.
    const catchScan = (event: KeyboardEvent) => {
      if (!characterOf(event) || !box.current) return;
      if (event.key !== " ") box.current.focus();
      rhythm.current.note(event.timeStamp, box.current.selectionStart ?? 0);
    };
    box.current?.focus();
    document.addEventListener("keydown", catchScan);
    return () => document.removeEventListener("keydown", catchScan);
  }, [covered]);

  const take = async (serial: string | undefined) => {
    const { target, following } = aim;
    const labelled = live.slots.find((slot) => slot.key === serial);
    clear();
    toast("");
    if (labelled) return isFree(labelled) ? aim.choose(labelled.key) : toast(`${labelled.name} is not free`);
    if (refuseIfInUse(live, serial)) return;
    if (!target) return warnNotStarted(serial ?? "", whyNone);
    if (following) aim.choose(following.key);
    if (!(await submitUnit(live, target.key, serial))) return aim.choose(target.key);
    const fillsFixture = live.slots.every((slot) => slot === target || slot.state === "loaded");
    if (live.line.batch && fillsFixture) await order("/api/start");
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const serial = entered();
    // A scanner's second line ending must not start a unit with no serial.
    if (!endsScan(event) || !serial) return;
    event.preventDefault();
    const scan = rhythm.current.likelyScan(serial);
    if (!scan || scan === serial || 2 * scan.length <= serial.length) return take(serial);
    // Stray keys and a slow scanner, or a person who paused. Only the operator knows.
    warnNotStarted(scan, `The box holds ${serial}: scan again, or press Enter if that is right`, {
      orElse: serial,
    });
    box.current?.select();
    rhythm.current = new Rhythm();
  };
  const loaded = live.slots.filter((slot) => slot.state === "loaded").length;
  const verb = live.line.batch ? "Load" : "Start";
  return (
    <div class="scan-bar">
      <label for="scan">{aim.target ? `Next: ${aim.target.name}` : whyNone}</label>
      <input
        id="scan"
        ref={box}
        placeholder="Scan a serial number"
        autocomplete="off"
        spellcheck={false}
        onKeyDown={onKeyDown}
        onInput={() => setEmpty(!entered())}
        onPaste={() => {
          rhythm.current = new Rhythm();
        }}
      />
      <button
        type="button"
        class={isEmpty ? "" : "primary"}
        disabled={!aim.target}
        onClick={() => take(entered())}
      >
        {isEmpty ? `${verb} without a serial` : verb}
      </button>
      {(live.line.batch || loaded > 0) && (
        <button type="button" class="primary" disabled={loaded === 0} onClick={() => order("/api/start")}>
          Start batch{loaded > 0 && ` (${loaded})`}
        </button>
      )}
    </div>
  );
}
