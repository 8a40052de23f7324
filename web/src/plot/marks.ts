import type { MarkShape } from "../api/types";
import type { TimeRange, ValueRange } from "./range";

/** A limit further from the data than so many times their span is named at the edge, and not drawn. */
const LIMIT_REACH = 10;

export interface Line {
  kind: "line";
  timesS: number[];
  values: (number | null | undefined)[];
}

/** Something drawn on a channel's axes, to show how a value was taken. */
export interface Mark {
  channel: string;
  tone: "result" | "limit" | "guide" | "baseline";
  label: string;
  shape: Exclude<MarkShape, { kind: "curve" }> | Line;
}

/** The marks of a plot. The pane of `channel` comes first, and is the largest. */
export interface Marking {
  channel: string;
  marks: Mark[];
  /** That pane leaves out the samples beyond this. */
  crop?: ValueRange;
}

export const colourOfLine = ({ tone }: Mark) => (tone === "baseline" ? "--plot-baseline" : "--text");

function valuesOf({ shape }: Mark, { fromS, toS }: TimeRange): number[] {
  if ("time_s" in shape && (shape.time_s < fromS || shape.time_s > toS)) return [];
  if ("from_s" in shape && (shape.to_s < fromS || shape.from_s > toS)) return [];
  switch (shape.kind) {
    case "window":
    case "instant":
      return [];
    case "band":
      return [shape.low, shape.high];
    case "height":
      return [shape.from, shape.to];
    case "line":
      return shape.values.filter(
        (value, at): value is number =>
          typeof value === "number" && shape.timesS[at]! >= fromS && shape.timesS[at]! <= toS,
      );
    default:
      return [shape.value];
  }
}

/** A measurement's limit holds for its window. One across the whole plot is a trip's, and always shows. */
const mayBeOut = ({ tone, shape }: Mark) => tone === "limit" && shape.kind !== "level";

const extremesOf = (values: number[]): number[] =>
  values.length === 0
    ? []
    : [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];

/** The lowest and highest value that a pane must show for its data and its marks, if there is any. */
export function extentWithMarks(data: number[], marks: Mark[], view: TimeRange, crop?: ValueRange): number[] {
  const among = (isWanted: (mark: Mark) => boolean) =>
    marks.filter(isWanted).flatMap((mark) => extremesOf(valuesOf(mark, view)));
  const curves = [...data, ...among(({ shape }) => shape.kind === "line")];
  const cropped = crop ? curves.map((value) => Math.min(Math.max(value, crop[0]), crop[1])) : curves;
  const needed = [...cropped, ...among((mark) => !mayBeOut(mark) && mark.shape.kind !== "line")];
  const [low = NaN, high = NaN] = extremesOf(needed);
  const reach = high > low ? LIMIT_REACH * (high - low) : Infinity;
  const limits = among(mayBeOut);
  return extremesOf([...needed, ...limits.filter((limit) => !(limit < low - reach || limit > high + reach))]);
}
