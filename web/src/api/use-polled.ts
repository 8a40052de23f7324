import { useEffect, useState } from "preact/hooks";
import { type Resource, useResource } from "./use-resource";

const EVERY_MS = 2000;

/** For what changes without this page's doing. `refresh` is for what it has just done itself. */
export function usePolled<T>(
  key: unknown[],
  load: (signal: AbortSignal) => Promise<T>,
  everyMs = EVERY_MS,
): Resource<T> & { refresh(): void } {
  const [round, setRound] = useState(0);
  const resource = useResource([key, round], load);
  const refresh = () => setRound((last) => last + 1);
  useEffect(() => {
    if (!resource.current) return undefined;
    const timer = setTimeout(refresh, everyMs);
    return () => clearTimeout(timer);
  }, [resource.current, round]);
  return { ...resource, refresh };
}
