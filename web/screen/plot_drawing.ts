// What uPlot cannot draw by itself: a line whose x goes back and forth, and limits.
import type uPlot from "uplot";

export type Range = [number, number];

export interface Limits {
  min?: number;
  max?: number;
}

type Values = ArrayLike<number | null | undefined>;

export const boundsOf = (limits: Limits) => [limits.min, limits.max].filter((bound) => bound !== undefined);

/** Null for "nan" and its like, and for an instrument's overload. */
export const plottable = (value: unknown) =>
  typeof value === "number" && !(Math.abs(value) > 9.8999e37 && Math.abs(value) < 9.9101e37) ? value : null;

/** Takes in every number of the lists, with `margin` as a share of their spread at each end. */
export function rangeOf(lists: (number | null)[][], margin: number): Range {
  const all = lists.flat().filter((value) => value !== null);
  if (all.length === 0) return [0, 1];
  const least = all.reduce((a, b) => Math.min(a, b));
  const most = all.reduce((a, b) => Math.max(a, b));
  const room = least === most ? Math.abs(least) / 10 || 1 : (most - least) * margin;
  return [least - room, most + room];
}

/** Joins the points in their own order. A null breaks the line, and a point left alone is a dot. */
export function pathInOrder(plot: uPlot, series: number): uPlot.Series.Paths {
  const xs: Values = plot.data[0];
  const ys: Values = plot.data[series] ?? [];
  const has = (at: number) => typeof xs[at] === "number" && typeof ys[at] === "number";
  const stroke = new Path2D();
  for (let at = 0; at < xs.length; at++) {
    if (!has(at)) continue;
    const x = plot.valToPos(Number(xs[at]), "x", true);
    const y = plot.valToPos(Number(ys[at]), "y", true);
    if (has(at - 1)) stroke.lineTo(x, y);
    else stroke.moveTo(x, y);
    if (!has(at - 1) && !has(at + 1)) stroke.arc(x, y, devicePixelRatio, 0, 2 * Math.PI);
  }
  return { stroke };
}

/** The index of the point nearest the cursor, with x counting most. uPlot's own search needs a rising x. */
export function nearestPoint(plot: uPlot): number | null {
  const { left = 0, top = 0 } = plot.cursor;
  const ys: Values = plot.data[1] ?? [];
  let nearest = null;
  let least = Number.POSITIVE_INFINITY;
  for (const [at, x] of Array.from(plot.data[0] as Values).entries()) {
    if (typeof x !== "number") continue;
    const y = ys[at];
    const above = typeof y === "number" ? Math.abs(plot.valToPos(y, "y") - top) : 0;
    const distance = Math.abs(plot.valToPos(x, "x") - left) + above / 100;
    if (distance < least) [nearest, least] = [at, distance];
  }
  return nearest;
}

export function drawLimits(plot: uPlot, axis: "x" | "y", limits: Limits, colour: string) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left - 1, bbox.top, bbox.width + 2, bbox.height);
  ctx.clip();
  ctx.beginPath();
  for (const bound of boundsOf(limits)) {
    const place = Math.round(plot.valToPos(bound, axis, true));
    ctx.moveTo(axis === "x" ? place : bbox.left, axis === "x" ? bbox.top : place);
    ctx.lineTo(axis === "x" ? place : bbox.left + bbox.width, axis === "x" ? bbox.top + bbox.height : place);
  }
  ctx.strokeStyle = colour;
  ctx.lineWidth = 2 * devicePixelRatio;
  ctx.setLineDash([6 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.stroke();
  ctx.restore();
}
