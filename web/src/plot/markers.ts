import type uPlot from "uplot";
import { cssVariable } from "../ui/theme";
import type { TimeRange } from "./range";

/** With more steps than this in view, their lines would hide the curves. */
export const MOST_STEP_LINES = 30;
export const MARKER_LABEL_PX = 16;
const INSET_PX = 4;
const LEAST_LABEL_PX = 36;
const LONGEST_LABEL_PX = 420;
const STEP_TICK_PX = 5;

export interface Marker {
  timeS: number;
  label: string;
  kind: "fault" | "warning" | "trigger" | "step";
}

/** In the order in which they get room for their labels. */
const STYLES: Record<Marker["kind"], { line: string; text: string; sign: string; widthPx: number }> = {
  fault: { line: "--bad", text: "--bad", sign: "✕ ", widthPx: 2 },
  warning: { line: "--warning", text: "--warning", sign: "! ", widthPx: 1 },
  trigger: { line: "--muted", text: "--text", sign: "", widthPx: 1 },
  step: { line: "--plot-marker", text: "--muted", sign: "", widthPx: 1 },
};

export const markersIn = (markers: Marker[], { fromS, toS }: TimeRange) =>
  markers.filter(({ timeS }) => timeS >= fromS && timeS <= toS);

function shortened(ctx: CanvasRenderingContext2D, text: string, room: number): string {
  const { width } = ctx.measureText(text);
  return width <= room
    ? text
    : `${text.slice(0, Math.max(1, Math.floor((text.length * room) / width) - 2))}…`;
}

/** A label runs up to the next one. A fault's may stand to the left of its line, where it has more room. */
function drawLabels(plot: uPlot, markers: Marker[]): void {
  const { ctx } = plot;
  const px = devicePixelRatio;
  const taken: [left: number, right: number][] = [];
  ctx.textAlign = "left";
  ctx.textBaseline = "top";
  for (const [kind, { text: colour, sign }] of Object.entries(STYLES)) {
    // The latest first: of steps that start at once, the last is the one that lasts.
    for (const { timeS, label } of markers.filter((marker) => marker.kind === kind).toReversed()) {
      const x = plot.valToPos(timeS, "x", true);
      if (taken.some(([left, right]) => x >= left && x < right)) continue;
      const after = Math.min(ctx.canvas.width, ...taken.map(([left]) => left).filter((left) => left > x)) - x;
      const before = x - Math.max(0, ...taken.map(([, right]) => right).filter((right) => right <= x));
      const inset = INSET_PX * px;
      const wanted = ctx.measureText(sign + label).width + 2 * inset;
      const leftwards = kind !== "step" && after < wanted && before > after;
      const width = Math.min(wanted, leftwards ? before : after, LONGEST_LABEL_PX * px);
      if (width < Math.min(wanted, LEAST_LABEL_PX * px)) continue;
      const left = leftwards ? x - width : x;
      ctx.fillStyle = cssVariable(colour);
      ctx.fillText(shortened(ctx, sign + label, width - 2 * inset + 1), left + inset, inset);
      taken.push([left, left + width]);
    }
  }
}

/** Draws a line for each marker in view, and above the curves as many labels as have room. */
export function drawMarkers(plot: uPlot, inView: Marker[], labelled: boolean): void {
  const { ctx, bbox } = plot;
  const px = devicePixelRatio;
  const top = labelled ? INSET_PX * px : bbox.top;
  const isCrowded = inView.length > MOST_STEP_LINES;
  ctx.save();
  for (const { timeS, kind } of inView) {
    const { line, widthPx } = STYLES[kind];
    const from = isCrowded && kind === "step" ? bbox.top + bbox.height - STEP_TICK_PX * px : top;
    ctx.fillStyle = cssVariable(line);
    ctx.fillRect(
      Math.round(plot.valToPos(timeS, "x", true)),
      from,
      widthPx * px,
      bbox.top + bbox.height - from,
    );
  }
  if (labelled) drawLabels(plot, isCrowded ? inView.filter(({ kind }) => kind !== "step") : inView);
  ctx.restore();
}
