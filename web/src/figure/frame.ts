// Where the parts of a figure go.

import { max } from "d3-array";
import { cssVariable } from "../ui/theme";
import { levelsOf } from "./contours";
import { type Plot, type Series, textOf } from "./plot";
import { type Range, rangeOf, type Scale, scaleOf, type Tick, ticksOf } from "./scale";

export const FONT_PX = 12;
export const LINE_PX = 16;
export const SWATCH_PX = 26;
export const COLOUR_BAR_PX = 12;
const LEGEND_GAP_PX = 12;
const MOST_LEGEND_SHARE = 0.4;

export interface Size {
  width: number;
  height: number;
}

export interface Zoom {
  x: Range;
  y: Range;
}

export interface LegendEntry {
  /** None for the entry that counts those without room. */
  series?: Series;
  text: string;
  left: number;
  row: number;
}

export interface Frame extends Size {
  left: number;
  right: number;
  top: number;
  bottom: number;
  x: Scale;
  y: Scale;
  xTicks: Tick[];
  yTicks: Tick[];
  legend: LegendEntry[];
}

let ruler: CanvasRenderingContext2D | undefined;

export function textWidth(text: string): number {
  if (!ruler) {
    ruler = document.createElement("canvas").getContext("2d")!;
    ruler.font = `${FONT_PX}px ${cssVariable("--font")}`;
  }
  return ruler.measureText(text).width;
}

export const widest = (texts: string[]) => max(texts, textWidth) ?? 0;

export function shortened(text: string, roomPx: number): string {
  const letters = [...text];
  const share = roomPx / textWidth(text);
  return share >= 1 ? text : `${letters.slice(0, Math.max(1, letters.length * share - 2)).join("")}…`;
}

function legendOf({ series, showlegend }: Plot, { width, height }: Size): LegendEntry[] {
  const named = series.filter((one) => one.name && one.x.length > 0 && one.showlegend !== false);
  if (!(showlegend ?? series.length > 1)) return [];
  const entries: LegendEntry[] = [];
  let [left, row] = [0, 0];
  for (const one of named) {
    const text = shortened(textOf(one.name), width - SWATCH_PX - LEGEND_GAP_PX);
    const entryPx = SWATCH_PX + textWidth(text);
    if (left > 0 && left + entryPx > width - LEGEND_GAP_PX) [left, row] = [0, row + 1];
    entries.push({ series: one, text, left, row });
    left += entryPx + LEGEND_GAP_PX;
  }
  const lastRow = Math.floor((MOST_LEGEND_SHARE * height) / LINE_PX) - 1;
  if (row <= lastRow) return entries;
  const kept = entries.filter((entry) => entry.row < lastRow);
  return [...kept, { text: `and ${entries.length - kept.length} more`, left: 0, row: lastRow }];
}

function wholeView({ series, contours, xaxis, yaxis }: Plot): Zoom {
  const xs = contours.flatMap(({ x }) => x);
  const ys = contours.flatMap(({ y }) => y);
  for (const { x, y, yaxis: side, error_y } of series) {
    for (const at of x) if (at !== null) xs.push(at);
    if (side === "y2") continue;
    for (const [index, value] of y.entries()) {
      const error = error_y?.array?.[index] ?? 0;
      if (value !== null) ys.push(value - error, value + error);
    }
  }
  const [side, end] = contours.length > 0 ? [0.015, 0.025] : [0.03, 0.07];
  // What stands on the axis needs room of its own.
  const below = series.some((one) => one.yaxis === "y2") && contours.length === 0 ? 0.2 : end;
  return { x: rangeOf(xaxis, xs, [side, side]), y: rangeOf(yaxis, ys, [below, end]) };
}

/** Leaves out labels that would touch, and keeps the last, which in a trend is the newest. */
function thinned(ticks: Tick[], x: Scale): Tick[] {
  const kept = [];
  let edgePx = Infinity;
  for (const tick of ticks.toSorted((a, b) => b.value - a.value)) {
    const halfPx = widest(tick.lines) / 2 + 4;
    if (x.toPx(tick.value) + halfPx > edgePx) continue;
    kept.push(tick);
    edgePx = x.toPx(tick.value) - halfPx;
  }
  return kept.toReversed();
}

export function frameOf(plot: Plot, size: Size, zoom?: Zoom): Frame {
  const { xaxis, yaxis, contours } = plot;
  const view = zoom ?? wholeView(plot);
  const legend = legendOf(plot, size);
  const top = 10 + LINE_PX * ((legend.at(-1)?.row ?? -1) + 1);
  const xTicks = ticksOf(xaxis, view.x, Math.max(3, size.width / 100));
  const xLines = (max(xTicks, ({ lines }) => lines.length) ?? 1) + (textOf(xaxis.title) ? 1 : 0);
  const bottom = size.height - 6 - LINE_PX * xLines;
  const yTicks = ticksOf(yaxis, view.y, Math.max(3, (bottom - top) / 50));
  const left = 10 + widest(yTicks.flatMap(({ lines }) => lines)) + (textOf(yaxis.title) ? LINE_PX + 4 : 0);
  const levelPx = contours[0] && widest(levelsOf(contours[0]).map(({ text }) => text));
  const right = size.width - (levelPx ? levelPx + COLOUR_BAR_PX + 18 : 12);
  const x = scaleOf(xaxis, view.x, left, right);
  const y = scaleOf(yaxis, view.y, bottom, top);
  return { ...size, left, right, top, bottom, x, y, xTicks: thinned(xTicks, x), yTicks, legend };
}

export type Pixel = [x: number, y: number];

/** Null where the series has a gap. */
export function pixelsOf(
  { x: xs, y: ys, yaxis }: Series,
  { x, y }: Pick<Frame, "x" | "y">,
): (Pixel | null)[] {
  const height = yaxis === "y2" ? y.along : y.toPx;
  return xs.map((at, index) => {
    const value = ys[index] ?? null;
    return at === null || value === null ? null : [x.toPx(at), height(value)];
  });
}

export const isInside = ({ x, y }: Pick<Frame, "x" | "y">, pixel: Pixel) =>
  x.holds(pixel[0]) && y.holds(pixel[1]);
