import type { Outcome, Overall, Run, RunSummary, Verdict } from "../api/types";
import { counted } from "../format/number";
import { feed } from "../live/feed";
import { Badge, type Tone } from "../ui/Badge";
import { Link } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { capturePath } from "./choice";
import { hasPlan } from "./run-kind";
import { tripOf } from "./traces";

const VERDICTS: Record<Verdict, { label: string; tone: Tone }> = {
  pass: { label: "✓ Pass", tone: "good" },
  fail: { label: "✕ Fail", tone: "bad" },
  none: { label: "No verdict", tone: "neutral" },
};

const OUTCOMES: Record<Outcome, { label: string; tone: Tone }> = {
  running: { label: "Running", tone: "active" },
  completed: { label: "Completed", tone: "neutral" },
  aborted: { label: "Aborted", tone: "warning" },
  faulted: { label: "Faulted", tone: "bad" },
  interrupted: { label: "Interrupted", tone: "warning" },
};

const OVERALL: Record<Overall, { label: string; tone: Tone }> = {
  ...OUTCOMES,
  pass: VERDICTS.pass,
  fail: VERDICTS.fail,
  regressed: { label: "✕ Regressed", tone: "bad" },
};

/** The one result of a run: how it ended, its limits and its baseline taken together. */
export function OverallBadge({ run: { overall } }: { run: Pick<RunSummary, "overall"> }) {
  if (overall === "running" && feed.connection.value === "lost") return <Badge tone="warning">Unknown</Badge>;
  return <Badge tone={OVERALL[overall].tone}>{OVERALL[overall].label}</Badge>;
}

/** Why a run has its overall result, the gravest first. The server's `reasons` has the same words. */
export function reasons(run: RunSummary & Pick<Run, "measurements" | "check">): string[] {
  const count = (wanted: Verdict) => run.measurements.filter(({ verdict }) => verdict === wanted).length;
  const [met, failed] = [count("pass"), count("fail")];
  const limits = counted(met + failed, "limit");
  const isComplete = run.outcome === "completed";
  const [bad, good]: [string[], string[]] = [[], []];
  if (failed > 0) bad.push(`${failed} of ${limits} failed`);
  else if (met === 0) good.push(isComplete ? "the plan sets no limits" : "no limit checked");
  else good.push(isComplete ? `${met} of ${limits} met` : `${limits} met so far`);
  if (run.check) {
    const { baseline, regressions } = run.check;
    if (regressions.length === 0) good.push(`no regression against run ${baseline}`);
    else bad.push(`${counted(regressions.length, "regression")} against run ${baseline}`);
  }
  if (lacksRequiredBaseline(run)) bad.push("no baseline, though one is required");
  return [...bad, ...good];
}

/** As `reasons`, for a list, which has no measurements to count. */
export function briefReasons(run: RunSummary): string[] {
  const limits = {
    pass: "limits met",
    fail: "a limit failed",
    none: run.outcome === "completed" && hasPlan(run) ? "no limits set" : "",
  }[run.verdict];
  const regressions = run.regressions ? counted(run.regressions, "regression") : "";
  const baseline = lacksRequiredBaseline(run) ? "no baseline, though one is required" : "";
  const found = run.verdict === "fail" ? [limits, regressions, baseline] : [regressions, baseline, limits];
  return [run.cause ?? "", ...found, run.regressions === 0 ? "no regression" : ""].filter(Boolean);
}

/** Whether the limits held, of a run or of one measurement. */
export function VerdictBadge({ of }: { of: { verdict: Verdict; outcome?: Outcome } }) {
  if (of.verdict === "none" && of.outcome === "running") return <Badge>Pending</Badge>;
  return <Badge tone={VERDICTS[of.verdict].tone}>{VERDICTS[of.verdict].label}</Badge>;
}

/** How a run ended. */
export function OutcomeBadge({ outcome }: { outcome: Outcome }) {
  if (outcome === "running" && feed.connection.value === "lost") return <Badge tone="warning">Unknown</Badge>;
  return <Badge tone={OUTCOMES[outcome].tone}>{OUTCOMES[outcome].label}</Badge>;
}

/** Whether its plan ended it at a failed limit, before the last step. */
export const endedEarly = (run: RunSummary) => run.outcome === "completed" && run.cause !== null;

export const lacksRequiredBaseline = ({ baseline_notes }: RunSummary) =>
  baseline_notes.required && baseline_notes.missing !== null;

export function Cause({ run }: { run: RunSummary | Run }) {
  if (run.cause === null) return null;
  const trip = "traces" in run && tripOf(run);
  return (
    <Notice tone={run.outcome === "faulted" ? "bad" : "warning"}>
      <b>{endedEarly(run) ? "A limit failed" : OUTCOMES[run.outcome].label}:</b> {run.cause}
      {trip && (
        <>
          {" · "}
          <Link to={capturePath(run.id, trip.number)}>Show the trip</Link>
        </>
      )}
    </Notice>
  );
}
