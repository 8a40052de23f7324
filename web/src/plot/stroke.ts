import type uPlot from "uplot";
import { cssVariable } from "../ui/theme";
import type { Curve } from "./panes";

interface Pen {
  widthPx: number;
  /** Whether a value holds until the next, as a reference does for a whole period. */
  holds: boolean;
}

/**
 * Draws a curve through every one of its points. uPlot's own paths would reduce them once more, and leave
 * objects to be collected after each frame.
 */
export function strokeCurve(plot: uPlot, series: number, curve: Curve, { widthPx, holds }: Pen): void {
  const { ctx, bbox, data, scales } = plot;
  const [timesS, values] = [data[0], data[series]!];
  const [fromS, low] = [scales.x!.min!, scales.y!.min!];
  const perSecond = bbox.width / (scales.x!.max! - fromS);
  const perUnit = bbox.height / (scales.y!.max! - low);
  const width = widthPx * devicePixelRatio;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left - width, bbox.top - width, bbox.width + 2 * width, bbox.height + 2 * width);
  ctx.clip();

  ctx.beginPath();
  let previousY: number | null = null;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value === null) previousY = null;
    if (typeof value !== "number") continue;
    const x = bbox.left + (timesS[index]! - fromS) * perSecond;
    const y = bbox.top + bbox.height - (value - low) * perUnit;
    if (previousY === null) ctx.moveTo(x, y);
    // Within a level stretch there is nothing to draw.
    else if (y !== previousY || values[index + 1] !== value) {
      if (holds) ctx.lineTo(x, previousY);
      ctx.lineTo(x, y);
    }
    previousY = y;
  }
  ctx.strokeStyle = cssVariable(curve.colour);
  ctx.globalAlpha = curve.translucent ? 0.75 : 1;
  ctx.lineWidth = width;
  ctx.lineJoin = "round";
  ctx.setLineDash((curve.dashed ? [5, 4] : curve.dotted ? [2, 2] : []).map((px) => px * devicePixelRatio));
  ctx.stroke();
  ctx.restore();
}
