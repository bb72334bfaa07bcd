import { CurvePlot } from "./plot";
import { Badge } from "./tile";
import type { JobEvent, Measurement, Slot } from "./types";
import { durationText, numberText, SYMBOLS, valueText } from "./wording";

/** Where a value lies against its two limits. */
function LimitBar({ value, min, max }: Measurement) {
  if (typeof value !== "number" || min === undefined || max === undefined || max <= min) return null;
  const place = Math.min(Math.max(20 + (60 * (value - min)) / (max - min), 2), 98);
  return (
    <span class="limit-bar">
      <i style={{ left: `${place}%` }} />
    </span>
  );
}

const withUnit = (amount = "", unit?: string | null) => (unit ? `${amount} ${unit}` : amount);

function readingText({ value, unit, failed_point: point }: Measurement): string {
  if (!point) return withUnit(valueText(value).slice(0, 300), unit);
  const x = typeof point.x === "number" ? numberText(point.x, 7) : valueText(point.x);
  return `${withUnit(valueText(point.value), point.unit)} at ${withUnit(x, point.x_unit)}`;
}

function MeasurementRow({ one, among }: { one: Measurement; among: Measurement[] }) {
  if (one.curve) {
    return (
      <tr class="measurement">
        <td colSpan={5}>
          {one.curve.title ?? one.label ?? one.name}
          <CurvePlot of={one} among={among} />
        </td>
      </tr>
    );
  }
  return (
    <tr class={`measurement ${one.outcome === "FAIL" ? "failed" : ""}`}>
      <td>{one.label ?? one.name}</td>
      <td class="value">{readingText(one)}</td>
      <td class="muted">{withUnit(one.limit, one.failed_point?.unit)}</td>
      <td>
        <LimitBar {...one} />
      </td>
      <td class="number">{one.outcome && `${SYMBOLS[one.outcome]} ${one.outcome}`}</td>
    </tr>
  );
}

const TeardownMark = () => <span class="stage-mark">teardown</span>;

function StepRows({ step, counts }: { step: JobEvent; counts: boolean }) {
  const remarks = [
    step.task && "background task",
    (step.attempt ?? 1) > 1 && `attempt ${step.attempt}`,
    !counts && "does not count",
  ];
  return (
    <tbody class={counts ? "" : "uncounted"}>
      <tr class="step">
        <td colSpan={3}>
          <b>{step.name ?? step.task ?? step.step}</b> {step.stage === "teardown" && <TeardownMark />}
          <span class="muted">{remarks.filter(Boolean).join(", ")}</span>
        </td>
        <td class="number muted">
          {step.end_s !== undefined && durationText(step.end_s - (step.start_s ?? 0))}
        </td>
        <td class="number">
          <Badge outcome={step.outcome ?? null} />
        </td>
      </tr>
      {step.measurements?.map((one) => (
        <MeasurementRow key={one.name} one={one} among={step.measurements ?? []} />
      ))}
      {step.error && (
        <tr class="measurement">
          <td colSpan={5}>
            <pre>{step.error}</pre>
          </td>
        </tr>
      )}
    </tbody>
  );
}

/** The steps and tasks that have finished, and the names of the steps that are running. */
export function StepTable({ results, progress }: { results: JobEvent[]; progress: Slot["progress"] }) {
  const running = progress?.steps ?? [];
  const superseded = new Set(results.map((step) => step.supersedes && `${step.index}/${step.supersedes}`));
  if (results.length + running.length === 0) return <p class="empty">No step has run yet.</p>;
  return (
    <table class="steps">
      {results.map((step) => (
        <StepRows
          key={step.seq}
          step={step}
          counts={step.counts !== false && !superseded.has(`${step.index}/${step.attempt}`)}
        />
      ))}
      {running.map((name) => (
        <tbody key={name}>
          <tr class="step">
            <td colSpan={4}>
              <b>{name}</b> {progress?.teardown && <TeardownMark />}
            </td>
            <td class="number">
              <Badge outcome={null} />
            </td>
          </tr>
        </tbody>
      ))}
    </table>
  );
}
