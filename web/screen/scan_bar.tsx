import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Rhythm } from "./entry";
import { characterOf, endsScan } from "./keys";
import { isFree, type Live, slotLink } from "./live";
import { warnNotStarted } from "./not_started";
import { aimScansAt, NO_FREE_SLOT, takeScan } from "./scan_orders";
import { order, toast } from "./toast";
import type { Slot } from "./types";

interface Props {
  live: Live;
  covered: boolean;
  /** On a slot's own page, scans go to that slot alone. */
  only?: Slot;
}

export function ScanBar({ live, covered, only }: Props) {
  const target = only ? isFree(only) && only : live.byKey.get(live.line.next_slot ?? "");
  const whyNone = only ? `${only.name} is not free` : NO_FREE_SLOT;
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

  const take = (serial: string | undefined) => {
    const labelled = live.byKey.get(serial ?? "");
    clear();
    toast("");
    if (!labelled) takeScan(serial, only?.key);
    else if (!isFree(labelled)) toast(`${labelled.name} is not free`);
    else if (only) location.assign(slotLink(labelled.key));
    else aimScansAt(labelled.key);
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
      <label for="scan">{target ? `Next: ${target.name}` : whyNone}</label>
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
        disabled={!target}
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
