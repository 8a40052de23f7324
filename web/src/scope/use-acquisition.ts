import { useEffect, useMemo, useState } from "preact/hooks";
import { api } from "../api/client";
import type { ScopeState } from "../api/types";
import { feed } from "../live/feed";
import { useSamples } from "../live/use-samples";
import { rollingTake, shotTake, type Take } from "./take";
import type { Trigger } from "./trigger";
import { watchTrigger } from "./trigger-socket";

const REDRAW_MS = 30;

let shots = 0;

export interface Acquisition {
  take: Take | null;
  isFrozen: boolean;
  /** Of the trigger: `asked` before the server's first word, and null when it is not set. */
  state: ScopeState | "asked" | null;
  freeze(): void;
  resume(): void;
}

/** Gets the live scope its samples: the rolling stream, or with a trigger, its shots. A single shot freezes it. */
export function useAcquisition(bench: string, trigger: Trigger | null): Acquisition {
  const [frozen, setFrozen] = useState<Take | null>(null);
  const [heard, setHeard] = useState<{ url?: string; state?: ScopeState | null; take?: Take }>({});
  const history = useSamples(REDRAW_MS, !trigger && !frozen);
  const url = trigger && !frozen ? api.scopeUrl(bench, trigger) : undefined;
  const isConnected = feed.connection.value === "live";

  useEffect(() => {
    if (!trigger || !url || !isConnected) return undefined;
    const hear = (news: typeof heard) =>
      setHeard((last) => ({ ...(last.url === url && last), url, ...news }));
    const isSingle = trigger.mode === "single";
    hear({ state: undefined });
    return watchTrigger(url, isSingle, {
      onState: (state) => hear({ state }),
      onShot(shot, frame) {
        if (feed.history?.channels.length !== frame.columns.length) return hear({ state: null });
        const take = shotTake({ ...shot, trigger, number: ++shots }, frame, feed.history);
        if (isSingle) setFrozen(take);
        else hear({ take });
      },
    });
  }, [url, isConnected]);

  const rolling = useMemo(() => history && rollingTake(history, feed.lastSampledAt), [history, feed.frames]);
  const own = heard.url === url ? heard : {};
  const take = frozen ?? (trigger ? (own.take ?? null) : rolling);
  return {
    take,
    isFrozen: frozen !== null,
    state: url && isConnected ? (own.state === undefined ? "asked" : own.state) : null,
    freeze: () => setFrozen(take),
    resume() {
      setFrozen(null);
      if (frozen) setHeard({});
    },
  };
}
