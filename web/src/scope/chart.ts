import { decimalsOf, fixed, typed } from "../format/number";
import { cssVariable } from "../ui/theme";

/** Maps values to CSS pixels. */
export interface Scale {
  fromPx: number;
  toPx: number;
  at(value: number): number;
  ticks: [value: number, label: string][];
}

export function linearScale(from: number, to: number, fromPx: number, toPx: number, tickPx: number): Scale {
  const least = ((to - from) * tickPx) / Math.max(Math.abs(toPx - fromPx), tickPx);
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10) * decade;
  const first = Math.ceil(from / step);
  const ticks = Array.from(
    { length: Math.floor(to / step + 1e-9) - first + 1 },
    (_, index): [number, string] => {
      const value = (first + index) * step;
      return [value, step < 1e-5 ? value.toExponential(1) : fixed(value, decimalsOf(step))];
    },
  );
  return { fromPx, toPx, ticks, at: (value) => fromPx + ((value - from) / (to - from)) * (toPx - fromPx) };
}

/** Whole decades down from the one above `highest`. What is lower rests on the floor. */
export function decadeScale(highest: number, decades: number, fromPx: number, toPx: number): Scale {
  const floor = Math.ceil(Math.log10(highest)) - decades;
  const ticks = Array.from({ length: decades + 1 }, (_, index): [number, string] => {
    const power = floor + index;
    return [10 ** power, Math.abs(power) > 4 ? `1e${power}` : typed(10 ** power)];
  });
  const at = (value: number) => fromPx + (Math.max(Math.log10(value) - floor, 0) / decades) * (toPx - fromPx);
  return { fromPx, toPx, ticks, at };
}

/** Draws the grid and its labels, and clips what follows to the area inside. */
export function drawAxes(ctx: CanvasRenderingContext2D, x: Scale, y: Scale, xTitle: string, yTitle: string) {
  const [width, height] = [x.toPx - x.fromPx, y.fromPx - y.toPx];
  ctx.font = `11px ${cssVariable("--font")}`;
  ctx.textBaseline = "middle";
  ctx.fillStyle = cssVariable("--plot-grid");
  for (const [value] of x.ticks) ctx.fillRect(Math.round(x.at(value)), y.toPx, 1, height);
  for (const [value] of y.ticks) ctx.fillRect(x.fromPx, Math.round(y.at(value)), width, 1);
  ctx.fillStyle = cssVariable("--muted");
  ctx.textAlign = "center";
  for (const [value, label] of x.ticks) ctx.fillText(label, x.at(value), y.fromPx + 11);
  ctx.textAlign = "right";
  for (const [value, label] of y.ticks) ctx.fillText(label, x.fromPx - 5, y.at(value));
  ctx.fillStyle = cssVariable("--text");
  ctx.fillText(xTitle, x.toPx, y.fromPx + 25);
  ctx.textAlign = "left";
  ctx.fillText(yTitle, x.fromPx, y.toPx - 9);
  ctx.beginPath();
  ctx.rect(x.fromPx - 1, y.toPx - 1, width + 2, height + 2);
  ctx.clip();
}
