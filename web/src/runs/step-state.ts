import type { Run } from "../api/types";

export type StepState = "planned" | "done" | "current" | "cut short" | "not reached";

/**
 * Where a run stands in its steps. `liveStep` comes from the live connection, which is ahead of the record.
 * Without it no step is shown as under way.
 */
export function stepStates(run: Pick<Run, "outcome" | "steps">, liveStep?: number) {
  const lastStarted = run.steps.findLastIndex(({ started_s }) => started_s !== null);
  const running = run.outcome === "running";
  const reached = running ? (liveStep ?? lastStarted) : lastStarted;

  function stateOf(index: number): StepState {
    if (index < reached) return "done";
    // A plan can end a run at a failed limit, before its last step.
    if (run.outcome === "completed") return index === reached ? "done" : "not reached";
    if (running) return index === liveStep ? "current" : "planned";
    return index === reached ? "cut short" : "not reached";
  }
  return { stateOf, focus: run.outcome === "completed" ? undefined : reached };
}
