// A unit that was scanned and not started sits under the last unit's verdict, which may be a PASS. So the
// warning stays, also through a reload, until that serial starts or the operator dismisses it.
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { isFree, type Live } from "./live";
import type { Slot } from "./types";

interface Warning {
  /** Empty for a unit without one. */
  serial: string;
  why: string;
  /** Only the start of the serial is known. */
  isPartial: boolean;
}

const STORED_AS = "troupe-not-started";
let warnings: Warning[] = JSON.parse(sessionStorage.getItem(STORED_AS) ?? "[]");
let show: (latest: Warning[]) => void = () => {};

function keep(latest: Warning[]) {
  warnings = latest;
  show(latest);
  sessionStorage.setItem(STORED_AS, JSON.stringify(latest));
}

const isAbout = (warning: Warning, serial: string) =>
  warning.isPartial ? serial.startsWith(warning.serial) : serial === warning.serial;

export function warnNotStarted(serial: string, why: string, isPartial = false) {
  keep([{ serial, why, isPartial }, ...warnings.filter((warning) => !isAbout(warning, serial))]);
}

/** A quick job may be seen only as one verdict that follows another. */
const hasTakenUnit = (before: Slot, now: Slot) =>
  now.state !== "idle" &&
  (now.serial !== before.serial || now.started_s !== before.started_s || (isFree(before) && !isFree(now)));

export function NotStartedWarnings({ live }: { live: Live }) {
  const [, setShown] = useState(warnings);
  const lastSeen = useRef(live.byKey);
  useLayoutEffect(() => {
    show = setShown;
  }, []);
  useLayoutEffect(() => {
    const before = lastSeen.current;
    lastSeen.current = live.byKey;
    if (warnings.length === 0) return;
    const started = live.slots
      .filter((slot) => hasTakenUnit(before.get(slot.key) ?? slot, slot))
      .map((slot) => (slot.serial_generated ? "" : (slot.serial ?? "")));
    const standing = warnings.filter((warning) => !started.some((serial) => isAbout(warning, serial)));
    if (standing.length < warnings.length) keep(standing);
  }, [live.byKey]);
  return (
    <div class="banners">
      {warnings.map((warning) => (
        <div key={warning.serial} class="banner error not-started" role="alert">
          <p>
            <b>
              <bdi>{warning.serial || "A unit without a serial"}</bdi>
              {warning.isPartial && "…"}
            </b>{" "}
            was not started. {warning.why}. No verdict below comes from this attempt.
          </p>
          <button type="button" onClick={() => keep(warnings.filter((other) => other !== warning))}>
            Dismiss
          </button>
        </div>
      ))}
    </div>
  );
}
