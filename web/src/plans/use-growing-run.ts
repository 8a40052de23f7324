import { useRef } from "preact/hooks";
import { api } from "../api/client";
import type { Run } from "../api/types";
import { type Resource, useResource } from "../api/use-resource";
import { capturesOf } from "../runs/traces";
import { plansApi } from "./requests";

/** Without news it is the same list, so that what is worked out from it need not be again. */
const joined = <T>(old: T[], added: T[]) => (added.length === 0 ? old : old.concat(added));

async function grown(run: Run, signal: AbortSignal): Promise<Run> {
  const started = run.steps.findLastIndex(({ started_s }) => started_s !== null) + 1;
  const read = {
    steps: started,
    captures: capturesOf(run).at(-1)?.number ?? 0,
    measurements: run.measurements.length,
    events: run.events.length,
  };
  const news = await plansApi.news(run.id, read, signal);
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

/** A run, kept up to date until it has ended. Meanwhile only what is new is asked for. */
export function useGrowingRun(id: number | undefined): Resource<Run | undefined> {
  const known = useRef<Run | undefined>(undefined);
  async function load(signal: AbortSignal) {
    if (id === undefined) return undefined;
    const before = known.current;
    // The devices and their settings are stored before the first step.
    const hasBegun = before?.id === id && typeof before.steps[0]?.started_s === "number";
    known.current = await (hasBegun ? grown(before, signal) : api.run(id, signal));
    return known.current;
  }
  const run = useResource([id], load, { pollWhile: (now) => now?.outcome === "running" });
  return run.data?.id === id ? run : { ...run, data: undefined };
}
