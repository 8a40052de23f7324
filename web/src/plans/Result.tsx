import type { Measurement, Run } from "../api/types";
import type { Resource } from "../api/use-resource";
import { buildLabel, pointLabel, settingsLabel } from "../format/labels";
import { measurementTexts } from "../format/measurement";
import { withUnit } from "../format/number";
import { dateTime, duration } from "../format/time";
import { BaselineNotes } from "../lab/BaselineNotes";
import { Cause, OverallBadge, reasons, VerdictBadge } from "../runs/judgement";
import { Link, runPath } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { Progress } from "./Progress";

interface Props {
  id: number;
  run: Resource<Run | undefined>;
  /** The plan's text as it is now. */
  planText: string;
  /** A later run of the plan, if there is one. */
  later?: { id: number; path: string };
}

const MOST_LATEST = 8;

/** Failed limits first, then those that are met, then what can be better or worse. */
const weightOf = ({ verdict, better }: Measurement) =>
  ({ fail: 4, pass: 2, none: 0 })[verdict] + (better ? 1 : 0);

/** What was measured last, in sight while the scope has the room below. */
function Latest({ run }: { run: Run }) {
  const newest = run.measurements.at(-1);
  if (!newest) return null;
  const point = pointLabel(newest);
  const latest = run.measurements.filter((one) => one.trace === newest.trace && pointLabel(one) === point);
  const ranked = latest.toSorted((a, b) => weightOf(b) - weightOf(a));
  return (
    <p class="latest-results">
      <span class="muted">Latest{point && `, at ${point}`}:</span>
      {ranked.slice(0, MOST_LATEST).map((one) => (
        <span key={one.name}>
          {one.name} <b>{withUnit(measurementTexts(one).value, one.value === null ? "" : one.unit)}</b>{" "}
          {one.verdict !== "none" && <VerdictBadge of={one} />}
        </span>
      ))}
    </p>
  );
}

function Summary({ run, planText }: { run: Run; planText: string }) {
  const isRunning = run.outcome === "running";
  const why = reasons(run).join(" · ");
  return (
    <>
      <div class="plan-overall">
        <OverallBadge run={run} />
        {isRunning && <Progress key={run.id} run={run} />}
        <div class="plan-reasons">
          <p>{why.charAt(0).toUpperCase() + why.slice(1)}</p>
          <p class="muted">
            {dateTime(run.started_at)} by {run.started_by}
            {!isRunning && ` · ${duration(run.duration_s)} of bench time on ${run.bench}`}
            {run.provenance.plan_text !== planText && " · the plan has changed since"}
          </p>
        </div>
      </div>
      {isRunning && <Latest run={run} />}
      <Cause run={run} />
      <BaselineNotes run={run} />
    </>
  );
}

/** What came of a run, or how far it is. */
export function Result({ id, run: loading, planText, later }: Props) {
  const run = loading.data;
  const facts = run && [run.plan, settingsLabel(run.provenance.overrides ?? []), buildLabel(run.firmware)];
  return (
    <Panel
      title="Result"
      class="plan-result"
      detail={[`Run ${id}`, ...(facts ?? [])].filter(Boolean).join(" · ")}
      tools={
        <>
          {later && <Link to={later.path}>Run {later.id} is newer</Link>}
          <Link to={runPath(id)} class="button">
            Open run
          </Link>
        </>
      }
    >
      <LoadState of={loading} />
      {run && <Summary run={run} planText={planText} />}
    </Panel>
  );
}
