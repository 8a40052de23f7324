import type { Run, RunSummary } from "../api/types";

/** A summary does not tell whether a run has a plan file, so there the server's name for it must do. */
function isPlanless(run: Run | RunSummary, name: string): boolean {
  return (
    run.plan === name && ("provenance" in run ? run.provenance.plan_file === "" : run.verdict === "none")
  );
}

export const isManual = (run: Run | RunSummary) => isPlanless(run, "Manual control");

/** Samples kept from the live scope. */
export const isKept = (run: Run | RunSummary) => isPlanless(run, "Scope capture");

export const hasPlan = (run: Run | RunSummary) => !run.imported && !isManual(run) && !isKept(run);
