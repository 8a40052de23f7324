import { useResource } from "../api/use-resource";
import { feed } from "../live/feed";
import { returnsToWindow } from "../ui/focus";
import { type PlanStanding, plansApi } from "./requests";

/** For what the live connection does not announce: the end of a job, or of a run on another bench. */
const POLL_MS = 3000;

const isBusy = ({ last_run, last_job, elsewhere }: PlanStanding) =>
  elsewhere.length > 0 ||
  last_job?.ended_at === null ||
  (last_run?.outcome === "running" && last_run.id !== feed.runId.peek());

/** Of all plans or of one, on the chosen bench. It is asked again when a run starts or ends there. */
export function useStandings(plan: string | undefined, changes?: unknown) {
  const bench = feed.lastSeen.value?.name;
  return useResource(
    [bench, plan, changes, feed.runId.value, feed.connection.value, returnsToWindow.value],
    async (signal) => (bench === undefined ? undefined : plansApi.standings({ bench, plan }, signal)),
    { pollWhile: (all) => all?.some(isBusy) ?? false, pollMs: POLL_MS },
  );
}
