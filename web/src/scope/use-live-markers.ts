import { useRef } from "preact/hooks";
import { runNow } from "../api/run-news";
import type { Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { firmwareLabel } from "../format/labels";
import type { Marker } from "../plot/markers";
import type { TimeRange } from "../plot/range";
import { markersOf, seenFrom } from "./run-markers";
import type { Acquisition } from "./use-acquisition";

const POLL_MS = 1000;
/** By then a run's record has all that happened in a frozen take. */
const WRITTEN_MS = 3000;
/** Statuses come more often than this, so a run ended no later after the last that told of it. */
const UNSEEN_S = 1;

type Records = Map<number, { run: Run; markers: Marker[]; hasEnded: boolean }>;

/** The steps and faults of the runs in a take. Their times come from the runs' records, and are exact. */
export function useLiveMarkers({ take, isFrozen }: Acquisition, extent: TimeRange): Marker[] {
  const nowS = take?.recording.originS ?? 0;
  const { runs = [], faults = [], firmwares = [] } = take?.journal ?? {};
  const inTake = runs.filter(
    ({ originS, lastSeenS }) => originS <= nowS + extent.toS && lastSeenS + UNSEEN_S >= nowS + extent.fromS,
  );
  const ids = inTake.map(({ id }) => id);
  const known = useRef<Records>(new Map());

  async function load(signal: AbortSignal): Promise<Records> {
    const records: Records = new Map();
    for (const id of ids) {
      if (!known.current.get(id)?.hasEnded) {
        const run = await runNow(id, known.current.get(id)?.run, signal);
        known.current.set(id, { run, markers: markersOf(run), hasEnded: run.outcome !== "running" });
      }
      records.set(id, known.current.get(id)!);
    }
    if (!signal.aborted) known.current = new Map(records);
    return records;
  }

  const { data } = useResource([ids, isFrozen], load, {
    pollWhile: (records) =>
      !(isFrozen && Date.now() - Number(take?.endedAt) > WRITTEN_MS) &&
      [...records.values()].some(({ hasEnded }) => !hasEnded),
    pollMs: POLL_MS,
  });
  const heard = [
    ...faults.map(({ timeS, cause }): Marker => ({ timeS, label: cause, kind: "fault" })),
    ...firmwares.slice(1).map(({ timeS, firmware }): Marker => ({
      timeS,
      label: `Firmware ${firmwareLabel(firmware)}`,
      kind: "step",
    })),
  ];
  return [
    ...seenFrom(nowS, heard, extent),
    ...inTake.flatMap(({ id, originS }) => seenFrom(nowS - originS, data?.get(id)?.markers ?? [], extent)),
  ];
}
