import { useLayoutEffect, useState } from "preact/hooks";
import { ApiError } from "./request";

const POLL_MS = 400;
const RETRY_MS = 1500;

export interface Resource<T> {
  /** The last answer. It outlasts a failure and a change of key: see `error` and `current`. */
  data?: T;
  error?: ApiError;
  /** Whether `data` or `error` is the answer for the present key. */
  current: boolean;
}

interface Options<T> {
  pollWhile?: (data: T) => boolean;
  pollMs?: number;
  debounceMs?: number;
}

/**
 * Loads again whenever `key` changes, and retries while the server is away or wants a login.
 * At most one request is in flight.
 */
export function useResource<T>(
  key: unknown[],
  load: (signal: AbortSignal) => Promise<T>,
  { pollWhile, pollMs = POLL_MS, debounceMs = 0 }: Options<T> = {},
): Resource<T> {
  const wanted = JSON.stringify(key);
  const [answer, setAnswer] = useState<{ answers?: string; data?: T; error?: ApiError }>({});

  // Not after the next frame, which each request that follows from another would wait for again.
  useLayoutEffect(() => {
    const abort = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    if (debounceMs > 0) timer = setTimeout(attempt, debounceMs);
    else void attempt();

    async function attempt() {
      const askedAtMs = performance.now();
      try {
        const data = await load(abort.signal);
        if (abort.signal.aborted) return;
        setAnswer({ answers: wanted, data });
        // A large answer is asked for less often, so that polling never keeps either end busy.
        if (pollWhile?.(data)) timer = setTimeout(attempt, pollMs + 3 * (performance.now() - askedAtMs));
      } catch (thrown) {
        if (abort.signal.aborted) return;
        const error = ApiError.from(thrown);
        setAnswer(({ data }) => ({ answers: wanted, data, error }));
        const mayPass = error.status === null || error.status === 401 || error.status >= 500;
        if (mayPass) timer = setTimeout(attempt, RETRY_MS);
      }
    }

    return () => {
      abort.abort();
      clearTimeout(timer);
    };
  }, [wanted]);

  const current = answer.answers === wanted;
  return { data: answer.data, error: current ? answer.error : undefined, current };
}
