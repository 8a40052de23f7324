import type uPlot from "uplot";
import type { Gap } from "../api/types";
import { cssVariable } from "../ui/theme";
import type { Curve } from "./panes";
import { fillShape } from "./shapes";

const LEAST_GAP_PX = 2;
const SHAPE_PX = 10;

/** Shades lost samples, widely enough to be seen at any zoom. */
export function drawGaps(plot: uPlot, gaps: Gap[]): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.fillStyle = cssVariable("--plot-gap");
  for (const gap of gaps) {
    const left = Math.max(plot.valToPos(gap.from_s, "x", true), bbox.left);
    const right = Math.min(plot.valToPos(gap.to_s, "x", true), bbox.left + bbox.width);
    if (right < left) continue;
    ctx.fillRect(left, bbox.top, Math.max(right - left, LEAST_GAP_PX * devicePixelRatio), bbox.height);
  }
  ctx.restore();
}

/** A trigger's level, with a T beside it. */
export function drawLevel(plot: uPlot, level: number | undefined): void {
  if (level === undefined) return;
  const { ctx, bbox } = plot;
  const px = devicePixelRatio;
  const y = Math.round(plot.valToPos(level, "y", true));
  if (y < bbox.top || y > bbox.top + bbox.height) return;
  ctx.save();
  ctx.fillStyle = cssVariable("--text");
  for (let x = 14 * px; x < bbox.width; x += 6 * px) ctx.fillRect(bbox.left + x, y, px, px);
  ctx.textAlign = "left";
  ctx.textBaseline = "middle";
  ctx.fillText("T", bbox.left + 3 * px, y);
  ctx.restore();
}

/** Each curve's shape beside its end, moved apart where they would cover each other. */
export function drawShapes(plot: uPlot, curves: Curve[]): void {
  if (curves.length < 2) return;
  const { ctx, bbox, data } = plot;
  const px = devicePixelRatio;
  const toS = plot.scales.x?.max ?? 0;
  const ends = curves.flatMap(({ shape, colour }, index) => {
    const values = data[index + 1]!;
    let last = values.length - 1;
    while (last >= 0 && (typeof values[last] !== "number" || data[0][last]! > toS)) last--;
    return shape && last >= 0 ? [{ shape, colour, y: plot.valToPos(values[last]!, "y", true) }] : [];
  });
  let freeFrom = bbox.top;
  ends
    .toSorted((a, b) => a.y - b.y)
    .forEach(({ shape, colour, y }, place) => {
      const lowest = bbox.top + bbox.height - (ends.length - 1 - place) * SHAPE_PX * px;
      const at = Math.min(Math.max(y, freeFrom), lowest);
      ctx.save();
      ctx.setTransform(px, 0, 0, px, bbox.left + bbox.width + SHAPE_PX * px, at);
      ctx.fillStyle = cssVariable(colour);
      fillShape(ctx, shape);
      ctx.restore();
      freeFrom = at + SHAPE_PX * px;
    });
}
