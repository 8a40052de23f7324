import { useLayoutEffect } from "preact/hooks";
import { api } from "../api/client";
import type { Maps } from "../api/types";
import { type Resource, useResource } from "../api/use-resource";

const POLL_MS = 2000;

let ahead: { id: number; maps: Promise<Maps | undefined> } | undefined;

/** Asks for a run's maps together with the run, and not once that has shown it to have any. */
export function useMapsAhead(id: number): void {
  useLayoutEffect(() => {
    const abort = new AbortController();
    ahead = { id, maps: api.maps(id, {}, abort.signal).catch(() => undefined) };
    return () => {
      abort.abort();
      ahead = undefined;
    };
  }, [id]);
}

/** They grow while the run does. */
export function useMaps(id: number, hasEnded: boolean): Resource<Maps> {
  async function load(signal: AbortSignal) {
    const asked = ahead?.id === id ? ahead.maps : undefined;
    ahead = undefined;
    const maps = await asked;
    return maps && !maps.running ? maps : api.maps(id, {}, signal);
  }
  return useResource([id, hasEnded], load, { pollWhile: ({ running }) => running, pollMs: POLL_MS });
}
