import { signal } from "@preact/signals";
import type { BenchView } from "../api/types";

const KEY = "bench";

/** The server's benches, as of the last connection. */
export const benchNames = signal<string[]>([]);

/** The bench that this tab shows and starts runs on. */
export function chosenAmong(benches: BenchView[]): BenchView | undefined {
  benchNames.value = benches.map(({ name }) => name);
  // A link to the live scope names its bench.
  const linked = location.pathname === "/" ? new URLSearchParams(location.search).get(KEY) : null;
  const named = (wanted: string | null) => benches.find(({ name }) => name === wanted);
  const bench =
    named(linked) ?? named(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY)) ?? benches[0];
  // So that a choice in another tab never moves this one to another bench.
  if (bench) sessionStorage.setItem(KEY, bench.name);
  return bench;
}

/** Loads the page anew, so that nothing of the last bench is left on it. */
export function chooseBench(name: string): void {
  for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, name);
  const isOfBench = location.pathname === "/" || location.pathname.startsWith("/plans");
  location.assign(isOfBench ? location.pathname : location.href);
}
