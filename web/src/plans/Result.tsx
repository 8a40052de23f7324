import type { Run } from "../api/types";
import type { Resource } from "../api/use-resource";
import { buildLabel, settingsLabel } from "../format/labels";
import { BaselineNotes } from "../lab/BaselineNotes";
import { BaselineBadge } from "../lab/JobCard";
import { Cause, OutcomeBadge, tally, VerdictBadge } from "../runs/judgement";
import { Measurements } from "../runs/Measurements";
import { Link, navigate, runPath } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";

interface Props {
  id: number;
  run?: Run;
  loading: Resource<unknown>;
}

/** The measurements and the verdict of the run that was started here, as they arrive. */
export function Result({ id, run, loading }: Props) {
  const detail =
    run &&
    [`Run ${id}`, run.plan, settingsLabel(run.provenance.params), buildLabel(run.firmware)]
      .filter(Boolean)
      .join(" · ");
  return (
    <Panel
      title="Result"
      class="result"
      detail={detail}
      tools={
        run && (
          <>
            <span class="muted">{tally(run)}</span>
            <VerdictBadge of={run} />
            {(run.check || run.baseline_notes.required) && <BaselineBadge run={run} />}
            <OutcomeBadge outcome={run.outcome} />
            <Link to={runPath(id)} class="button">
              Open run
            </Link>
          </>
        )
      }
    >
      <LoadState of={loading} />
      {run && <Cause run={run} />}
      {run && <BaselineNotes run={run} />}
      {run && (
        <Measurements run={run} onChoose={(capture) => navigate(`${runPath(id)}?capture=${capture}`)} />
      )}
    </Panel>
  );
}
