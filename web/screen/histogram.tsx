import { numberText } from "./wording";

export interface MeasurementStatistics {
  plan: string;
  step: string;
  name: string;
  unit: string | null;
  count: number;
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
  const limit = (value: number | null, name: string) =>
    value !== null && (
      <g class="limit">
        <line x1={x(value)} x2={x(value)} y1={TOP - 3} y2={FLOOR} />
        <text x={x(value)} y={11}>
          {name} {numberText(value)}
        </text>
      </g>
    );
  const bar = (count: number, bin: number) => {
    const start = lowest + bin * binWidth;
    const middle = start + binWidth / 2;
    const height = Math.max(((FLOOR - TOP - 4) * count) / tallest, 2);
    const width = Math.max(x(start + binWidth) - x(start) - 0.6, binWidth === 0 ? 8 : 1.2);
    const isOutside = (min !== null && middle < min) || (max !== null && middle > max);
    return (
      <rect
        key={bin}
        class={isOutside ? "outside" : ""}
        x={x(middle) - width / 2}
        y={FLOOR - height}
        width={width}
        height={height}
      >
        <title>{`${count} from ${numberText(start)} to ${numberText(start + binWidth)}`}</title>
      </rect>
    );
  };
  return (
    <svg class="histogram" viewBox={`0 0 ${WIDTH} 136`} role="img" aria-label={`Histogram of ${of.name}`}>
      {histogram.map((count, bin) => count > 0 && bar(count, bin))}
      <line x1={0} x2={WIDTH} y1={FLOOR} y2={FLOOR} />
      {limit(min, min === max ? "=" : "min")}
      {min !== max && limit(max, "max")}
      {[...new Set([from, (from + to) / 2, to])].map((value) => (
        <text key={value} x={x(value)} y={FLOOR + 14}>
          {numberText(value, 4)}
        </text>
      ))}
    </svg>
  );
}
