import { OperatorButton } from "../access/operator";
import { useAction } from "../api/use-action";
import { BenchName } from "../bench/BenchName";
import { buildLabel } from "../format/labels";
import { counted } from "../format/number";
import { dateTime } from "../format/time";
import { endedEarly, lacksRequiredBaseline, OverallBadge } from "../runs/judgement";
import { Badge, type Tone } from "../ui/Badge";
import { Link, runPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { type Job, lab, type Task } from "./api";
import { BaselineNotes } from "./BaselineNotes";
import { findingsOf, jobPath, ProblemList } from "./Findings";
import { PinJob } from "./PinJob";
import { labelBeside, otherFirmware, problemsText, whenText } from "./wording";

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

function NoBaseline({ run }: { run: NonNullable<Task["run"]> }) {
  if (lacksRequiredBaseline(run)) return <Badge tone="bad">✕ No baseline</Badge>;
  return run.outcome === "completed" ? <Badge tone="warning">No baseline</Badge> : null;
}

/** A schedule's own jobs are queued by "schedule NAME". */
export const originText = ({ schedule, queued_by }: Job) =>
  schedule !== null && queued_by.startsWith("schedule ") ? "scheduled" : `by ${queued_by}`;

function TaskRow({ task, job }: { task: Task; job: Job }) {
  const { plan, run, baseline, baseline_firmware, problems, problem_count } = task;
  if (!run) {
    return (
      <li class="task muted">
        <div>
          <span class="task-result">{job.ended_at ? "Not run" : "To come"}</span>
          <span class="task-plan">{plan}</span>
        </div>
      </li>
    );
  }
  const progress = job.progress?.run_id === run.id ? job.progress : null;
  const isOther = baseline_firmware !== null && otherFirmware(run.firmware, baseline_firmware) !== null;
  return (
    <li class="task">
      <div>
        <span class="task-result">
          <OverallBadge run={run} />
        </span>
        <Link to={runPath(run.id)} class="task-plan">
          {plan}
        </Link>
        <span class="muted task-firmware">
          Run {run.id}, {buildLabel(run.firmware)}
        </span>
        {progress && <span class="muted">{progress.label}</span>}
        {baseline !== null && (
          <span class="muted">
            {run.regressions ? counted(run.regressions, "regression") : "No regression"} against{" "}
            <Link to={`/compare?runs=${baseline},${run.id}`}>run {baseline}</Link>
            {isOther && `, ${labelBeside(baseline_firmware, run.firmware)}`}
          </span>
        )}
        {problem_count > problems.length && (
          <span class="muted">The run's page has all {problem_count} problems.</span>
        )}
        {endedEarly(run) && <Badge tone="warning">Ended early</Badge>}
        {run.is_baseline ? (
          <Badge>Baseline</Badge>
        ) : (
          !progress && baseline === null && <NoBaseline run={run} />
        )}
      </div>
      <BaselineNotes run={run} />
    </li>
  );
}

/** Another build is what a nightly test usually has. Another controller is more often an oversight. */
function OtherFirmware({ tasks }: Pick<Job, "tasks">) {
  const sentences = tasks.flatMap(({ run, baseline_firmware: theirs }) =>
    run && theirs && theirs.name !== run.firmware.name
      ? [`it had ${buildLabel(theirs)}, and the run had ${buildLabel(run.firmware)}`]
      : [],
  );
  if (sentences.length === 0) return null;
  return (
    <p class="notice warning">
      <b>The baseline is other firmware:</b> {[...new Set(sentences)].join("; ")}.
    </p>
  );
}

interface Props {
  job: Job;
  /** Among other jobs, it shows only so many of its problems. */
  mostProblems?: number;
  onChange(): void;
}

export function JobCard({ job, mostProblems, onChange }: Props) {
  const { pending, refusal, perform } = useAction();
  const act = (action: () => Promise<unknown>) => void perform(() => action().then(onChange));
  const [tone, words] = headline(job);
  const problems = problemsText(job);
  const hasFailed = job.standing === "fail";
  const first = job.tasks[0]?.run;
  const remark = job.cause ?? job.waiting_for;
  const findings = findingsOf(job);
  const shown = findings.slice(0, mostProblems);
  const more = job.tasks.reduce((sum, { problem_count }) => sum + problem_count, 0) - shown.length;
  return (
    <section class="panel job" aria-label={`Job ${job.id}`}>
      <div class={`job-head ${tone}`}>
        <div>
          <h2>
            <span class="job-answer">{hasFailed ? `✕ ${problems}` : words}</span> {!hasFailed && problems}
          </h2>
          <div class="field-row">
            <Link to={jobPath(job.id)}>
              <b>{job.title}</b>
            </Link>
            <span title={dateTime(job.queued_at)}>
              {whenText(job.queued_at)}, {originText(job)}
            </span>
            {first ? <BenchName name={job.bench} virtual={first.virtual} /> : <span>on {job.bench}</span>}
          </div>
        </div>
        <div class="tools">
          {job.ended_at === null ? (
            <OperatorButton disabled={pending} onClick={() => act(() => lab.cancel(job.id))}>
              Cancel
            </OperatorButton>
          ) : (
            <PinJob job={job} pending={pending} act={act} />
          )}
          {job.ended_at !== null && mostProblems === undefined && (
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
      {remark && <p class="notice warning sentence">{remark}</p>}
      {refusal && <Notice>{refusal.message}</Notice>}
      <OtherFirmware tasks={job.tasks} />
      <ProblemList findings={shown} />
      {more > 0 && (
        <p class="more-problems">
          {shown.length < findings.length ? (
            <Link to={jobPath(job.id)}>and {more} more</Link>
          ) : (
            `and ${more} more, on the pages of the runs`
          )}
        </p>
      )}
      {job.tasks.length > 0 && (
        <ul class="tasks" aria-label="Runs">
          {job.tasks.map((task, index) => (
            <TaskRow key={index} task={task} job={job} />
          ))}
        </ul>
      )}
      {job.webhook_error && (
        <Notice tone="warning">
          The webhook has not taken this job after {counted(job.webhook_tries, "call")}: {job.webhook_error}
        </Notice>
      )}
    </section>
  );
}
