/** A browser opens six connections to a server. Two stay free, so that a stop never waits for one. */
export const MOST_LOADS = 4;

let loading = 0;
const waiting: (() => void)[] = [];

export const isLoading = () => loading > 0;

/** Loads when fewer than `MOST_LOADS` others are under way. */
export async function inTurn<T>(load: () => Promise<T>): Promise<T> {
  if (loading < MOST_LOADS) loading++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await load();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else loading--;
  }
}
