import { api } from "./client";
import { apiUrl, request } from "./request";
import type { Run, Schemas } from "./types";

/** Without news it is the same list, so that what is worked out from it need not be again. */
const joined = <T>(old: T[], added: T[]) => (added.length === 0 ? old : old.concat(added));

async function grown(run: Run, signal: AbortSignal): Promise<Run> {
  const started = run.steps.findLastIndex(({ started_s }) => started_s !== null) + 1;
  const read = {
    steps: started,
    captures: run.traces.at(-1)?.number ?? 0,
    measurements: run.measurements.length,
    events: run.events.length,
  };
  const news = await request<Schemas["RunNews"]>(apiUrl(`/runs/${run.id}/news`, read), { signal });
  // Its end brings the check against the baseline, and the rest of its provenance.
  if (news.summary.outcome !== "running") return api.run(run.id, signal);
  const withStart = (step: Run["steps"][number], index: number) => {
    const started_s = news.started_s[index - started];
    return started_s === undefined ? step : { ...step, started_s };
  };
  return {
    ...run,
    ...news.summary,
    steps: news.started_s.length === 0 ? run.steps : run.steps.map(withStart),
    traces: joined(run.traces, news.captures),
    measurements: joined(run.measurements, news.measurements),
    events: joined(run.events, news.events),
  };
}

/** A run as it is now. Given it as it was, only what is new is asked for: a long sweep has megabytes. */
export function runNow(id: number, before: Run | undefined, signal: AbortSignal): Promise<Run> {
  // The devices and their settings are stored before the first step.
  const hasBegun = before?.id === id && typeof before.steps[0]?.started_s === "number";
  return hasBegun ? grown(before, signal) : api.run(id, signal);
}
