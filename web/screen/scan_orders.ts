// What a scan asks of the service. Each waits for the one before, since that moves "Next scan".
import { api, messageOf } from "../shared/api";
import { isFree, type Live, slotPath } from "./live";
import { warnNotStarted } from "./not_started";
import { refuseIfInUse, submitUnit } from "./tile";
import { order } from "./toast";

export const NO_FREE_SLOT = "No slot is free";

let latest: Promise<unknown> = Promise.resolve();

function inTurn(work: () => Promise<unknown>) {
  latest = latest.then(work);
}

export const aimScansAt = (key: string) => inTurn(() => order(`${slotPath(key)}/next`));

async function place(serial: string | undefined, onlyKey?: string) {
  // The stream may not have told of the last scan yet.
  const status = await api.get<Pick<Live, "line" | "slots">>("/api/status");
  if (refuseIfInUse(status, serial)) return;
  const target = status.slots.find((slot) => slot.key === (onlyKey ?? status.line.next_slot));
  if (!target) return warnNotStarted(serial ?? "", NO_FREE_SLOT);
  if (!isFree(target)) return warnNotStarted(serial ?? "", `${target.name} is not free`);
  const isTaken = await submitUnit(status, target.key, serial);
  const fillsFixture = status.slots.every((slot) => slot === target || slot.state === "loaded");
  if (isTaken && status.line.batch && fillsFixture) await order("/api/start");
}

/** Starts or loads a unit in the next slot, or else in that one only. */
export const takeScan = (serial: string | undefined, onlyKey?: string) =>
  inTurn(() => place(serial, onlyKey).catch((failure) => warnNotStarted(serial ?? "", messageOf(failure))));
