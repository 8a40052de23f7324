import { useLayoutEffect } from "preact/hooks";
import { api } from "../api/client";
import type { Maps } from "../api/types";
import { type Resource, useResource } from "../api/use-resource";

const POLL_MS = 2000;

interface Ahead {
  id: number;
  asked?: Promise<void>;
  /** Only those of a run that has ended. */
  maps?: Maps;
}

let ahead: Ahead | undefined;

/** Asks for a run's maps together with the run, before it is known to have any. */
export function useMapsAhead(id: number): void {
  useLayoutEffect(() => {
    const abort = new AbortController();
    const own: Ahead = { id };
    const keep = (maps: Maps) => {
      if (!maps.running) own.maps = maps;
    };
    // After a failure, `useMaps` asks again and reports it.
    own.asked = api.maps(id, {}, abort.signal).then(keep, () => {});
    ahead = own;
    return () => {
      abort.abort();
      if (ahead === own) ahead = undefined;
    };
  }, [id]);
}

/** They grow while the run does. If they came ahead of the run, they are there at once. */
export function useMaps(id: number, hasEnded: boolean): Resource<Maps> {
  const early = ahead?.id === id ? ahead : undefined;
  async function load(signal: AbortSignal) {
    await early?.asked;
    return early?.maps ?? api.maps(id, {}, signal);
  }
  const loaded = useResource([id, hasEnded], load, { pollWhile: ({ running }) => running, pollMs: POLL_MS });
  return { ...loaded, data: loaded.data ?? early?.maps };
}
