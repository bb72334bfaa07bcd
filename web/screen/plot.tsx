import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { useSize } from "./hooks";
import { numberText } from "./wording";

const STROKES = ["#1d5fd1", "#c2570c", "#15803d", "#7038c8", "#566173"];

interface Props {
  x: unknown[];
  xLabel: string;
  series: { label: string; values: unknown[] }[];
  height: number;
}

// "nan" and its like leave a gap.
const plottable = (values: unknown[]) => values.map((value) => (typeof value === "number" ? value : null));

export function Plot({ x, xLabel, series, height }: Props) {
  const { ref, width } = useSize<HTMLDivElement>();
  const plot = useRef<uPlot>(null);
  const labels = series.map((one) => one.label);
  const data = () => [x.map(Number), ...series.map((one) => plottable(one.values))] as uPlot.AlignedData;
  useLayoutEffect(() => {
    if (!ref.current || width === 0) return;
    const look = { stroke: "#586377", grid: { stroke: "#e6eaf0", width: 1 }, ticks: { show: false } };
    const values = (_: uPlot, ticks: number[]) => ticks.map((tick) => numberText(tick, 7));
    const value = (_: uPlot, raw: number | null) => (raw === null ? "–" : numberText(raw, 7));
    const options: uPlot.Options = {
      width,
      height,
      scales: { x: { time: false } },
      axes: [
        { ...look, values, size: 30 },
        { ...look, values, size: 60 },
      ],
      series: [
        { label: xLabel, value },
        ...labels.map((label, index) => ({
          label,
          value,
          width: 2,
          stroke: STROKES[index % STROKES.length],
        })),
      ],
    };
    plot.current = new uPlot(options, data(), ref.current);
    return () => plot.current?.destroy();
  }, [width, height, labels.join("\n")]);
  useLayoutEffect(() => plot.current?.setData(data()), [x]);
  return <div ref={ref} class="plot" />;
}
