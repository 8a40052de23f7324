import type { Run, TraceInfo } from "../api/types";
import { pointLabel } from "../format/labels";
import { type Marker, markersIn } from "../plot/markers";
import type { TimeRange } from "../plot/range";
import { isManual } from "../runs/run-kind";
import { extentOf, WHOLE_RUN } from "../runs/traces";

const KINDS = { info: "step", warning: "warning", error: "fault" } as const;

/** A run's steps and troubles, in run time. Manual control has setpoints in place of steps. */
export function markersOf(run: Run): Marker[] {
  const steps = run.steps.flatMap((step): Marker[] => {
    if (step.started_s === null) return [];
    const label = [step.label, pointLabel(step)].filter(Boolean).join(" · ");
    return [{ timeS: step.started_s, label, kind: "step" }];
  });
  const events = run.events
    .filter(({ level }) => level !== "info" || isManual(run))
    .map(({ time_s, message, level }): Marker => ({ timeS: time_s, label: message, kind: KINDS[level] }));
  return [...steps, ...events].toSorted((a, b) => a.timeS - b.timeS);
}

/** Puts markers on another clock, whose t = 0 is at `originS` of theirs, and keeps those in a range of it. */
export function seenFrom(originS: number, markers: Marker[], { fromS, toS }: TimeRange): Marker[] {
  return markersIn(markers, { fromS: originS + fromS, toS: originS + toS }).map(({ timeS, label, kind }) => ({
    timeS: timeS - originS,
    label,
    kind,
  }));
}

/** A fault that silenced the DUT comes after a run's last sample. It is marked there, and says so. */
export function markersOn(run: Run, trace: TraceInfo): Marker[] {
  const [markers, extent] = [markersOf(run), extentOf(trace)];
  const late = markers
    .filter(({ kind, timeS }) => kind === "fault" && timeS - trace.origin_s > extent.toS)
    .map(({ kind, label }) => ({ kind, timeS: extent.toS, label: `After the last sample: ${label}` }));
  return [...seenFrom(trace.origin_s, markers, extent), ...(trace.number === WHOLE_RUN ? late : [])];
}
