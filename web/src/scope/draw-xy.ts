import { cssVariable } from "../ui/theme";
import { drawAxes, linearScale, type Scale } from "./chart";
import { type Boundary, squareAround } from "./xy";

const MARGIN_PX = { left: 46, right: 10, top: 18, bottom: 34 };
/** More samples than this are a cloud, and joining them would only blot it. */
const MOST_JOINED = 4000;

export interface Locus {
  titles: [x: string, y: string];
  xs: Float32Array;
  ys: Float32Array;
  boundaries: Boundary[];
}

export const boundaryColour = ({ isControllers }: Boundary) => (isControllers ? "--curve-ref" : "--bad");

function drawBoundary(ctx: CanvasRenderingContext2D, boundary: Boundary, x: Scale, y: Scale): void {
  const { form, size, isControllers } = boundary;
  ctx.beginPath();
  if (form === "circle") ctx.arc(x.at(0), y.at(0), x.at(size) - x.at(0), 0, 2 * Math.PI);
  for (const level of form === "levels" ? [-size, size] : []) {
    ctx.moveTo(x.fromPx, y.at(level));
    ctx.lineTo(x.toPx, y.at(level));
  }
  ctx.strokeStyle = cssVariable(boundaryColour(boundary));
  ctx.lineWidth = isControllers ? 1 : 1.5;
  ctx.setLineDash(isControllers ? [4, 4] : []);
  ctx.stroke();
  ctx.setLineDash([]);
}

/** Every sample marks its pixel, so a single stray one shows among any number. */
function drawSamples(ctx: CanvasRenderingContext2D, { xs, ys }: Locus, x: Scale, y: Scale): void {
  const columns = Math.ceil(x.toPx) + 1;
  const marked = new Uint8Array(columns * (Math.ceil(y.fromPx) + 1));
  const line = new Path2D();
  let previous = NaN;
  ctx.fillStyle = ctx.strokeStyle = cssVariable("--curve-1");
  for (let index = 0; index < xs.length; index++) {
    const atX = x.at(xs[index]!);
    const atY = y.at(ys[index]!);
    const pixel = Math.round(atY) * columns + Math.round(atX);
    if (xs.length <= MOST_JOINED && Number.isFinite(pixel) && pixel !== previous) {
      line[Number.isFinite(previous) ? "lineTo" : "moveTo"](atX, atY);
    }
    if (marked[pixel] === 0) {
      marked[pixel] = 1;
      ctx.fillRect(atX - 1.25, atY - 1.25, 2.5, 2.5);
    }
    previous = pixel;
  }
  ctx.lineWidth = 1;
  ctx.globalAlpha = 0.6;
  ctx.stroke(line);
  ctx.globalAlpha = 1;
  ctx.beginPath();
  ctx.arc(x.at(xs.at(-1) ?? NaN), y.at(ys.at(-1) ?? NaN), 5, 0, 2 * Math.PI);
  ctx.strokeStyle = cssVariable("--text");
  ctx.stroke();
}

/** In a square, with one scale for both axes, so that a circle is round. */
export function drawLocus(
  ctx: CanvasRenderingContext2D,
  width: number,
  height: number,
  locus: Locus,
  fitsData: boolean,
) {
  const { left, right, top, bottom } = MARGIN_PX;
  const side = Math.max(Math.min(width - left - right, height - top - bottom), 1);
  const [across, up] = squareAround(locus.xs, locus.ys, fitsData ? [] : locus.boundaries);
  const x = linearScale(...across!, left, left + side, 34);
  const y = linearScale(...up!, top + side, top, 34);
  drawAxes(ctx, x, y, ...locus.titles);
  for (const boundary of locus.boundaries) drawBoundary(ctx, boundary, x, y);
  drawSamples(ctx, locus, x, y);
}
