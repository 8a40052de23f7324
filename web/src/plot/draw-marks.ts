import type uPlot from "uplot";
import { cssVariable } from "../ui/theme";
import { type Label, type Spot, writeLabels } from "./mark-labels";
import { colourOfLine, type Line, type Mark } from "./marks";

const HEAD_PX = 7;
const POINT_PX = 4.5;

/** In the order in which they get room for their labels. */
const PENS: Record<Mark["tone"], { colour: string; widthPx: number; dashes: number[] }> = {
  result: { colour: "--text", widthPx: 2, dashes: [] },
  limit: { colour: "--bad", widthPx: 1.5, dashes: [7, 4] },
  baseline: { colour: "--muted", widthPx: 2, dashes: [] },
  guide: { colour: "--muted", widthPx: 1, dashes: [2, 3] },
};

type Place = [x: number, y: number];

function axesOf(plot: uPlot) {
  const { left, top, width, height } = plot.bbox;
  return {
    left,
    top,
    right: left + width,
    bottom: top + height,
    x: (timeS: number) => plot.valToPos(timeS, "x", true),
    y: (value: number) => plot.valToPos(value, "y", true),
  };
}

function withinPlot({ ctx, bbox }: uPlot, draw: () => void): void {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw();
  ctx.restore();
}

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

function strokeLine(plot: uPlot, { timesS, values }: Line): void {
  const { ctx } = plot;
  const { x, y } = axesOf(plot);
  let isBroken = true;
  ctx.beginPath();
  values.forEach((value, at) => {
    if (typeof value === "number") ctx[isBroken ? "moveTo" : "lineTo"](x(timesS[at]!), y(value));
    if (value !== undefined) isBroken = value === null;
  });
  ctx.stroke();
}

/** What lies behind the curves: windows, bands and other traces. */
export function drawGround(plot: uPlot, marks: Mark[]): void {
  if (marks.length === 0) return;
  const { ctx, bbox } = plot;
  const { x, y, left, top } = axesOf(plot);
  withinPlot(plot, () => {
    for (const mark of marks) {
      const { shape } = mark;
      if (shape.kind === "window") {
        ctx.fillStyle = cssVariable("--plot-window");
        ctx.fillRect(x(shape.from_s), top, Math.max(x(shape.to_s) - x(shape.from_s), 2), bbox.height);
      } else if (shape.kind === "band") {
        ctx.fillStyle = cssVariable("--plot-band");
        ctx.fillRect(left, y(shape.high), bbox.width, Math.max(y(shape.low) - y(shape.high), 2));
      } else if (shape.kind === "line") {
        ctx.strokeStyle = cssVariable(colourOfLine(mark));
        ctx.lineWidth = 1.5 * devicePixelRatio;
        ctx.lineJoin = "round";
        ctx.setLineDash([]);
        strokeLine(plot, shape);
      }
    }
  });
}

const around = (x: number, y: number): Spot[] => [
  [x, y, 1, 1],
  [x, y, 1, -1],
  [x, y, -1, 1],
  [x, y, -1, -1],
];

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
      // Beside a segment there are no samples that count, so a label hides least there.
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
      ];
      return { spots: [...near, ...around(atX, atY)] };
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
      return {
        spots: [
          [at + clear, (from + to) / 2, 1, 0],
          [at - clear, (from + to) / 2, -1, 0],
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
    writeLabels(plot, labels);
  });
}
