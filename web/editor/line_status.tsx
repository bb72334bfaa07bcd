// What the line runs, as the service reports it. Nothing here is a promise about a later save.

import type { FileState, Line } from "./api";
import type { Draft } from "./model/draft";
import type { Outside } from "./use_outside";

const HASH_SHOWN = 8;

/** Why the line does not run the file as it is on disk, if it does not. */
function lagOf(line: Line, file: FileState): string | undefined {
  const runsIt = line.plan_sha256 === file.text_sha256;
  const still = runsIt ? "The line runs this file, but" : "The line still runs an earlier version:";
  if (line.plan_problems.length > 0) return `${still} it cannot load what is on disk.`;
  if (line.drain_reason) return `${still} a change waits for the line to empty (${line.drain_reason}).`;
  if (line.plan_waiting) return `${still} a change waits for the units under test.`;
  if (line.plan_sha256 && !runsIt) return `${still} it has not taken up the file on disk.`;
  return undefined;
}

function agreementOf(draft: Draft, file: FileState): string {
  if (file.revision !== draft.revision) return "The line runs the file on disk, which is not what you see.";
  return draft.unsaved
    ? "The line runs this file as last saved, without your changes."
    : "The line runs this file.";
}

function versionOf(line: Line, file: FileState): string {
  return [
    `In force: ${line.plan} ${line.plan_version}`.trim(),
    line.snapshot && `snapshot ${line.snapshot.slice(0, HASH_SHOWN)}`,
    ...Object.entries(line.overrides ?? {}).map(([name, text]) => `--set ${name}=${text}`),
    file.fixed_slots !== null && `--slots ${file.fixed_slots}`,
  ]
    .filter(Boolean)
    .join(", ");
}

interface Props {
  draft: Draft;
  outside: Outside;
  served: string;
  hasErrors: boolean;
}

export function LineStatus({ draft, outside: { file, line, fault }, served, hasErrors }: Props) {
  const lag = file && line && lagOf(line, file);
  const owed = line?.owed ?? [];
  const overridden = file?.fixed_slots || Object.keys(line?.overrides ?? {}).length > 0;
  const elsewhere = draft.revision === "" || file?.served === false;
  return (
    <div
      role="status"
      aria-label="Line"
      class={lag || fault || owed.length > 0 ? "line-status behind" : "line-status"}
    >
      {elsewhere && `The line runs ${served}, not this file.`}
      {!elsewhere && !line && (fault ? `What the line runs is not known. ${fault}.` : "Asking the line…")}
      {file && line && (
        <>
          <b>{lag ?? agreementOf(draft, file)}</b> {versionOf(line, file)}.
          {overridden && " A save does not change what these flags set."}
          {draft.unsaved && hasErrors && " With its errors, a save will not reach the line."}
          <ul>
            {line.plan_problems.map((problem) => (
              <li key={problem}>{problem}</li>
            ))}
            {owed.map(({ channel, value, error }) => (
              <li key={channel}>
                {channel} is not yet at its safe value of {value}: {error}
              </li>
            ))}
          </ul>
        </>
      )}
    </div>
  );
}
