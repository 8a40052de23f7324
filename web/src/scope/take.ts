import type { Channel, Shot } from "../api/types";
import { rate } from "../format/time";
import { type Frame, lengthOf } from "../live/frame";
import type { History } from "../live/history";
import type { Journal } from "../live/journal";
import { gapsOf, type Recording } from "../live/recording";
import type { TimeRange } from "../plot/range";
import { describeTrigger, type Trigger } from "./trigger";

/** What the live scope shows at one moment. It explains itself, whatever has been set or flashed since. */
export interface Take {
  recording: Recording;
  journal: Journal;
  /** When its last sample was taken. */
  endedAt: Date;
  /** Absent from the rolling stream. */
  shot?: Shot & { trigger: Trigger; number: number };
}

export function rollingTake(history: History, endedAt: Date): Take {
  return { recording: history.recording(), journal: history.journal, endedAt };
}

export function extentOf(frame: Frame): TimeRange {
  const { firstSample, periodS } = frame;
  return { fromS: firstSample * periodS, toS: (firstSample + Math.max(lengthOf(frame) - 1, 1)) * periodS };
}

export function shotTake(shot: NonNullable<Take["shot"]>, frame: Frame, history: History): Take {
  // An upload takes seconds, and the live clock tells how many.
  const ageS = Math.max(history.newestS - shot.origin_s - extentOf(frame).toS, 0);
  return {
    recording: { ...frame, channels: history.channels, gaps: gapsOf(frame), originS: shot.origin_s },
    journal: history.journal,
    endedAt: new Date(Date.now() - 1000 * ageS),
    shot,
  };
}

export const describeSource = ({ shot, recording }: Take) =>
  `${shot?.on_device ? "Recorded by the drive" : "From the live stream"} at ${rate(recording.periodS)}`;

export function describeShot({ triggered, trigger }: NonNullable<Take["shot"]>, channels: Channel[]): string {
  return `${triggered ? "Triggered on" : "Not triggered: no edge of"} ${describeTrigger(trigger, channels)}`;
}
