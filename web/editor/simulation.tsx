import { useState } from "preact/hooks";
import { messageOf } from "../shared/api";
import { api, type Simulation } from "./api";
import type { Draft } from "./model/draft";
import type { Table } from "./model/value";
import { counted } from "./problem_panel";
import { formatSeconds, Timeline } from "./timeline";
import { placed } from "./use_check";

const MOST_RESOURCES = 20;

function Remarks({ result }: { result: Simulation }) {
  const fault = result.first_fault;
  const remarks = [
    Object.keys(result.outcomes).some((outcome) => outcome !== "PASS" && outcome !== "FAIL") &&
      "Only units that ended as PASS or FAIL count as throughput.",
    !result.finished &&
      "The simulation was cut short, so the figures cover only its start. Try fewer slots or units.",
    result.duration_s === 0 && "The run took no time. Say how long each step takes under “In a Simulation”.",
    fault &&
      `Not every step passed. The first: ${fault.step || "the job"} ended as ${fault.outcome}${fault.error && ` (${fault.error})`}.`,
    result.timeline_s < result.duration_s &&
      `The timeline shows the first ${formatSeconds(result.timeline_s)} of ${formatSeconds(result.duration_s)}.`,
  ];
  return (
    <>
      {remarks.map(
        (remark) =>
          remark && (
            <p key={remark} class="notice">
              {remark}
            </p>
          ),
      )}
    </>
  );
}

function Resources({ resources }: { resources: Simulation["line"]["resources"] }) {
  if (resources.length === 0) return null;
  return (
    <section class="form-section" aria-label="Shared Resources">
      <h3>Shared Resources</h3>
      <div class="sideways">
        <table class="resources">
          <thead>
            <tr>
              <th>Resource</th>
              <th>Busy</th>
              <th>Uses</th>
              <th>All waits</th>
              <th>Longest wait</th>
            </tr>
          </thead>
          <tbody>
            {resources.slice(0, MOST_RESOURCES).map((used, index) => (
              <tr key={index}>
                <td>
                  {used.kind} {used.name}
                </td>
                <td>
                  <meter value={used.utilisation} /> {Math.round(used.utilisation * 100)}%
                </td>
                <td>{used.uses}</td>
                <td>{formatSeconds(used.waiting_s)}</td>
                <td>{formatSeconds(used.longest_wait_s)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </section>
  );
}

function Report({ result, onPick }: { result: Simulation; onPick: (stepId: string) => void }) {
  const { line } = result;
  const figures = {
    "Units per hour": result.duration_s > 0 ? line.units_per_hour.toFixed(1) : "–",
    Bottleneck: line.bottleneck,
    "Mean cycle time": formatSeconds(line.mean_cycle_time_s),
    [`Units on ${counted(line.slots, "slot")}`]:
      Object.entries(result.outcomes)
        .map(([outcome, count]) => `${count} ${outcome}`)
        .join(", ") || "none",
  };
  return (
    <>
      <div class="figures">
        {Object.entries(figures).map(([name, figure]) => (
          <label key={name}>
            {name}
            <output>{figure}</output>
          </label>
        ))}
      </div>
      <Remarks result={result} />
      {result.timeline_s > 0 && (
        <Timeline events={result.timeline.traceEvents} seconds={result.timeline_s} onPick={onPick} />
      )}
      <Resources resources={line.resources} />
      <p class="hint">
        Prompts are answered at once.
        {result.stand_ins.length > 0 && ` Stand-ins replaced: ${result.stand_ins.join(", ")}.`}
      </p>
    </>
  );
}

interface Props {
  draft: Draft;
  /** How many slots the plan itself has. */
  planSlots: number;
  onPick: (stepId: string) => void;
}

export function SimulationView({ draft, planSlots, onPick }: Props) {
  const [slots, setSlots] = useState("");
  const [cycles, setCycles] = useState("3");
  const [busy, setBusy] = useState(false);
  const [last, setLast] = useState<{ plan: Table; result?: Simulation; fault?: string | undefined }>();

  const simulate = async (event: Event) => {
    event.preventDefault();
    const { plan } = draft;
    setBusy(true);
    try {
      const { result, problems } = await api.simulate(draft, Number(slots || planSlots), Number(cycles));
      setLast(
        result
          ? { plan, result }
          : {
              plan,
              fault: placed(problems, plan, draft).find(({ severity }) => severity === "error")?.message,
            },
      );
    } catch (failure) {
      setLast({ plan, fault: messageOf(failure) });
    }
    setBusy(false);
  };

  return (
    <>
      <form class="form-section simulate-form" onSubmit={simulate}>
        <label class="field">
          Slots
          <input
            type="number"
            min={1}
            value={slots}
            placeholder={String(planSlots)}
            onInput={(event) => setSlots(event.currentTarget.value)}
          />
        </label>
        <label class="field">
          Units for each slot
          <input
            type="number"
            min={1}
            required
            value={cycles}
            onInput={(event) => setCycles(event.currentTarget.value)}
          />
        </label>
        <button type="submit" class="primary" disabled={busy}>
          {busy ? "Simulating…" : "Simulate"}
        </button>
        <p class="hint">Runs what you see, saved or not, in virtual time. No hardware is touched.</p>
      </form>
      {last?.fault && (
        <p role="alert" class="notice error">
          Cannot simulate: {last.fault}
        </p>
      )}
      {last?.result && last.plan !== draft.plan && (
        <p class="notice">The sequence has changed since this simulation.</p>
      )}
      {last?.result && <Report result={last.result} onPick={onPick} />}
    </>
  );
}
