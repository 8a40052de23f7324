import type { TraceWindow } from "../api/types";
import type { TimeRange } from "./range";

type Values = (number | null)[];

export interface Lines {
  timesS: number[];
  /** Null breaks a line. Undefined is a time that only other lines have, and is passed over. */
  values: Map<string, (number | null | undefined)[]>;
}

/**
 * Turns a window into lines. A reduced point is drawn through both of its extremes, so no peak is lost,
 * and a line is broken wherever samples were lost, even if fewer than a point holds.
 */
export function toLines(window: TraceWindow, view: TimeRange): Lines {
  const { start_s, step_s, samples_per_point, channels, gaps } = window;
  const reduced = samples_per_point > 1;
  const periodS = step_s / samples_per_point;
  const broken = new Set(
    reduced ? gaps.map((gap) => Math.floor((gap.from_s + periodS / 2 - start_s) / step_s)) : [],
  );
  const count = channels[0]?.min.length ?? 0;

  const timesS: number[] = [];
  for (let point = 0; point < count; point++) {
    const timeS = start_s + point * step_s;
    // A point that an edge cuts is drawn in its part of the view, or its peak could fall outside.
    const isInView = reduced && timeS <= view.toS && timeS + step_s > view.fromS;
    const fromS = isInView ? Math.max(timeS, view.fromS) : timeS;
    const widthS = (isInView ? Math.min(timeS + step_s, view.toS) : timeS + step_s) - fromS;
    timesS.push(fromS);
    if (reduced) timesS.push(fromS + widthS / 2);
    if (broken.has(point)) timesS.push(fromS + widthS * 0.75);
  }

  const throughExtremes = (min: Values, max: Values) => {
    const line: Values = [];
    min.forEach((low, point) => {
      const high = max[point] ?? null;
      const previous = line.at(-1) ?? null;
      // The nearer extreme comes first, or a falling edge would be drawn as a saw.
      const falling = previous !== null && low !== null && high !== null && previous > (low + high) / 2;
      line.push(falling ? high : low, falling ? low : high);
      if (broken.has(point)) line.push(null);
    });
    return line;
  };

  const values = new Map(
    channels.map(({ name, min, max }) => [name, reduced ? throughExtremes(min, max) : min]),
  );
  return { timesS, values };
}

/** The point that holds the sample nearest to a time. It may lie outside the window. */
export function pointAt({ start_s, step_s, samples_per_point }: TraceWindow, timeS: number): number {
  return Math.floor((timeS - start_s) / step_s + 0.5 / samples_per_point);
}

/** The samples with no neighbour, which a line alone would not show. */
export function loneSamples(values: ArrayLike<number | null | undefined>): number[] {
  const lone: number[] = [];
  let [last, length] = [0, 0];
  for (let index = 0; index <= values.length; index++) {
    if (typeof values[index] === "number") [last, length] = [index, length + 1];
    else if (values[index] === null || index === values.length) {
      if (length === 1) lone.push(last);
      length = 0;
    }
  }
  return lone;
}
