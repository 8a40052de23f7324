import { counted, significant } from "../format/number";
import { type Frame, lengthOf } from "../live/frame";
import { spanS, type TimeRange } from "../plot/range";
import { timeLabel, type TimeUnit } from "../plot/time-axis";
import type { Source } from "./source";

/** The samples that a spectrum or an XY view is of: those between the cursors, or else those in view. */
export interface Stretch {
  source: Source;
  range: TimeRange;
  timeUnit: TimeUnit;
}

export function tooLong({ source, range }: Stretch, mostSamples: number): string | null {
  const longestS = (mostSamples - 2) * source.periodS;
  if (spanS(range) <= longestS) return null;
  return `The window is too long. Zoom in, or set the cursors, to less than ${significant(longestS, 3)} s.`;
}

/** What was really there, which may be less than was asked for. */
export function describeSamples(frame: Frame, timeUnit: TimeUnit): string {
  const { firstSample, periodS } = frame;
  const [from, to] = [firstSample, firstSample + lengthOf(frame) - 1].map((sample) =>
    timeLabel(sample * periodS, periodS, timeUnit),
  );
  return `${counted(lengthOf(frame), "sample")} from ${from} to ${to}`;
}
