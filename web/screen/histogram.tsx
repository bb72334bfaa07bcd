import { digitsFor, resolvedTo, roundedAmong } from "./figures";

export interface MeasurementStatistics {
  plan: string;
  step: string;
  occurrence: number | null;
  name: string;
  unit: string | null;
  count: number;
  not_finite: number;
  missing: number;
  failures: number;
  min: number | null;
  max: number | null;
  limits_changed: boolean;
  mean: number | null;
  deviation: number | null;
  lowest: number | null;
  highest: number | null;
  cpk: number | null;
  histogram: number[] | null;
}

const WIDTH = 360;
const LETTER = 6.6;
const TOP = 18;
const FLOOR = 118;

/** The values of one measurement, on an axis that takes in its limits. */
export function Histogram({ of }: { of: MeasurementStatistics }) {
  const { histogram, lowest, highest, min, max } = of;
  if (!histogram || lowest === null || highest === null) return <p class="empty">No finite value.</p>;
  const from = Math.min(lowest, min ?? lowest, max ?? lowest);
  const to = Math.max(highest, max ?? highest, min ?? highest);
  const x = (value: number) =>
    to === from ? WIDTH / 2 : WIDTH * (0.1 + (0.8 * (value - from)) / (to - from));
  const binWidth = (highest - lowest) / histogram.length;
  const tallest = Math.max(...histogram);
  const limits = [...new Set([min, max])].filter((limit) => limit !== null);
  const limitText = (limit: number) => `${min === max ? "=" : limit === min ? "min" : "max"} ${limit}`;
  const isCrowded = min !== null && max !== null && x(max) - x(min) < LETTER * (limitText(max).length + 2);
  const labels = isCrowded
    ? [{ at: (min + max) / 2, text: limits.map(limitText).join(", ") }]
    : limits.map((limit) => ({ at: limit, text: limitText(limit) }));
  const label = (at: number, y: number, text: string) => {
    const half = (LETTER * text.length) / 2;
    return (
      <text key={at} x={Math.min(Math.max(x(at), half), WIDTH - half)} y={y}>
        {text}
      </text>
    );
  };
  const isOutside = (value: number) => (min !== null && value < min) || (max !== null && value > max);
  const bar = (count: number, bin: number) => {
    const start = lowest + bin * binWidth;
    const middle = start + binWidth / 2;
    const height = Math.max(((FLOOR - TOP - 4) * count) / tallest, 2);
    const width = Math.max(x(start + binWidth) - x(start) - 0.6, binWidth === 0 ? 8 : 1.2);
    const end = bin === histogram.length - 1 ? highest : start + binWidth;
    const isWhollyOutside = (min !== null && end < min) || (max !== null && start > max);
    return (
      <rect
        key={bin}
        class={isWhollyOutside ? "outside" : isOutside(start) || isOutside(end) ? "astride" : ""}
        x={x(middle) - width / 2}
        y={FLOOR - height}
        width={width}
        height={height}
      >
        <title>{`${count} from ${resolvedTo(start, binWidth)} to ${resolvedTo(end, binWidth)}`}</title>
      </rect>
    );
  };
  return (
    <svg class="histogram" viewBox={`0 0 ${WIDTH} 136`} role="img" aria-label={`Histogram of ${of.name}`}>
      {histogram.map((count, bin) => count > 0 && bar(count, bin))}
      <line x1={0} x2={WIDTH} y1={FLOOR} y2={FLOOR} />
      <g class="limit">
        {limits.map((limit) => (
          <line key={limit} x1={x(limit)} x2={x(limit)} y1={TOP - 3} y2={FLOOR} />
        ))}
        {labels.map(({ at, text }) => label(at, 11, text))}
      </g>
      {[...new Set([from, (from + to) / 2, to])].map((value) =>
        label(
          value,
          FLOOR + 14,
          from === to ? String(value) : roundedAmong(value, limits, digitsFor(value, (to - from) / 10)),
        ),
      )}
    </svg>
  );
}
