import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import type { Run } from "../api/types";
import { useAction } from "../api/use-action";
import { endedEarly } from "../runs/judgement";
import { Link, runPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { usePaging } from "../ui/use-paging";
import { lab } from "./api";
import { BaselineNotes } from "./BaselineNotes";
import { Findings, trendPath } from "./Findings";
import { BaselineBadge } from "./JobCard";

/** How a run stood to its baseline, and the switch that makes it one. */
export function BaselinePanel({ run }: { run: Run }) {
  const [pinned, setPinned] = useState(run.is_baseline);
  const { pending, refusal, perform } = useAction();
  const { check } = run;
  const { missing, required, warnings } = run.baseline_notes;
  const { visible, pager } = usePaging(
    check?.regressions.map((found) => ({ ...found, baseline: check.baseline })) ?? [],
  );
  if (run.outcome !== "completed" || run.imported || run.traces.length < 2) return null;
  return (
    <section class="panel job" aria-label="Baseline">
      <div class="panel-head">
        {(check || required) && <BaselineBadge run={run} />}
        {check && (
          <span>
            against <Link to={runPath(check.baseline)}>run {check.baseline}</Link> ·{" "}
            <Link to={`/compare?runs=${check.baseline},${run.id}`}>Overlay</Link>
          </span>
        )}
        {pinned && <b>Later runs of this plan on this bench are compared with this run.</b>}
        {!check && (!pinned || required) && (
          <span class="muted">
            This run had no baseline{required && ", though one is required"}
            {missing === null ? "." : `: ${missing}.`}
          </span>
        )}
        <div class="tools">
          {run.measurements.length > 0 && (
            <Link class="button" to={trendPath(run.id)}>
              Trend
            </Link>
          )}
          <OperatorButton
            disabled={pending || endedEarly(run)}
            onClick={() => perform(() => lab.pin(run.id, !pinned).then(() => setPinned(!pinned)))}
          >
            {pinned ? "Unpin" : "Pin as baseline"}
          </OperatorButton>
        </div>
      </div>
      {refusal && <Notice>{refusal.message}</Notice>}
      {visible.length + warnings.length > 0 && (
        <div class="panel-body">
          <Findings run={run.id} findings={visible} />
          <BaselineNotes run={run} />
        </div>
      )}
      {pager}
    </section>
  );
}
