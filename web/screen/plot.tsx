import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { useSize } from "./hooks";
import {
  boundsOf,
  drawLimits,
  type Limits,
  nearestPoint,
  pathInOrder,
  plottable,
  type Range,
  rangeOf,
} from "./plot_drawing";
import type { Axis, Measurement } from "./types";
import { numberText } from "./wording";

const STROKES = ["#1d5fd1", "#c2570c", "#15803d", "#7038c8", "#566173"];
const LIMIT_STROKE = "#c62828";
const DIGIT_PX = 7;

interface Series extends Limits {
  label: string;
  values: unknown[];
}

interface Props {
  x: Series;
  series: Series[];
  height: number;
  /** The x axis reaches at least this far. */
  until?: number;
}

const strokeOf = (index: number) => STROKES[index % STROKES.length] ?? "";
const exactText = (value: number) => numberText(value, 13);
const longest = (labels: string[] | null) => Math.max(0, ...(labels ?? []).map((label) => label.length));

function contentOf({ x, series, until }: Props) {
  const xs = x.values.map(plottable);
  const ys = series.map((one) => xs.map((_, at) => plottable(one.values[at])));
  return {
    data: [xs, ...ys] as uPlot.AlignedData,
    xRange: rangeOf([xs, boundsOf(x), [until ?? null]], 0),
    yRange: rangeOf([...ys, ...series.map(boundsOf)], 0.1),
  };
}

function legendOf({ label, min, max }: Series): string {
  const limits = [min !== undefined && `min ${min}`, max !== undefined && `max ${max}`].filter(Boolean);
  return limits.length > 0 ? `${label} [${limits.join(", ")}]` : label;
}

/** Drag to zoom in on x, and double-click to see all again. */
export function Plot(props: Props) {
  const { x, series, height } = props;
  const { ref, width } = useSize<HTMLDivElement>();
  const plot = useRef<uPlot>(null);
  const content = useRef(contentOf(props));
  useLayoutEffect(() => {
    content.current = contentOf(props);
    plot.current?.setData(content.current.data);
  }, [x.values]);
  useLayoutEffect(() => {
    if (!ref.current || width === 0) return;
    let zoomed: Range | undefined;
    const zoom = (self: uPlot, to?: Range) => {
      zoomed = to;
      self.setData(content.current.data);
    };
    const zoomToSelection = (self: uPlot) => {
      const { left, width } = self.select;
      if (width > 0) zoom(self, [self.posToVal(left, "x"), self.posToVal(left + width, "x")]);
      self.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    };
    const drawAllLimits = (self: uPlot) => {
      drawLimits(self, "x", x, LIMIT_STROKE);
      for (const [index, one] of series.entries())
        drawLimits(self, "y", one, series.length === 1 ? LIMIT_STROKE : strokeOf(index));
    };
    const look = { stroke: "#586377", grid: { stroke: "#e6eaf0", width: 1 }, ticks: { show: false } };
    const values = (_: uPlot, ticks: number[]) => ticks.map(exactText);
    const value = (_: uPlot, raw: number | null) => (raw === null ? "–" : exactText(raw));
    const options: uPlot.Options = {
      width,
      height,
      scales: {
        x: { time: false, range: () => zoomed ?? content.current.xRange },
        y: { range: () => content.current.yRange },
      },
      axes: [
        { ...look, values, size: 30, space: 70 },
        { ...look, values, size: (_, labels) => Math.max(60, DIGIT_PX * longest(labels) + 16) },
      ],
      cursor: { drag: { setScale: false }, dataIdx: nearestPoint },
      hooks: { drawAxes: [drawAllLimits], setSelect: [zoomToSelection] },
      series: [
        { label: legendOf(x), value },
        ...series.map((one, index) => ({
          label: legendOf(one),
          value,
          width: 2,
          stroke: strokeOf(index),
          paths: pathInOrder,
          points: { show: false },
        })),
      ],
    };
    const made = new uPlot(options, content.current.data, ref.current);
    made.over.addEventListener("dblclick", () => zoom(made));
    plot.current = made;
    return () => {
      plot.current = null;
      made.destroy();
    };
  }, [width, height, [x, ...series].map(legendOf).join("\n")]);
  return <div ref={ref} class="plot" />;
}

/** An axis is judged in a measurement of its own, named `CURVE.KEY`, which is `among` its step's. */
export function CurvePlot({ of, among }: { of: Measurement; among: Measurement[] }) {
  if (!of.curve) return null;
  const seriesOf = (axis: Axis): Series => {
    const { min, max } = among.find((one) => one.name === `${of.name}.${axis.key}`) ?? {};
    const label = (axis.legend ?? axis.key) + (axis.unit ? ` (${axis.unit})` : "");
    return { label, values: axis.data ?? [], min, max };
  };
  const series = of.curve.y.map(seriesOf);
  const x = seriesOf(of.curve.x);
  const isNumeric = x.values.some((value) => typeof value === "number");
  const count = Math.max(0, ...series.map((one) => one.values.length));
  const points = { label: "Point", values: Array.from({ length: count }, (_, at) => at) };
  return <Plot x={isNumeric ? x : points} series={series} height={180} />;
}
