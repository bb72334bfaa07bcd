// A unit that was scanned and not started sits under the last unit's verdict, which may be a PASS. So the
// warning stays, also through a reload, until that serial starts or the operator dismisses it.
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { isFree, type Live } from "./live";
import type { Slot } from "./types";
import { serialText } from "./wording";

interface Warning {
  /** Empty for a unit without one. */
  serial: string;
  why: string;
  /** Only the start of the serial is known, so no unit's start ends the warning. */
  isPartial?: boolean;
  /** What else the serial may be. */
  orElse?: string;
  /** It may be a token or a password, so it is neither shown nor stored. */
  isSecret?: boolean;
}

const STORED_AS = "troupe-not-started";
const SHORTEST_TOKEN = 16;
let warnings: Warning[] = JSON.parse(sessionStorage.getItem(STORED_AS) ?? "[]");
let show: (latest: Warning[]) => void = () => {};
let serviceHasTokens = true;

function keep(latest: Warning[]) {
  warnings = latest;
  show(latest);
  const storable = latest.map((one) =>
    one.isSecret ? { serial: "", why: one.why, isPartial: true, isSecret: true } : one,
  );
  sessionStorage.setItem(STORED_AS, JSON.stringify(storable));
}

/** People type serials in capitals and digits, which few passwords are. */
const maySpellSecret = (text: string, byHand: boolean) =>
  (serviceHasTokens && text.length >= SHORTEST_TOKEN) || (byHand && /\p{Ll}/u.test(text));

/** `byHand` is given for text that was not aimed at the scan box: false only if it surely was a scan. */
export function warnNotStarted(
  serial: string,
  why: string,
  { byHand, ...rest }: { byHand?: boolean; isPartial?: boolean; orElse?: string } = {},
) {
  const isSecret = byHand !== undefined && maySpellSecret(serial, byHand);
  keep([{ serial, why, isSecret, ...rest }, ...warnings.filter((warning) => warning.serial !== serial)]);
}

export const withdrawPartialWarning = (begun: string) =>
  keep(warnings.filter((warning) => !warning.isPartial || warning.serial !== begun));

const isEndedBy = (warning: Warning, serial: string) =>
  !warning.isPartial && (serial === warning.serial || serial === warning.orElse);

function Subject({ serial, isPartial, isSecret }: Warning) {
  if (isSecret) return <>What was typed or scanned</>;
  return (
    <b>
      <bdi>{serialText(serial) || "A unit without a serial"}</bdi>
      {isPartial && "…"}
    </b>
  );
}

/** A quick job may be seen only as one verdict that follows another. */
const hasTakenUnit = (before: Slot, now: Slot) =>
  now.state !== "idle" &&
  (now.serial !== before.serial || now.started_s !== before.started_s || (isFree(before) && !isFree(now)));

export function NotStartedWarnings({ live, hasTokens }: { live: Live; hasTokens: boolean }) {
  const [, setShown] = useState(warnings);
  const lastSeen = useRef(live.byKey);
  useLayoutEffect(() => {
    show = setShown;
    serviceHasTokens = hasTokens;
  }, [hasTokens]);
  useLayoutEffect(() => {
    const before = lastSeen.current;
    lastSeen.current = live.byKey;
    if (warnings.length === 0) return;
    const started = live.slots
      .filter((slot) => hasTakenUnit(before.get(slot.key) ?? slot, slot))
      .map((slot) => (slot.serial_generated ? "" : (slot.serial ?? "")));
    const standing = warnings.filter((warning) => !started.some((serial) => isEndedBy(warning, serial)));
    if (standing.length < warnings.length) keep(standing);
  }, [live.byKey]);
  return (
    <div class="banners">
      {warnings.map((warning, place) => (
        <div key={warning.serial || place} class="banner error not-started" role="alert">
          <p>
            <Subject {...warning} /> was not started. {warning.why}. No verdict below comes from this attempt.
          </p>
          <button type="button" onClick={() => keep(warnings.filter((other) => other !== warning))}>
            Dismiss
          </button>
        </div>
      ))}
    </div>
  );
}
