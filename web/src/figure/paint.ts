// Plotly's colours, dashes and symbols as SVG's attributes and paths.

import { range } from "d3-array";
import { cssVariable } from "../ui/theme";
import type { Pixel } from "./frame";
import { type Marker, type Stroke, THEME_COLOURS } from "./plot";

/** Colours are written out, so that a drawing needs no style sheet when it becomes a picture. */
export function themed(colour: string): string {
  const variable = THEME_COLOURS[colour];
  return variable ? cssVariable(variable) : colour;
}

const DASHES: Record<string, string> = {
  dot: "2 3",
  dash: "6 4",
  dashdot: "7 3 2 3",
  longdash: "13 4",
  longdashdot: "13 3 2 3",
};

export function strokeOf({ color, width = 2, dash = "" }: Stroke = {}, usualColour: string) {
  return { stroke: themed(color ?? usualColour), "stroke-width": width, "stroke-dasharray": DASHES[dash] };
}

export const pair = ([x, y]: Pixel) => `${x.toFixed(1)} ${y.toFixed(1)}`;

/** A null lifts the pen. */
export function pathThrough(pixels: (Pixel | null)[]): string {
  return pixels.map((pixel, at) => (pixel ? (pixels[at - 1] ? "L" : "M") + pair(pixel) : "")).join("");
}

const star = range(10).map((at): Pixel => {
  const [reach, angle] = [at % 2 ? 0.55 : 1.3, (at * Math.PI) / 5];
  return [reach * Math.sin(angle), -reach * Math.cos(angle)];
});
// prettier-ignore
const crossArm: Pixel[] = [[0, -0.35], [0.65, -1], [1, -0.65]];
const turned = (arm: Pixel[]) => arm.map(([x, y]): Pixel => [-y, x]);

/** Corners about the origin, for a radius of one. Any other symbol is a circle. */
// prettier-ignore
const OUTLINES: Record<string, Pixel[]> = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  diamond: [[0, -1.3], [1.1, 0], [0, 1.3], [-1.1, 0]],
  "triangle-up": [[0, -1.2], [1.2, 0.9], [-1.2, 0.9]],
  "triangle-down": [[0, 1.2], [1.2, -0.9], [-1.2, -0.9]],
  "line-ew": [[-1, 0], [1, 0]],
  x: [crossArm, turned(crossArm), turned(turned(crossArm)), turned(turned(turned(crossArm)))].flat(),
  star,
};

export function markersPath({ symbol = "", size = 6 }: Marker = {}, pixels: Pixel[]): string {
  const radius = size / 2;
  const outline = OUTLINES[symbol.replace("-open", "")];
  const arc = (across: number) => `a${radius} ${radius} 0 1 0 ${across} 0`;
  const one = ([x, y]: Pixel) =>
    outline
      ? `${pathThrough(outline.map(([right, down]) => [x + right * radius, y + down * radius]))}z`
      : `M${pair([x - radius, y])}${arc(size)}${arc(-size)}`;
  return pixels.map(one).join("");
}

export function markerPaint({ symbol = "", color, line }: Marker = {}, usualColour: string) {
  const colour = themed(color ?? usualColour);
  if (symbol.endsWith("-open")) return { fill: "none", stroke: colour, "stroke-width": line?.width ?? 1 };
  return { fill: colour, stroke: line?.color, "stroke-width": line?.width ?? 0 };
}
