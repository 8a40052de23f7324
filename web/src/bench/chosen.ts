import { signal } from "@preact/signals";
import type { BenchView } from "../api/types";

const KEY = "bench";

/** The server's benches, as of the last connection. */
export const benchNames = signal<string[]>([]);

/** The bench that this tab shows and starts runs on. */
export function chosenAmong(benches: BenchView[]): BenchView | undefined {
  benchNames.value = benches.map(({ name }) => name);
  const wanted = sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
  const bench = benches.find(({ name }) => name === wanted) ?? benches[0];
  // So that a choice in another tab never moves this one to another bench.
  if (bench) sessionStorage.setItem(KEY, bench.name);
  return bench;
}

/** Loads the page anew, so that nothing of the last bench is left on it. */
export function chooseBench(name: string): void {
  for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, name);
  location.assign(location.pathname.startsWith("/plans") ? location.pathname : location.href);
}
