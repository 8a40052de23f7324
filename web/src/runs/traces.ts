import type { OperatingPoint, Run, TraceInfo } from "../api/types";
import { pointLabel } from "../format/labels";
import type { TimeRange } from "../plot/range";

export const WHOLE_RUN = 0;

export function capturesOf(run: Run): TraceInfo[] {
  return run.traces.filter(({ number }) => number !== WHOLE_RUN);
}

/** The seconds around a fault, which the server stores after any captures of the plan. */
export function tripOf({ outcome, traces, measurements }: Run): TraceInfo | undefined {
  const last = traces.at(-1);
  const measured = measurements.some(({ trace }) => trace === last?.number);
  return outcome === "faulted" && last?.name === "trip" && !measured ? last : undefined;
}

export function captureLabel(capture: OperatingPoint & { name: string }): string {
  const point = pointLabel(capture);
  return point ? `${capture.name} at ${point}` : capture.name;
}

export function extentOf({ first_sample, samples, period_s }: TraceInfo): TimeRange {
  return { fromS: first_sample * period_s, toS: (first_sample + Math.max(samples - 1, 1)) * period_s };
}
