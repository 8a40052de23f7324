import type { Channel } from "../api/types";
import { type Frame, lengthOf } from "./frame";
import { Journal } from "./journal";
import type { Recording } from "./recording";

export const HISTORY_S = 60;
const MOST_SAMPLES = 1 << 19;

/**
 * The last minute of the live stream. A buffer is only added to at its ends, and replaced when it is
 * full, so a recording needs no copy.
 */
export class History {
  readonly journal = new Journal();
  private readonly capacity: number;
  private buffers: Float32Array[];
  private gaps: { from: number; to: number }[] = [];
  /** The numbers of the sample at the buffers' index 0, of the oldest, and of the one after the newest. */
  private base: number;
  private start: number;
  private end: number;

  constructor(
    readonly channels: Channel[],
    readonly periodS: number,
    firstSample: number,
  ) {
    this.capacity = Math.min(Math.ceil(HISTORY_S / periodS) + 1, MOST_SAMPLES);
    this.buffers = channels.map(() => new Float32Array(0));
    this.base = this.start = this.end = firstSample;
  }

  /** The newest sample's time on the live clock. */
  get newestS(): number {
    return (this.end - 1) * this.periodS;
  }

  get oldestSample(): number {
    return this.start;
  }

  /** Whether it reaches back as far as it ever will. */
  get isFull(): boolean {
    return this.start <= this.end - this.capacity;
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
    if (end - this.base > this.buffers[0]!.length) this.makeRoom(firstSample, end);
    this.buffers.forEach((buffer, index) => buffer.set(columns[index]!, firstSample - this.base));
    this.end = end;
  }

  /** Whether the frame's last sample is the oldest one here, in every channel. */
  startsWithEndOf(frame: Frame): boolean {
    const { firstSample, periodS, columns } = frame;
    return (
      periodS === this.periodS &&
      firstSample + lengthOf(frame) - 1 === this.start &&
      columns.length === this.buffers.length &&
      columns.every((column, index) => Object.is(column.at(-1), this.buffers[index]![this.start - this.base]))
    );
  }

  /** Takes those of the frame's samples that are older than all here, and within the minute. */
  prepend(frame: Frame): void {
    const { firstSample, columns } = frame;
    const from = Math.max(firstSample, this.end - this.capacity);
    if (from >= this.start) return;
    const to = Math.max(from, Math.min(firstSample + lengthOf(frame), this.start));
    if (to < this.start) this.gaps.unshift({ from: to, to: this.start });
    this.buffers.forEach((buffer, index) =>
      buffer.set(columns[index]!.subarray(from - firstSample, to - firstSample), from - this.base),
    );
    this.start = from;
  }

  /** NaN when the channel has no value now. */
  newest(name: string): number {
    const buffer = this.buffers[this.channels.findIndex((channel) => channel.name === name)];
    return buffer?.[this.end - 1 - this.base] ?? NaN;
  }

  /** What there is now, with the newest sample at t = 0. */
  recording(): Recording {
    const { channels, periodS, base, start, end } = this;
    const first = Math.max(start, end - this.capacity);
    const timeS = (sample: number) => (sample - end + 1) * periodS;
    return {
      channels,
      periodS,
      originS: this.newestS,
      firstSample: first - end + 1,
      columns: this.buffers.map((buffer) => buffer.subarray(first - base, end - base)),
      gaps: this.gaps.map(({ from, to }) => ({ from_s: timeS(from), to_s: timeS(to) })),
    };
  }

  /** For a whole minute before `end`, even if its samples have yet to be fetched. */
  private makeRoom(firstSample: number, end: number): void {
    const base = Math.min(firstSample, end - this.capacity);
    const start = Math.max(this.start, base);
    this.buffers = this.buffers.map((full) => {
      const next = new Float32Array(Math.max(Math.ceil(1.5 * this.capacity), end - base)).fill(NaN);
      next.set(full.subarray(start - this.base, this.end - this.base), start - base);
      return next;
    });
    this.base = base;
    this.start = start;
    this.gaps = this.gaps.filter(({ to }) => to > start);
  }
}
