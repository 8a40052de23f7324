import { OperatorButton } from "../access/operator";
import { useAction } from "../api/use-action";
import { BenchName } from "../bench/BenchName";
import { buildLabel } from "../format/labels";
import { counted } from "../format/number";
import { dateTime } from "../format/time";
import { endedEarly, lacksRequiredBaseline, OutcomeBadge, VerdictBadge } from "../runs/judgement";
import { Badge, type Tone } from "../ui/Badge";
import { Link, runPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { type Job, lab, type Task } from "./api";
import { BaselineNotes } from "./BaselineNotes";
import { Findings, jobPath } from "./Findings";

const FINDINGS_AT_A_GLANCE = 5;

function headline({ state, standing, tasks }: Job): [Tone, string] {
  const problems = tasks.reduce((sum, { problem_count }) => sum + problem_count, 0);
  if (state === "queued") return ["neutral", "Waiting"];
  if (state === "running") return ["active", "Running"];
  if (state === "missed") return ["warning", "Missed"];
  if (state === "aborted") return ["warning", "Aborted"];
  if (state === "faulted") return ["bad", "Faulted"];
  if (standing !== "pass") return ["bad", `✕ ${counted(problems, "problem")}`];
  const warnings = tasks.flatMap(({ run }) => run?.baseline_notes.warnings ?? []).length;
  if (warnings > 0) return ["warning", counted(warnings, "warning")];
  const allHeld = tasks.every(({ run }) => run?.regressions === 0);
  return allHeld ? ["good", "✓ Nothing broke"] : ["neutral", "No limit failed"];
}

export function JobBadge({ job }: { job: Job }) {
  const [tone, words] = headline(job);
  return <Badge tone={tone}>{words}</Badge>;
}

export function BaselineBadge({ run }: { run: NonNullable<Task["run"]> }) {
  if (run.regressions) return <Badge tone="bad">✕ {counted(run.regressions, "regression")}</Badge>;
  if (run.regressions === 0) return <Badge tone="good">✓ No regression</Badge>;
  if (lacksRequiredBaseline(run)) return <Badge tone="bad">✕ No baseline</Badge>;
  if (run.is_baseline) return <Badge>Baseline</Badge>;
  return run.outcome === "completed" ? <Badge tone="warning">No baseline</Badge> : null;
}

function TaskRow({
  task: { plan, run, problems, problem_count },
  job,
  most,
}: {
  task: Task;
  job: Job;
  most?: number;
}) {
  if (!run) {
    return (
      <li class="task muted">
        <div>
          {plan} · {job.ended_at ? "not run" : "to come"}
        </div>
      </li>
    );
  }
  const shown = problems.slice(0, most);
  const progress = job.progress?.run_id === run.id ? job.progress : null;
  return (
    <li class="task">
      <div>
        <Link to={runPath(run.id)} class="task-plan">
          {plan}
        </Link>
        <span class="muted task-firmware">{buildLabel(run.firmware)}</span>
        {run.outcome !== "completed" && <OutcomeBadge outcome={run.outcome} />}
        {endedEarly(run) && <Badge tone="warning">Ended early</Badge>}
        {progress && <span class="muted">{progress.label}</span>}
        {run.verdict !== "none" && <VerdictBadge of={run} />}
        {!progress && <BaselineBadge run={run} />}
      </div>
      <Findings run={run.id} findings={shown} more={problem_count - shown.length} />
      <BaselineNotes run={run} />
    </li>
  );
}

interface Props {
  job: Job;
  /** `folded` has the headline alone, and `glance` the first few problems of each run. */
  extent: "folded" | "glance" | "whole";
  onChange(): void;
}

export function JobCard({ job, extent, onChange }: Props) {
  const { pending, refusal, perform } = useAction();
  const first = job.tasks[0]?.run;
  const remark = job.cause ?? job.waiting_for;
  return (
    <section class="panel job" aria-label={`Job ${job.id}`}>
      <div class="panel-head">
        <JobBadge job={job} />
        <h2>
          <Link to={jobPath(job.id)}>{job.title}</Link>
        </h2>
        {first ? <BenchName name={job.bench} virtual={first.virtual} /> : job.bench}
        <span class="muted">
          {dateTime(job.queued_at)}, {job.schedule === null ? `by ${job.queued_by}` : "scheduled"}
        </span>
        {remark && <span class="remark">{remark}</span>}
        <div class="tools">
          {job.ended_at === null && (
            <OperatorButton
              disabled={pending}
              onClick={() => perform(() => lab.cancel(job.id).then(onChange))}
            >
              Cancel
            </OperatorButton>
          )}
          {job.ended_at !== null && extent === "whole" && (
            <>
              <a class="button" href={lab.summaryUrl(job.id, "junit")} download>
                JUnit
              </a>
              <a class="button" href={lab.summaryUrl(job.id, "markdown")} download>
                Markdown
              </a>
            </>
          )}
        </div>
      </div>
      {refusal && <Notice>{refusal.message}</Notice>}
      {job.webhook_error && (
        <Notice tone="warning">
          The webhook has not taken this job after {counted(job.webhook_tries, "call")}: {job.webhook_error}
        </Notice>
      )}
      {extent !== "folded" && job.tasks.length > 0 && (
        <ul class="tasks">
          {job.tasks.map((task, index) => (
            <TaskRow
              key={index}
              task={task}
              job={job}
              most={extent === "glance" ? FINDINGS_AT_A_GLANCE : undefined}
            />
          ))}
        </ul>
      )}
    </section>
  );
}
