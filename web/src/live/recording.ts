import type { Channel, Gap, TraceWindow } from "../api/types";
import type { TimeRange } from "../plot/range";
import { type Frame, lengthOf } from "./frame";

/** A time within this share of a period is that sample's, as on the server. */
const SLACK = 1e-6;

/** Samples in the page's memory. They never change. */
export interface Recording extends Frame {
  channels: Channel[];
  gaps: Gap[];
  /** Its t = 0 on the live stream's clock. */
  originS: number;
}

/** The samples of a range, both ends included. A channel that is not there has no values. */
export function cut(recording: Recording, { fromS, toS }: TimeRange, names: string[]): Frame {
  const { firstSample, periodS, channels, columns } = recording;
  const from = Math.max(Math.ceil(fromS / periodS - SLACK) - firstSample, 0);
  const end = Math.min(Math.floor(toS / periodS + SLACK) + 1 - firstSample, lengthOf(recording));
  const to = Math.max(end, from);
  const columnOf = (name: string) =>
    columns[channels.findIndex((channel) => channel.name === name)]?.subarray(from, to) ??
    new Float32Array(to - from).fill(NaN);
  return { firstSample: firstSample + from, periodS, columns: names.map(columnOf) };
}

function extremes(column: Float32Array, lead: number, perPoint: number) {
  const min: (number | null)[] = [];
  const max: (number | null)[] = [];
  for (let first = -lead; first < column.length; first += perPoint) {
    const end = Math.min(first + perPoint, column.length);
    let low = Infinity;
    let high = -Infinity;
    for (let index = Math.max(first, 0); index < end; index++) {
      const value = column[index]!;
      if (value < low) low = value;
      if (value > high) high = value;
    }
    min.push(Number.isFinite(low) ? low : null);
    max.push(Number.isFinite(high) ? high : null);
  }
  return { min, max };
}

/** Reduces a stretch to about `points` minima and maxima, as the server does for a stored trace. */
export function envelope(
  recording: Recording,
  view: TimeRange,
  points: number,
  names: string[],
): TraceWindow {
  const { periodS, originS, gaps } = recording;
  const channels = recording.channels.filter(({ name }) => names.includes(name));
  const perPoint = Math.max(1, Math.ceil((view.toS - view.fromS) / periodS / points - SLACK));
  // Out to the samples beyond the edges, so that the line reaches them.
  const fromS = Math.floor(view.fromS / periodS + SLACK) * periodS;
  const toS = Math.ceil(view.toS / periodS - SLACK) * periodS;
  const { firstSample, columns } = cut(
    recording,
    { fromS, toS },
    channels.map(({ name }) => name),
  );
  // Points keep their samples from frame to frame; otherwise a rolling trace would shimmer.
  const onLiveClock = firstSample + Math.round(originS / periodS);
  const lead = onLiveClock - Math.floor(onLiveClock / perPoint) * perPoint;
  return {
    start_s: (firstSample - lead) * periodS,
    step_s: perPoint * periodS,
    samples_per_point: perPoint,
    channels: channels.map((channel, index) =>
      Object.assign(extremes(columns[index]!, lead, perPoint), channel),
    ),
    gaps: gaps.filter((gap) => gap.to_s > fromS && gap.from_s <= toS),
  };
}

/** A frame lists no gaps. They are where no channel has a value. */
export function gapsOf(frame: Frame): Gap[] {
  const { firstSample, periodS, columns } = frame;
  const gaps: Gap[] = [];
  let open: Gap | null = null;
  for (let index = 0; index < lengthOf(frame); index++) {
    const timeS = (firstSample + index) * periodS;
    if (columns.some((column) => !Number.isNaN(column[index]))) open = null;
    else if (open) open.to_s = timeS + periodS;
    else gaps.push((open = { from_s: timeS, to_s: timeS + periodS }));
  }
  return gaps;
}
