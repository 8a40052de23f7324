import { usePolled } from "../api/use-polled";
import { Link, queryNumber } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import { type Job, lab } from "./api";
import { JobCard } from "./JobCard";

const PAGE_SIZE = 30;
const LIST_EVERY_MS = 5000;
const JOB_EVERY_MS = 700;

const sourceOf = ({ schedule, title, bench }: Job) => JSON.stringify([schedule ?? title, bench]);

export function NightlyPage() {
  useTitle("Nightly");
  const before = queryNumber("before");
  const page = usePolled([before], (signal) => lab.jobs({ before, limit: PAGE_SIZE }, signal), LIST_EVERY_MS);
  const queues = usePolled([], lab.queues, LIST_EVERY_MS);
  const jobs = page.data ?? [];
  // What has not ended yet must not hide how the last one went.
  const isLatest = (job: Job) =>
    before === undefined &&
    (job.ended_at === null ||
      jobs.find((other) => other.ended_at !== null && sourceOf(other) === sourceOf(job)) === job);
  const earlier = jobs.filter((job) => !isLatest(job));
  return (
    <div class="column">
      <div class="page-head">
        <h1>Nightly</h1>
        <span class="muted">The latest job of each schedule and suite, and what broke in it</span>
      </div>
      <LoadState of={page} />
      {queues.data
        ?.filter(({ held }) => held !== null)
        .map(({ bench, held }) => (
          <Notice key={bench} tone="warning">
            Nothing starts on {bench}, as {held}. <Link to="/queue">Resume its queue</Link>
          </Notice>
        ))}
      {page.data?.length === 0 && (
        <p class="empty">
          No job yet. Run the <Link to="/plans/nightly">Nightly suite</Link> once and pin its runs as
          baselines, then <Link to="/queue">schedule it</Link>.
        </p>
      )}
      {jobs
        .filter(isLatest)
        .toSorted((a, b) => Number(a.schedule === null) - Number(b.schedule === null))
        .map((job) => (
          <JobCard key={job.id} job={job} extent="glance" onChange={page.refresh} />
        ))}
      {earlier.length > 0 && <h2 class="page-head">Earlier</h2>}
      {earlier.map((job) => (
        <JobCard key={job.id} job={job} extent="folded" onChange={page.refresh} />
      ))}
      {jobs.length === PAGE_SIZE && <Link to={`/nightly?before=${jobs.at(-1)?.id}`}>Older jobs</Link>}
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
      {job.data && <JobCard job={job.data} extent="whole" onChange={job.refresh} />}
    </div>
  );
}
