import type uPlot from "uplot";
import { cssVariable } from "../ui/theme";
import { colourOfLine, type Line, type Mark } from "./marks";

export function axesOf(plot: uPlot) {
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

export function withinPlot({ ctx, bbox }: uPlot, draw: () => void): void {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw();
  ctx.restore();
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
