// What runs beside a step, and what it shares with other slots.

import { defaultHandle, spawnsIn, withHandleRenamed } from "../model/references";
import { entryAt, handleOf, usedNames } from "../model/steps";
import { get, keywordOf, oneOrMany, patched, tableOf, textOf, type Value } from "../model/value";
import { Chips, NameInput } from "./collections";
import type { Cursor } from "./cursor";
import { Checkbox, Choice, Flag, Identifier, Quantity, Text } from "./fields";
import { placeOf, targetName } from "./flow";
import { Hint, Section } from "./frames";

const BACKGROUND_HINTS: Record<string, string> = {
  spawn: "Starts the work and goes on at once. A task that is still running at the end is stopped.",
  stop: "Tells the task to stop, and waits up to 5 s. The task's result does not count.",
  join: "Waits for the task to finish by itself. Its failure counts only if it is propagated.",
};

const LOCK_HINTS: Record<string, string> = {
  step: "The locks are held while this step runs.",
  create: "The locks are held from here until a later step releases them.",
  release: "Gives back locks that an earlier step created, before this step runs.",
};

export function Background({ step }: { step: Cursor }) {
  const { plan } = step.draft;
  const at = step.at("background");
  const mode = at.at("mode").keyword;
  const handle = at.at("id");
  const ownHandle = defaultHandle(entryAt(plan, placeOf(step))?.id ?? "");
  const spawns = spawnsIn(plan).filter((spawn) => spawn.step !== step.value && handleOf(spawn.step) !== "");
  const handles = [...new Set(spawns.map((spawn) => handleOf(spawn.step)))];
  const namedByUid = spawns.find(({ uid }) => uid !== "" && uid === handle.text);

  const withMode = (task: Value | undefined, chosen: string) => {
    const was = keywordOf(get(task, "mode"));
    if (was === chosen) return task;
    const id = chosen === "spawn" ? ownHandle : was === "spawn" ? (handles[0] ?? "") : get(task, "id");
    return patched(task, { mode: chosen, id, propagate_failure: undefined });
  };
  const enable = (on: boolean) => at.set(on ? tableOf({ mode: "spawn", id: ownHandle }) : undefined);

  return (
    <Section title="Background Execution">
      <Checkbox at={at} label="Enable background execution" checked={at.present} onToggle={enable} />
      {at.present && (
        <>
          <Choice
            at={at.at("mode")}
            label="Mode"
            options={[
              ["spawn", "Spawn"],
              ["stop", "Stop"],
              ["join", "Join"],
            ]}
            convert={withMode}
          />
          {mode === "spawn" ? (
            <Identifier
              at={handle}
              label="Handle ID"
              ownerOf={(name) => spawns.find((spawn) => handleOf(spawn.step) === name)?.label}
              rename={(before, name) => withHandleRenamed(before, placeOf(step), name)}
            />
          ) : handles.length === 0 ? (
            <Text at={handle} label="Handle ID" />
          ) : (
            <Choice
              at={handle}
              label="Handle ID"
              options={handles}
              unknown={`Missing: ${targetName(step, handle.text)}`}
              chosen={namedByUid ? handleOf(namedByUid.step) : handle.text}
            />
          )}
          {(mode === "join" || at.at("propagate_failure").keyword === "true") && (
            <Flag at={at.at("propagate_failure")} label="Propagate failure" />
          )}
          <Hint>{BACKGROUND_HINTS[mode]}</Hint>
        </>
      )}
    </Section>
  );
}

export function Pool({ step }: { step: Cursor }) {
  const groups = usedNames(step.draft.plan, (other) =>
    other === step.value ? [] : [get(other, "pool_group")],
  );
  return (
    <Section title="Pool">
      <Text at={step.at("pool_group")} label="Pool group" placeholder="None" suggestions={groups} />
      <Hint>
        Adjacent steps of one group are stations. Each job visits them all, taking whichever is free.
      </Hint>
    </Section>
  );
}

export function Locks({ step }: { step: Cursor }) {
  const locks = step.at("locks");
  const mode = step.at("lock_mode");
  const timeout = step.at("lock_timeout_ms");
  const managed = locks.present || mode.present || timeout.present;
  const manage = (on: boolean) =>
    step.patch({ locks: on ? [] : undefined, lock_mode: undefined, lock_timeout_ms: undefined });
  return (
    <Section title="Resource Locks" topic="lock">
      <Checkbox label="Manage resource locks" checked={managed} onToggle={manage} />
      {managed && (
        <>
          <Choice
            at={mode}
            label="Lock mode"
            chosen={mode.keyword || "step"}
            options={[
              ["step", "Step"],
              ["create", "Create"],
              ["release", "Release"],
            ]}
          />
          {(mode.keyword !== "release" || timeout.present) && (
            <Quantity at={timeout} label="Lock timeout (ms)" placeholder="5000" />
          )}
          <Chips at={locks} noun="lock" />
          <div class="wide">
            <NameInput
              at={locks}
              label="Lock name"
              placeholder="Lock name, then Enter"
              suggestions={usedNames(step.draft.plan, (other) => oneOrMany(get(other, "locks")))}
              taken={oneOrMany(locks.value).map(textOf)}
              onName={(name) => locks.set([...oneOrMany(locks.value), name])}
            />
          </div>
          <Hint>{LOCK_HINTS[mode.keyword || "step"]}</Hint>
        </>
      )}
    </Section>
  );
}
