import { useRef } from "preact/hooks";
import { queryNumber } from "../ui/navigation";
import type { PlanStanding } from "./requests";
import { useGrowingRun } from "./use-growing-run";

/**
 * The run that a plan's page shows: the one that is running, whoever started it, and which stays when
 * it has ended; else the one in the address; else the last.
 */
export function useShownRun(standing: PlanStanding | undefined) {
  const linkedId = queryNumber("run");
  const last = standing?.last_run;
  const watched = useRef<{ id: number; linkedId?: number } | undefined>(undefined);
  if (last?.outcome === "running") watched.current = { id: last.id, linkedId };
  // Another run in the address is a choice, such as that of pressing Start.
  const watchedId = watched.current?.linkedId === linkedId ? watched.current?.id : undefined;
  const id = linkedId === undefined ? last?.id : Math.max(linkedId, watchedId ?? 0);
  const run = useGrowingRun(id);
  const linked = useGrowingRun(id === linkedId ? undefined : linkedId);
  return {
    id,
    run,
    linked: id === linkedId ? run : linked,
    laterId: last && id && last.id > id ? last.id : undefined,
  };
}
