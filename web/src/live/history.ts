import type { Channel } from "../api/types";
import { type Frame, lengthOf } from "./frame";
import { Journal } from "./journal";
import type { Recording } from "./recording";

export const HISTORY_S = 60;
const MOST_SAMPLES = 1 << 19;

/**
 * The last minute of the live stream. A buffer is only appended to, and replaced when it is full,
 * so a recording needs no copy.
 */
export class History {
  readonly journal = new Journal();
  private readonly capacity: number;
  private buffers: Float32Array[];
  private gaps: { from: number; to: number }[] = [];
  /** The numbers of the buffers' first sample, and of the one after the newest. */
  private start: number;
  private end: number;

  constructor(
    readonly channels: Channel[],
    readonly periodS: number,
    firstSample: number,
  ) {
    this.capacity = Math.min(Math.ceil(HISTORY_S / periodS) + 1, MOST_SAMPLES);
    this.buffers = channels.map(() => new Float32Array(0));
    this.start = this.end = firstSample;
  }

  /** The newest sample's time on the live clock. */
  get newestS(): number {
    return (this.end - 1) * this.periodS;
  }

  /** False when the frame is from another stream, as after a restart of the server. */
  continuesWith(frame: Frame, channels: Channel[]): boolean {
    return (
      frame.firstSample >= this.end &&
      frame.periodS === this.periodS &&
      channels.length === this.channels.length &&
      channels.every(({ name, unit }, i) => name === this.channels[i]?.name && unit === this.channels[i].unit)
    );
  }

  append(frame: Frame): void {
    const { firstSample, columns } = frame;
    const end = firstSample + lengthOf(frame);
    if (firstSample > this.end) this.gaps.push({ from: this.end, to: firstSample });
    if (end - this.start > this.buffers[0]!.length) this.makeRoom(firstSample, end);
    this.buffers.forEach((buffer, index) => buffer.set(columns[index]!, firstSample - this.start));
    this.end = end;
  }

  /** NaN when the channel has no value now. */
  newest(name: string): number {
    const buffer = this.buffers[this.channels.findIndex((channel) => channel.name === name)];
    return buffer?.[this.end - 1 - this.start] ?? NaN;
  }

  /** What there is now, with the newest sample at t = 0. */
  recording(): Recording {
    const { channels, periodS, start, end } = this;
    const first = Math.max(start, end - this.capacity);
    const timeS = (sample: number) => (sample - end + 1) * periodS;
    return {
      channels,
      periodS,
      originS: this.newestS,
      firstSample: first - end + 1,
      columns: this.buffers.map((buffer) => buffer.subarray(first - start, end - start)),
      gaps: this.gaps.map(({ from, to }) => ({ from_s: timeS(from), to_s: timeS(to) })),
    };
  }

  private makeRoom(firstSample: number, end: number): void {
    const start = Math.max(this.start, Math.min(firstSample, end - this.capacity));
    this.buffers = this.buffers.map((full) => {
      const next = new Float32Array(Math.max(Math.ceil(1.5 * this.capacity), end - start)).fill(NaN);
      next.set(full.subarray(start - this.start, this.end - this.start));
      return next;
    });
    this.start = start;
    this.gaps = this.gaps.filter(({ to }) => to > start);
  }
}
