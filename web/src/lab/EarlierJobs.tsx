import { usePolled } from "../api/use-polled";
import { dateTime } from "../format/time";
import { address, Link, queryNumber, setQuery } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { Segments } from "../ui/Segments";
import { type Job, lab } from "./api";
import { findingName, findingsOf, jobPath } from "./Findings";
import { JobBadge, originText } from "./JobCard";
import { sizeText } from "./wording";

const PAGE_SIZE = 30;
const EVERY_MS = 5000;
const KINDS = [
  ["scheduled", "Scheduled"],
  ["one-off", "One-off"],
] as const;

type Kind = (typeof KINDS)[number][0];

function Row({ job }: { job: Job }) {
  const [largest] = findingsOf(job);
  return (
    <tr>
      <td>
        <JobBadge job={job} />
      </td>
      <th scope="row">
        <Link to={jobPath(job.id)}>{job.title}</Link>
      </th>
      <td>
        {job.cause ??
          (largest && (
            <>
              <b>{sizeText(largest.size)}</b> {findingName(largest)}
            </>
          ))}
      </td>
      <td class="muted">
        {dateTime(job.queued_at).slice(0, 16)}, {originText(job)}, on {job.bench}
      </td>
    </tr>
  );
}

/** The jobs of one kind, apart from those that the page shows `above`. */
export function EarlierJobs({ usualKind, above }: { usualKind: Kind; above: number[] }) {
  const kind = KINDS.find(([name]) => name === address.value.searchParams.get("jobs"))?.[0] ?? usualKind;
  const query = { before: queryNumber("before"), scheduled: kind === "scheduled", limit: PAGE_SIZE };
  const page = usePolled([query], (signal) => lab.jobs(query, signal), EVERY_MS);
  const jobs = page.data?.filter(({ id }) => !above.includes(id));
  const hasOlder = page.data?.length === PAGE_SIZE;
  return (
    <Panel
      title="Earlier"
      class="earlier"
      tools={
        <Segments
          label="Kind of job"
          choices={KINDS}
          chosen={kind}
          onChoose={(chosen) => setQuery({ jobs: [chosen], before: [] })}
        />
      }
      footer={
        (hasOlder || query.before !== undefined) && (
          <>
            {query.before !== undefined && <Link to={`/nightly?jobs=${kind}`}>Newest jobs</Link>}
            {hasOlder && <Link to={`/nightly?jobs=${kind}&before=${page.data?.at(-1)?.id}`}>Older jobs</Link>}
          </>
        )
      }
    >
      <LoadState of={page} />
      {jobs?.length === 0 && <p class="empty">No other {kind} job.</p>}
      {Boolean(jobs?.length) && (
        <table>
          <thead>
            <tr>
              {["Result", "Job", "Largest problem", "Queued"].map((title) => (
                <th key={title}>{title}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {jobs?.map((job) => (
              <Row key={job.id} job={job} />
            ))}
          </tbody>
        </table>
      )}
    </Panel>
  );
}
