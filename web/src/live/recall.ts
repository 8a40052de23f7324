import type { api } from "../api/client";
import type { BenchFeed } from "./feed";
import { decodeFrames, lengthOf } from "./frame";
import { History } from "./history";

type Server = Pick<typeof api, "history" | "historySamples">;

/**
 * Puts what the server has of the last minute before the samples that this page has seen. It comes
 * in small pieces, the newest first and one at a time, which leaves room for the live stream and a stop.
 */
export async function recall(feed: BenchFeed, server: Server, signal: AbortSignal): Promise<void> {
  const bench = feed.bench.value;
  const seen = feed.history;
  if (!bench || seen?.isFull) return;
  const { age_s: ageS, changes } = await server.history(bench.name, signal);
  if (ageS === null) return;
  const sampledAt = new Date(Date.now() - 1000 * ageS);
  const piece = async (before?: number) =>
    decodeFrames(await server.historySamples(bench.name, before, signal));

  let history = seen;
  if (!history) {
    // The samples stopped before this page was opened. Their last one is where the minute ends.
    const [newest] = await piece();
    if (newest?.columns.length !== bench.channels.length) return;
    history = new History(bench.channels, newest.periodS, newest.firstSample);
    history.append(newest);
    history.journal.recall(changes, history.newestS);
  }
  while (!history.isFull) {
    // With one sample that the page has already, which shows that both are of the same stream.
    const frames = await piece(history.oldestSample + 1);
    if (feed.history !== seen || !frames[0] || !history.startsWithEndOf(frames[0])) break;
    if (frames.length === 1 && lengthOf(frames[0]) === 1) break;
    for (const frame of frames) history.prepend(frame);
    history.journal.recall(changes, history.newestS);
    feed.frames++;
  }
  if (!seen) feed.onPastSamples(history, sampledAt);
}
