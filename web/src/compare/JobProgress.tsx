import { useEffect } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import type { ImageInfo } from "../api/types";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { BenchName } from "../bench/BenchName";
import { useImages } from "../firmware/use-images";
import { buildLabel, shortHash } from "../format/labels";
import { type Job, lab, type Task } from "../lab/api";
import { feed } from "../live/feed";
import { OverallBadge } from "../runs/judgement";
import { LiveScope } from "../scope/LiveScope";
import { Badge } from "../ui/Badge";
import { comparePath, Link, runPath, setQuery } from "../ui/navigation";
import { LoadState, Notice, PageState } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import { MOST_RUNS } from "./firmware-job";
import "./start.css";

const completedRuns = ({ tasks }: Job) =>
  tasks.flatMap(({ run }) => (run?.outcome === "completed" ? [run.id] : []));
const canBeCompared = (ids: number[]) => ids.length >= 2 && ids.length <= MOST_RUNS;

/** By what was asked for: a run whose flashing failed may not know its firmware. */
function nameOf({ firmware, plan }: Task, images: ImageInfo[]): string {
  const image = images.find(({ sha256 }) => sha256 === firmware);
  if (image) return buildLabel(image.firmware);
  return firmware ? shortHash(firmware) : plan;
}

function TaskRow({ task: { run }, name, job }: { task: Task; name: string; job: Job }) {
  const progress = run && job.progress?.run_id === run.id ? job.progress : null;
  return (
    <li>
      <b>{name}</b>
      <span>{run ? <OverallBadge run={run} /> : <Badge>{job.ended_at ? "Not run" : "Waiting"}</Badge>}</span>
      <span>{run && <Link to={runPath(run.id)}>Run {run.id}</Link>}</span>
      {progress && (
        <div>
          <span class="muted">{progress.label}</span>
          <progress aria-label={`Progress of ${name}`} value={progress.step} max={progress.steps} />
        </div>
      )}
    </li>
  );
}

/** Why there is no comparison, and what can still be compared. */
function Ending({ job, names }: { job: Job; names: string[] }) {
  const place = job.tasks.findIndex(({ run }) => run?.outcome !== "completed");
  const { run } = job.tasks[place] ?? {};
  const completed = completedRuns(job);
  const isFault = job.state === "faulted";
  const what = isFault ? `${names[place] ?? "The job"} ${run ? "faulted" : "could not start"}` : "Stopped";
  return (
    <>
      {job.state === "completed" ? (
        <Notice tone="warning">A comparison takes 2 to {MOST_RUNS} runs.</Notice>
      ) : (
        <Notice tone={isFault ? "bad" : "warning"}>
          <b>{what}:</b> {run?.cause ?? job.cause}
          {job.tasks.some((task) => !task.run) && "\nThe remaining firmwares were not run."}
        </Notice>
      )}
      <div class="field-row">
        {canBeCompared(completed) && (
          <Link class="button" to={comparePath(completed)}>
            Compare the {completed.length} completed runs
          </Link>
        )}
        <Link to="/compare">Set up another comparison</Link>
      </div>
    </>
  );
}

/** Follows the job that makes the runs, and gives way to their comparison. */
export function JobProgress({ id }: { id: number }) {
  const loaded = useResource([id], (signal) => lab.job(id, signal), {
    pollWhile: ({ ended_at }) => ended_at === null,
  });
  const images = useImages().data ?? [];
  const { pending, refusal, perform } = useAction();
  const job = loaded.data;
  useTitle(job?.title ?? "Compare");

  const ids = job?.state === "completed" ? completedRuns(job) : [];
  const isDone = canBeCompared(ids);
  // In place of this address, so that Back does not come here and leave again at once.
  useEffect(() => {
    if (isDone) setQuery({ job: [], runs: [ids.join()] });
  }, [isDone]);
  if (!job || isDone) return <PageState of={loaded} list="/compare" listName="Compare" />;

  const names = job.tasks.map((task) => nameOf(task, images));
  const shownBench = feed.lastSeen.value;
  const bench = shownBench?.name === job.bench ? shownBench : null;
  const isOpen = job.ended_at === null;
  return (
    <>
      <div class="page-head">
        <h1>{job.title}</h1>
        {bench ? <BenchName name={bench.name} virtual={bench.virtual} /> : job.bench}
        {isOpen && (
          <span class="muted">The comparison opens after the last run. It goes on if you leave.</span>
        )}
        {isOpen && (
          <div class="tools">
            <OperatorButton disabled={pending} onClick={() => perform(() => lab.cancel(id))}>
              Cancel all runs
            </OperatorButton>
          </div>
        )}
      </div>
      <LoadState of={loaded} />
      {refusal && <Notice>{refusal.message}</Notice>}
      {job.waiting_for && (
        <Notice tone="warning">
          Waiting: {job.waiting_for}. <Link to="/queue">See the queue</Link>
        </Notice>
      )}
      {!isOpen && <Ending job={job} names={names} />}
      <section class="panel" aria-label="Progress">
        <ol class="firmware-runs">
          {job.tasks.map((task, index) => (
            <TaskRow key={index} task={task} name={names[index]!} job={job} />
          ))}
        </ol>
      </section>
      {job.state === "running" && bench && <LiveScope />}
    </>
  );
}
