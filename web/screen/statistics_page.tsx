import { useMemo, useState } from "preact/hooks";
import { roundedAmong } from "./figures";
import { Histogram, type MeasurementStatistics } from "./histogram";
import { useFetched } from "./hooks";
import { type Live, slotName } from "./live";
import type { PageProps } from "./pages";
import { durationText, numberText, percentText } from "./wording";

const MOST_ROWS = 8;
const CHOSEN = "chosen";
const PERIODS = [
  ["1h", "Last hour"],
  ["8h", "Last 8 hours"],
  ["24h", "Last 24 hours"],
  ["7d", "Last 7 days"],
  ["", "All time"],
  [CHOSEN, "From and until…"],
];

/** The parts of `troupe stats --json` that are shown. */
interface Statistics {
  jobs: Record<string, number>;
  yield: { units: number; first_pass: number | null; final: number | null };
  cycle_time: { median_s: number; p95_s: number } | null;
  pareto: { step: string; occurrence: number | null; failures: number; share: number; cumulative: number }[];
  slots: { station: string; slot: string; jobs: number; passed: number; yield: number }[];
  measurements: MeasurementStatistics[];
}

const Figure = (props: { label: string; value: string | number; note: string }) => (
  <section class="card figure">
    <h2>{props.label}</h2>
    <b>{props.value}</b>
    <p class="muted">{props.note}</p>
  </section>
);

const BarRow = (props: { label: string; share: number; value: string | number; note: string }) => (
  <tr>
    <td>{props.label}</td>
    <td class="bar">
      <i style={{ width: `${100 * props.share}%` }} />
    </td>
    <td class="number">{props.value}</td>
    <td class="number muted">{props.note}</td>
  </tr>
);

/** "rail", or "rail #2" for the second step of that id. */
const stepLabel = (row: { step: string; occurrence: number | null }) =>
  row.occurrence === null ? row.step : `${row.step} #${row.occurrence}`;

const Rest = ({ of }: { of: unknown[] }) =>
  of.length > MOST_ROWS ? <p class="muted">and {of.length - MOST_ROWS} more</p> : null;

function MeasurementCard({ of }: { of: MeasurementStatistics }) {
  const facts = [
    `n ${of.count}`,
    of.mean !== null && `mean ${roundedAmong(of.mean, [of.lowest, of.highest, of.min, of.max])}`,
    of.deviation !== null && `σ ${numberText(of.deviation, 3)}`,
    of.cpk !== null && `Cpk ${of.cpk.toFixed(2)}`,
    of.limits_changed && "limits changed",
  ];
  const faults = [
    of.failures > 0 && `${of.failures} failed`,
    of.missing > 0 && `${of.missing} with no value`,
    of.not_finite > 0 && `${of.not_finite} NaN or overload`,
  ].filter(Boolean);
  return (
    <section class="card">
      <h2>
        {of.name} <small class="muted">{[of.unit, stepLabel(of)].filter(Boolean).join(" · ")}</small>
      </h2>
      <Histogram of={of} />
      <small class="muted">{facts.filter(Boolean).join(" · ")}</small>
      {faults.length > 0 && <p class="problem">{faults.join(" · ")}</p>}
    </section>
  );
}

function Report({ all, live }: { all: Statistics; live: Live }) {
  const { jobs, cycle_time: cycle, pareto } = all;
  const isOneStation = new Set(all.slots.map((row) => row.station)).size === 1;
  const worstSlots = all.slots.toSorted((a, b) => a.yield - b.yield).slice(0, MOST_ROWS);
  return (
    <>
      <div class="figures">
        <Figure
          label="First-pass yield"
          value={percentText(all.yield.first_pass)}
          note="Passed at the first job"
        />
        <Figure label="Final yield" value={percentText(all.yield.final)} note="Passed at the latest job" />
        <Figure
          label="Units"
          value={all.yield.units}
          note={`Not judged: ${jobs.ABORTED} aborted, ${jobs.ERROR} errors`}
        />
        <Figure
          label="Median cycle time"
          value={cycle ? durationText(cycle.median_s) : "–"}
          note={cycle ? `95% within ${durationText(cycle.p95_s)}` : ""}
        />
      </div>
      <div class="halves">
        <section class="card pareto">
          <h2>
            Failures by step <small class="muted">with the cumulative share</small>
          </h2>
          {pareto.length === 0 && <p class="empty">No step has failed.</p>}
          <table>
            {pareto.slice(0, MOST_ROWS).map((row) => (
              <BarRow
                key={stepLabel(row)}
                label={stepLabel(row)}
                share={row.failures / (pareto[0]?.failures ?? 1)}
                value={row.failures}
                note={percentText(row.cumulative)}
              />
            ))}
          </table>
          <Rest of={pareto} />
        </section>
        <section class="card">
          <h2>
            Yield by slot <small class="muted">lowest first</small>
          </h2>
          {worstSlots.length === 0 && <p class="empty">No job has been judged.</p>}
          <table>
            {worstSlots.map((row) => (
              <BarRow
                key={`${row.station}/${row.slot}`}
                label={
                  isOneStation || row.station === live.line.station
                    ? slotName(live, row.slot)
                    : `${row.station} ${row.slot}`
                }
                share={row.yield}
                value={percentText(row.yield)}
                note={`${row.passed} of ${row.jobs}`}
              />
            ))}
          </table>
          <Rest of={all.slots} />
        </section>
      </div>
      <div class="histograms">
        {all.measurements.map((one) => (
          <MeasurementCard key={`${stepLabel(one)}/${one.name}/${one.unit}`} of={one} />
        ))}
      </div>
    </>
  );
}

const TimeBox = (props: { label: string; value: string; onChange: (value: string) => void }) => (
  <label class="time-box">
    <span>{props.label} (UTC)</span>
    <input
      type="datetime-local"
      max="9999-12-31T23:59"
      defaultValue={props.value}
      onChange={(event) => props.onChange(event.currentTarget.value)}
    />
  </label>
);

export function StatisticsPage({ live }: PageProps) {
  const [period, setPeriod] = useState("8h");
  const [from, setFrom] = useState("");
  const [until, setUntil] = useState("");
  const [version, setVersion] = useState(0);
  const times = period === CHOSEN ? { since: from, until } : { since: period, until: "" };
  const { data, problem } = useFetched<Statistics>("/api/stats", { ...times, plan: live.line.plan }, version);
  const report = useMemo(() => data && <Report all={data} live={live} />, [data]);
  const isBackwards = times.until !== "" && times.until <= times.since;
  return (
    <div class="sheet statistics-page">
      <div class="toolbar">
        <h2>Statistics of {live.line.plan}</h2>
        <select aria-label="Period" value={period} onChange={(event) => setPeriod(event.currentTarget.value)}>
          {PERIODS.map(([value, words]) => (
            <option key={value} value={value}>
              {words}
            </option>
          ))}
        </select>
        {period === CHOSEN && (
          <>
            <TimeBox label="From" value={from} onChange={setFrom} />
            <TimeBox label="Until" value={until} onChange={setUntil} />
          </>
        )}
        <button type="button" onClick={() => setVersion(version + 1)}>
          Refresh
        </button>
      </div>
      {problem && <p class="problem">{problem}</p>}
      {isBackwards ? <p class="problem">“Until” must be later than “From”.</p> : report}
    </div>
  );
}
