import { api } from "../api/client";
import type { ComparedMeasurement, Drawing, Run } from "../api/types";
import { confine, type TimeRange } from "../plot/range";
import { viewOf } from "../runs/marks";
import { extentOf } from "../runs/traces";

/** The stretch in which any of the runs took a measurement. Null stands for all of the capture. */
export async function measuredView(
  { readings }: ComparedMeasurement,
  runs: Run[],
  signal: AbortSignal,
): Promise<TimeRange | null> {
  const drawings: Drawing[] = [];
  const traces = [];
  // One after the other, which leaves the browser a free connection for a stop.
  for (const [place, { measurement }] of readings.entries()) {
    const run = runs[place]!;
    const trace = run.traces.find(({ number }) => number === measurement?.trace);
    if (!measurement || !trace) continue;
    const { drawing } = await api.drawing(run.id, trace.number, measurement.name, signal);
    // A view without this run's stretch could hide the very change.
    if (!drawing) return null;
    drawings.push(drawing);
    traces.push(trace);
  }
  const longest = traces.toSorted((a, b) => extentOf(b).toS - extentOf(a).toS)[0];
  return longest ? confine(viewOf(drawings, longest), extentOf(longest), longest.period_s) : null;
}
