import type { StepRecord } from "../api/types";
import type { RunTiming } from "./requests";

/** A step is overdue once it has taken twice its time, and this much more. */
const GRACE_S = 2;
const PACE_WINDOW_S = 20;
const LEAST_PACE_WINDOW_S = 1;

export interface Remaining {
  /** In bench time, with the closing stop. */
  benchS: number;
  /** Why it may take far longer, if it may. */
  doubt: "waiting" | "overdue" | "waits ahead" | null;
}

/** The passes of a loop, and the steps of an include, differ only in their numbers. */
const kindOf = ({ line, label }: StepRecord) => `${line} ${label.replace(/[-\d.]+/g, "")}`;

const median = (all: number[]) => all.toSorted((a, b) => a - b)[(all.length - 1) >> 1]!;

/** Each step's time, corrected by the median of what steps like it have taken more in this run. */
export function expectedTimes(steps: StepRecord[], { steps_s, open_ended }: RunTiming): number[] {
  const isOpenEnded = new Set(open_ended);
  const kinds = steps.map(kindOf);
  const errors = new Map<string, number[]>();
  steps.forEach(({ started_s }, index) => {
    const endedS = steps[index + 1]?.started_s ?? null;
    if (started_s === null || endedS === null || isOpenEnded.has(index)) return;
    const ofKind = errors.get(kinds[index]!) ?? [];
    ofKind.push(endedS - started_s - steps_s[index]!);
    errors.set(kinds[index]!, ofKind);
  });
  const corrections = new Map([...errors].map(([kind, all]) => [kind, median(all)]));
  return steps_s.map((timeS, index) => Math.max(0, timeS + (corrections.get(kinds[index]!) ?? 0)));
}

/** `step` has been under way for `inStepS`. It equals the number of steps during the closing stop. */
export function remaining(expectedS: number[], timing: RunTiming, step: number, inStepS: number): Remaining {
  const [ownS = 0, ...laterS] = [...expectedS, timing.stop_s].slice(step);
  const benchS = laterS.reduce((sum, timeS) => sum + timeS, Math.max(0, ownS - inStepS));
  if (timing.open_ended.includes(step)) return { benchS, doubt: "waiting" };
  if (inStepS > 2 * ownS + GRACE_S) return { benchS, doubt: "overdue" };
  return { benchS, doubt: timing.open_ended.some((index) => index > step) ? "waits ahead" : null };
}

/** How many seconds of bench time pass in one second. A virtual bench may be far faster or slower. */
export class PaceMeter {
  private readings: { wallS: number; benchS: number }[] = [];

  note(wallS: number, benchS: number): void {
    const isRecent = (reading: { wallS: number }) => wallS - reading.wallS <= PACE_WINDOW_S;
    const hasRestarted = benchS < (this.readings.at(-1)?.benchS ?? 0);
    this.readings = [...(hasRestarted ? [] : this.readings.filter(isRecent)), { wallS, benchS }];
  }

  /** Undefined until it has been watched for long enough, and while the clock stands still. */
  get pace(): number | undefined {
    const [first, last] = [this.readings[0], this.readings.at(-1)];
    if (!first || !last || last.wallS - first.wallS < LEAST_PACE_WINDOW_S) return undefined;
    return (last.benchS - first.benchS) / (last.wallS - first.wallS) || undefined;
  }
}
