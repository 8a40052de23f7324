import { useState } from "preact/hooks";
import type { PlanView } from "../api/types";
import { EditLink } from "../editor/EditLink";
import { firmwareLabel } from "../format/labels";
import { dateTime } from "../format/time";
import { jobPath } from "../lab/Findings";
import { JobBadge } from "../lab/JobCard";
import { OverallBadge } from "../runs/judgement";
import { Link, planPath, runPath } from "../ui/navigation";
import { durationLabel, durationSource } from "./duration";
import { type FileTask, FileTaskButtons, FileTaskForm } from "./FileTask";
import { PlanBadges } from "./PlanHead";
import type { DeletedPlan, PlanStanding } from "./requests";

const toTheMinute = (iso: string) => dateTime(iso).slice(0, -3);

export function LastResult({ standing: { last_run: run, last_job: job } }: { standing: PlanStanding }) {
  if (job) {
    return (
      <>
        <JobBadge job={job} />{" "}
        <Link to={jobPath(job.id)}>
          Job {job.id}, {toTheMinute(job.started_at ?? job.queued_at)}
        </Link>
      </>
    );
  }
  if (!run) return <span class="muted">Not run yet</span>;
  const unusual = [firmwareLabel(run.firmware), run.overrides && "other parameters"].filter(Boolean);
  return (
    <>
      <OverallBadge run={run} />{" "}
      <Link to={runPath(run.id)}>
        Run {run.id}, {toTheMinute(run.started_at)}
      </Link>
      <div class="muted" title={run.overrides || undefined}>
        {unusual.join(", ")}
      </div>
    </>
  );
}

interface Props {
  plan: PlanView;
  /** Undefined until it has come. */
  standing?: PlanStanding;
  onRenamed(): void;
  onDeleted(deleted: DeletedPlan): void;
}

export function PlanRow({ plan, standing, onRenamed, onDeleted }: Props) {
  const [task, setTask] = useState<FileTask | null>(null);
  const { duration, obstacle } = standing ?? {};
  return (
    <>
      <tr>
        <th scope="row">
          <Link to={planPath(plan.id)}>{plan.name}</Link> <code class="muted">{plan.id}</code>{" "}
          <PlanBadges plan={plan} />
          {plan.description && <div class="muted plan-description">{plan.description}</div>}
          {plan.problem ? (
            <div class="field-fault">{plan.problem.message}</div>
          ) : (
            obstacle && <div class="plan-obstacle">Not as it is on this bench: {obstacle}</div>
          )}
        </th>
        <td class="number" title={duration ? durationSource(duration) : undefined}>
          {duration && durationLabel(duration)}
        </td>
        <td class="last-result">{standing && <LastResult standing={standing} />}</td>
        <td>
          <div class="tools">
            <EditLink id={plan.id} />
            <FileTaskButtons plan={plan} task={task} onChoose={setTask} />
          </div>
        </td>
      </tr>
      {task && (
        <tr>
          <td colSpan={4}>
            <FileTaskForm
              plan={plan}
              task={task}
              onCancel={() => setTask(null)}
              onRenamed={() => {
                setTask(null);
                onRenamed();
              }}
              onDeleted={(deleted) => {
                setTask(null);
                onDeleted(deleted);
              }}
            />
          </td>
        </tr>
      )}
    </>
  );
}
