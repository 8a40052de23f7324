import { usePolled } from "../api/use-polled";
import { Link, queryNumber } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import { type Job, lab } from "./api";
import { EarlierJobs } from "./EarlierJobs";
import { jobPath } from "./Findings";
import { JobBadge, JobCard } from "./JobCard";

const LIST_EVERY_MS = 5000;
const JOB_EVERY_MS = 700;
const PROBLEMS_OF_FIRST_JOB = 8;
const PROBLEMS_OF_OTHER_JOBS = 3;
/** Enough to get past the jobs that still wait. */
const ONE_OFF_JOBS_SEARCHED = 10;
/** A job that ended this long before the newest is not one of last night's. */
const NIGHT_MS = 24 * 3_600_000;

const endMs = (job: Job) => Date.parse(job.ended_at ?? job.queued_at);

/** The last job of each schedule, with last night's failures first. Without any, the last other job. */
async function leadingJobs(signal: AbortSignal): Promise<Job[]> {
  const [latest, others] = await Promise.all([
    lab.latestOfEachSchedule(signal),
    lab.jobs({ scheduled: false, limit: ONE_OFF_JOBS_SEARCHED }, signal),
  ]);
  if (latest.length === 0) return others.filter(({ ended_at }) => ended_at !== null).slice(0, 1);
  const newestMs = Math.max(...latest.map(endMs));
  const place = (job: Job) => (newestMs - endMs(job) > NIGHT_MS ? 2 : Number(job.standing === "pass"));
  return latest.toSorted((one, other) => place(one) - place(other));
}

export function NightlyPage() {
  useTitle("Nightly");
  const leading = usePolled([], leadingJobs, LIST_EVERY_MS);
  const queues = usePolled([], lab.queues, LIST_EVERY_MS);
  const jobs = queryNumber("before") === undefined ? (leading.data ?? []) : [];
  const hasScheduled = leading.data?.some(({ schedule }) => schedule !== null);
  const open = queues.data?.flatMap((queue) => queue.jobs) ?? [];
  const underWay = open.filter(({ schedule, state }) => schedule !== null || state === "running");
  return (
    <div class="column">
      <div class="page-head">
        <h1>Nightly</h1>
        <span class="muted">
          {hasScheduled === false ? "No schedule has run yet" : "What broke in the last job of each schedule"}
        </span>
        <div class="tools">
          {underWay.map((job) => (
            <span key={job.id}>
              <JobBadge job={job} /> <Link to={jobPath(job.id)}>{job.title}</Link>
            </span>
          ))}
          <Link class="button" to="/queue">
            Schedules
          </Link>
        </div>
      </div>
      <LoadState of={leading} />
      {queues.data
        ?.filter(({ held }) => held !== null)
        .map(({ bench, held }) => (
          <Notice key={bench} tone="warning">
            Nothing starts on {bench}, as {held}. <Link to="/queue">Resume its queue</Link>
          </Notice>
        ))}
      {leading.data?.length === 0 && (
        <p class="empty">
          Run the <Link to="/plans/nightly">Nightly suite</Link> once and pin its runs as baselines, then{" "}
          <Link to="/queue">schedule it</Link>.
        </p>
      )}
      {jobs.map((job, index) => (
        <JobCard
          key={job.id}
          job={job}
          mostProblems={index === 0 ? PROBLEMS_OF_FIRST_JOB : PROBLEMS_OF_OTHER_JOBS}
          onChange={leading.refresh}
        />
      ))}
      {leading.data && (
        <EarlierJobs usualKind={hasScheduled ? "scheduled" : "one-off"} above={jobs.map(({ id }) => id)} />
      )}
    </div>
  );
}

export function JobPage({ id }: { id: number }) {
  useTitle(`Job ${id}`);
  const job = usePolled([id], (signal) => lab.job(id, signal), JOB_EVERY_MS);
  return (
    <div class="column">
      <div class="page-head">
        <h1>Job {id}</h1>
        <Link to="/nightly">All jobs</Link>
      </div>
      <LoadState of={job} />
      {job.data && <JobCard job={job.data} onChange={job.refresh} />}
    </div>
  );
}
