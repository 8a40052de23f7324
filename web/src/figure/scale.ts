import { extent, range, ticks, tickStep } from "d3-array";
import { decimalsOf, fixed, typed } from "../format/number";
import { type Axis, linesOf } from "./plot";

/** Of a logarithmic axis, in powers of ten. */
export type Range = [low: number, high: number];

export interface Tick {
  value: number;
  lines: string[];
}

export interface Scale {
  toPx(value: number): number;
  /** In the terms of a `Range`. */
  fromPx(px: number): number;
  /** Where a share of the axis's length lies. */
  along(share: number): number;
  holds(px: number): boolean;
}

const warp = ({ type }: Axis) => (type === "log" ? Math.log10 : (value: number) => value);

/** Takes in all the values, with a share of their span to spare at each end. */
export function rangeOf(axis: Axis, values: number[], [below, above]: [number, number]): Range {
  if (axis.range) return axis.range;
  const [low = 0, high = 0] = extent(values.map(warp(axis)).filter(Number.isFinite));
  const span = high - low;
  if (span > Math.abs(high) * 1e-9) return [low - below * span, high + above * span];
  const room = Math.abs(high) * 0.1 || 1;
  return [low - room, high + room];
}

export function scaleOf(axis: Axis, [low, high]: Range, fromPx: number, toPx: number): Scale {
  const warped = warp(axis);
  const along = (share: number) => fromPx + share * (toPx - fromPx);
  return {
    along,
    toPx: (value) => along((warped(value) - low) / (high - low)),
    fromPx: (px) => low + ((px - fromPx) / (toPx - fromPx)) * (high - low),
    holds: (px) => Math.abs(px - along(0.5)) <= Math.abs(toPx - fromPx) / 2 + 0.5,
  };
}

/** About `count` round numbers, unless the axis names its own. */
export function ticksOf(axis: Axis, [low, high]: Range, count: number): Tick[] {
  const isInside = ({ value }: Tick) => warp(axis)(value) >= low && warp(axis)(value) <= high;
  if (axis.tickvals) {
    const text = (value: number, at: number) => axis.ticktext?.[at] ?? typed(value);
    return axis.tickvals.map((value, at) => ({ value, lines: linesOf(text(value, at)) })).filter(isInside);
  }
  if (axis.type === "log" && high - low >= 1) {
    const digits = 3 * (high - low) <= 1.5 * count ? [1, 2, 5] : [1];
    const decades = range(Math.floor(low), Math.ceil(high) + 1);
    const values = decades.flatMap((decade) => digits.map((digit) => digit * 10 ** decade));
    return values.map((value) => ({ value, lines: [typed(value)] })).filter(isInside);
  }
  const [from, to] = axis.type === "log" ? [10 ** low, 10 ** high] : [low, high];
  const decimals = decimalsOf(tickStep(from, to, count));
  const text = (value: number) => (decimals > 6 ? typed(value) : fixed(value, decimals));
  return ticks(from, to, count).map((value) => ({ value, lines: [text(value)] }));
}
