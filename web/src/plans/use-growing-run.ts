import { useRef } from "preact/hooks";
import { runNow } from "../api/run-news";
import type { Run } from "../api/types";
import { type Resource, useResource } from "../api/use-resource";

/** A run, kept up to date until it has ended. Meanwhile only what is new is asked for. */
export function useGrowingRun(id: number | undefined): Resource<Run | undefined> {
  const known = useRef<Run | undefined>(undefined);
  async function load(signal: AbortSignal) {
    if (id === undefined) return undefined;
    known.current = await runNow(id, known.current, signal);
    return known.current;
  }
  const run = useResource([id], load, { pollWhile: (now) => now?.outcome === "running" });
  return run.data?.id === id ? run : { ...run, data: undefined };
}
