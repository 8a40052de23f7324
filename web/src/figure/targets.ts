// The points that can be pointed at, and moving among them.

import { least } from "d3-array";
import { type Frame, isInside, type Pixel, pixelsOf } from "./frame";
import type { Plot } from "./plot";

export interface Target {
  pixel: Pixel;
  label: string;
  customdata: unknown;
}

/** From left to right, and from the bottom up. */
export function targetsOf({ series }: Plot, frame: Pick<Frame, "x" | "y">): Target[] {
  const targets: Target[] = [];
  for (const one of series.filter(({ hoverinfo }) => hoverinfo !== "skip")) {
    for (const [at, pixel] of pixelsOf(one, frame).entries()) {
      if (!pixel || !isInside(frame, pixel)) continue;
      const label = (Array.isArray(one.hovertext) ? one.hovertext[at] : one.hovertext) ?? one.name ?? "";
      targets.push({ pixel, label, customdata: one.customdata?.[at] });
    }
  }
  return targets.toSorted(({ pixel: a }, { pixel: b }) => a[0] - b[0] || b[1] - a[1]);
}

export function nearest(targets: Target[], [x, y]: Pixel, reachPx: number): Target | undefined {
  const distance = ({ pixel }: Target) => Math.hypot(pixel[0] - x, pixel[1] - y);
  const found = least(targets, distance);
  return found && distance(found) <= reachPx ? found : undefined;
}

/** Up and Down go through every point in turn. Left and Right go to the nearest in the next column. */
export function afterKey(targets: Target[], from: Target | undefined, key: string): Target | undefined {
  if (key === "Home") return targets[0];
  if (key === "End") return targets.at(-1);
  if (!key.startsWith("Arrow")) return undefined;
  if (!from) return targets[0];
  if (key === "ArrowUp" || key === "ArrowDown") {
    return targets[targets.indexOf(from) + (key === "ArrowUp" ? 1 : -1)] ?? from;
  }
  const [x, y] = from.pixel;
  const next =
    key === "ArrowRight"
      ? targets.find(({ pixel }) => pixel[0] > x)
      : targets.findLast(({ pixel }) => pixel[0] < x);
  const column = targets.filter(({ pixel }) => pixel[0] === next?.pixel[0]);
  return least(column, ({ pixel }) => Math.abs(pixel[1] - y)) ?? from;
}
