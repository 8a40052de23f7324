import { useEffect } from "preact/hooks";
import { api } from "../api/client";
import { feed } from "../live/feed";
import { recall } from "../live/recall";

/** Fetches the minute before this page was opened, once it is known where the live samples begin. */
export function useRecall(): void {
  const isConnected = feed.connection.value === "live";
  const samples = feed.samples.value;
  useEffect(() => {
    if (!isConnected || samples === "awaited") return undefined;
    const ended = new AbortController();
    // If it fails, the scope only starts later.
    recall(feed, api, ended.signal).catch(() => {});
    return () => ended.abort();
  }, [isConnected, samples]);
}
