import type uPlot from "uplot";
import { cssVariable } from "../ui/theme";
import { axesOf, withinPlot } from "./draw-ground";
import { type Label, type Place, type Spot, writeLabels } from "./mark-labels";
import type { Mark } from "./marks";
import { clamp } from "./range";

const HEAD_PX = 7;
const POINT_PX = 4.5;
const INK_STEP_PX = 4;

/** In the order in which they get room for their labels. */
const PENS: Record<Mark["tone"], { colour: string; widthPx: number; dashes: number[] }> = {
  result: { colour: "--text", widthPx: 2, dashes: [] },
  limit: { colour: "--bad", widthPx: 1.5, dashes: [7, 4] },
  baseline: { colour: "--muted", widthPx: 2, dashes: [] },
  guide: { colour: "--muted", widthPx: 1, dashes: [2, 3] },
};

function stroke(ctx: CanvasRenderingContext2D, ...places: Place[]): void {
  ctx.beginPath();
  for (const place of places) ctx.lineTo(...place);
  ctx.stroke();
}

/** With a head at each end, unless it is too short for them. */
function strokeArrow(ctx: CanvasRenderingContext2D, from: Place, to: Place): void {
  stroke(ctx, from, to);
  const head = HEAD_PX * devicePixelRatio;
  const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
  if (length < 2.5 * head) return;
  const [dx, dy] = [((to[0] - from[0]) * head) / length, ((to[1] - from[1]) * head) / length];
  for (const [[x, y], way] of [[from, 1] as const, [to, -1] as const]) {
    stroke(
      ctx,
      [x + way * dx - dy / 2, y + way * dy + dx / 2],
      [x, y],
      [x + way * dx + dy / 2, y + way * dy - dx / 2],
    );
  }
}

/** Draws a mark with the pen that is set. Gives the spots for its label, and where it lies if out of view. */
function drawMark(plot: uPlot, { shape, tone }: Mark): { spots: Spot[]; beyond?: string } {
  const { ctx } = plot;
  const { x, y, left, right, top, bottom } = axesOf(plot);
  const isAcross = (at: number) => at >= left && at <= right;
  const isWithin = (at: number) => at >= top && at <= bottom;
  const none = { spots: [] };

  switch (shape.kind) {
    case "level":
    case "segment": {
      const at = y(shape.value);
      const [from, to] =
        shape.kind === "level"
          ? [left, right]
          : [Math.max(x(shape.from_s), left), Math.min(x(shape.to_s), right)];
      if (from > to) return none;
      if (at < top) return { spots: [[to, top, -1, 1]], beyond: "↑" };
      if (at > bottom) return { spots: [[to, bottom, -1, -1]], beyond: "↓" };
      stroke(ctx, [from, at], [to, at]);
      // Beside a segment there are no samples that count.
      const beside: Spot[] =
        shape.kind === "segment"
          ? [
              [to, at, 1, 0],
              [from, at, -1, 0],
            ]
          : [];
      return { spots: [...beside, [to, at, -1, -1], [to, at, -1, 1], [from, at, 1, -1], [from, at, 1, 1]] };
    }
    case "instant": {
      const at = x(shape.time_s);
      if (at > right) return { spots: [[right, bottom, -1, -1]], beyond: "→" };
      if (at < left) return { spots: [[left, bottom, 1, -1]], beyond: "←" };
      stroke(ctx, [at, top], [at, bottom]);
      return {
        spots: [
          [at, bottom, 1, -1],
          [at, bottom, -1, -1],
        ],
      };
    }
    case "point": {
      const [atX, atY] = [x(shape.time_s), y(shape.value)];
      if (!isAcross(atX) || !isWithin(atY)) return none;
      ctx.setLineDash([]);
      ctx.lineWidth = 2 * devicePixelRatio;
      if (tone === "guide") ctx.strokeStyle = cssVariable("--text");
      ctx.beginPath();
      ctx.arc(atX, atY, POINT_PX * devicePixelRatio, 0, 2 * Math.PI);
      ctx.stroke();
      const clear = (POINT_PX + 1) * devicePixelRatio;
      const near: Spot[] = [
        [atX, atY - clear, 0, -1],
        [atX, atY + clear, 0, 1],
        [atX + clear, atY, 1, 0],
        [atX - clear, atY, -1, 0],
      ];
      return { spots: near };
    }
    case "duration": {
      const [from, to, at] = [x(shape.from_s), x(shape.to_s), y(shape.value)];
      if (to < left || from > right || !isWithin(at)) return none;
      strokeArrow(ctx, [from, at], [to, at]);
      const middle = (Math.max(from, left) + Math.min(to, right)) / 2;
      return {
        spots: [
          [middle, at, 0, -1],
          [middle, at, 0, 1],
        ],
      };
    }
    case "height": {
      const [at, from, to] = [x(shape.time_s), y(shape.from), y(shape.to)];
      if (!isAcross(at)) return none;
      strokeArrow(ctx, [at, from], [at, to]);
      const clear = HEAD_PX * devicePixelRatio;
      const beside: Spot[] = [
        [at + clear, (from + to) / 2, 1, 0],
        [at - clear, (from + to) / 2, -1, 0],
      ];
      return {
        spots: [
          ...beside,
          [at, Math.min(from, to) - 3 * clear, 0, -1],
          [at, Math.max(from, to) + 3 * clear, 0, 1],
        ],
      };
    }
    case "window": {
      const [from, to] = [Math.max(x(shape.from_s), left), Math.min(x(shape.to_s), right)];
      return from > to
        ? none
        : {
            spots: [
              [from, top, 1, 1],
              [from, bottom, 1, -1],
            ],
          };
    }
    case "band":
      return isWithin(y(shape.high))
        ? {
            spots: [
              [left, y(shape.high), 1, -1],
              [left, y(shape.low), 1, 1],
            ],
          }
        : none;
    case "line":
      return none;
  }
}

/** Places along the curves in view, some pixels apart, that a label should not hide. */
function inkOf(plot: uPlot, marks: Mark[]): Place[] {
  const { x, y, left, right, top, bottom } = axesOf(plot);
  const [timesS, ...columns] = plot.data;
  const lines = marks.flatMap(({ shape }) => (shape.kind === "line" ? [shape] : []));
  const ink: Place[] = [];
  for (const line of [...columns.map((values) => ({ timesS, values })), ...lines]) {
    let last: Place | undefined;
    for (let at = 0; at < line.values.length; at++) {
      const value = line.values[at];
      if (typeof value !== "number") continue;
      const next: Place = [clamp(x(line.timesS[at]!), left, right), clamp(y(value), top, bottom)];
      const [fromX, fromY] = last ?? next;
      const steps = Math.floor(Math.hypot(next[0] - fromX, next[1] - fromY) / INK_STEP_PX);
      for (let step = 1; step <= steps; step++) {
        ink.push([fromX + ((next[0] - fromX) * step) / steps, fromY + ((next[1] - fromY) * step) / steps]);
      }
      if (!last || steps > 0) last = next;
    }
  }
  return ink;
}

/** What lies over the curves, with all labels. A limit that is out of view is named at that edge. */
export function drawMarks(plot: uPlot, marks: Mark[]): void {
  if (marks.length === 0) return;
  const { ctx } = plot;
  const labels: Label[] = [];
  withinPlot(plot, () => {
    for (const [tone, { colour, widthPx, dashes }] of Object.entries(PENS).toReversed()) {
      for (const mark of marks.filter((one) => one.tone === tone)) {
        ctx.strokeStyle = cssVariable(colour);
        ctx.lineWidth = widthPx * devicePixelRatio;
        ctx.setLineDash(dashes.map((px) => px * devicePixelRatio));
        const { spots, beyond } = drawMark(plot, mark);
        if (!mark.label || spots.length === 0 || (beyond && tone !== "limit")) continue;
        const text = beyond ? `${mark.label} ${beyond}` : mark.label;
        labels.unshift({ text, colour, isStrong: tone === "result", spots });
      }
    }
    writeLabels(plot, labels, inkOf(plot, marks));
  });
}
