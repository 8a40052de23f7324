import type { OperatingPoint } from "../api/types";
import { buildLabel, pointLabel } from "../format/labels";
import { Link, runPath } from "../ui/navigation";
import type { Finding, Job } from "./api";
import { sizeText } from "./wording";
import "./lab.css";

export const jobPath = (id: number) => `/nightly/${id}`;

/** The point goes by its coordinates, which mean the same after the sweep has changed. */
export function trendPath(run: number, measurement?: string, at?: Pick<OperatingPoint, "point">): string {
  if (measurement === undefined) return `/trends/${run}`;
  const query = new URLSearchParams({ measurement });
  const coordinates = Object.entries(at?.point ?? {}).map(([name, value]) => `${name}:${value}`);
  if (at) query.set("at", coordinates.join());
  return `/trends/${run}?${String(query).replaceAll("%3A", ":").replaceAll("%2C", ",")}`;
}

type RunFinding = Finding & { run: number; plan: string };

/** Those of all its runs, the largest first. */
export function findingsOf({ tasks }: Job): RunFinding[] {
  const all = tasks.flatMap(({ plan, run, problems }) =>
    run ? problems.map((problem) => ({ ...problem, run: run.id, plan })) : [],
  );
  return all.toSorted((one, other) => other.size.rank - one.size.rank);
}

export const findingName = (finding: Finding) =>
  [finding.name, pointLabel(finding)].filter(Boolean).join(" at ");

/** False for a band, and for a missing baseline. */
const isMeasured = ({ baseline, since, size }: Finding) =>
  baseline === null ? size.kind !== "unknown" : since !== null;

/** A regression leads to its overlay on the baseline, and a failed limit to its measurement. */
function pathOf(finding: RunFinding): string {
  const { baseline, capture, channel, name, run } = finding;
  const query = new URLSearchParams(capture === null ? {} : { capture: String(capture) });
  if (baseline === null) {
    return isMeasured(finding)
      ? `${runPath(run)}?${new URLSearchParams([...query, ["measurement", name]])}`
      : runPath(run);
  }
  const shown = capture === null ? "" : `&${query}&${new URLSearchParams({ channel })}`;
  return `/compare?runs=${baseline},${run}${shown}`;
}

function Row({ finding }: { finding: RunFinding }) {
  const { run, plan, size, message, baseline, since, name } = finding;
  return (
    <li>
      <b class="problem-size">{sizeText(size)}</b>
      <span class="problem-name">
        <Link to={pathOf(finding)}>{findingName(finding)}</Link>
        <span class="muted">
          {plan}, run {run}
        </span>
      </span>
      <span class="problem-detail">
        <span>{message.replace(/^regressed: /, "")}</span>
        <span class="muted">
          {since &&
            `${since.run === run ? "New with" : `Since run ${since.run},`} ${buildLabel(since.firmware)}`}
          {baseline === null && isMeasured(finding) && "Failed limit"}
        </span>
      </span>
      {isMeasured(finding) && (
        <Link class="button" to={trendPath(run, name, finding)}>
          Trend<span class="unseen"> of {name}</span>
        </Link>
      )}
    </li>
  );
}

export function ProblemList({ findings }: { findings: RunFinding[] }) {
  if (findings.length === 0) return null;
  return (
    <ol class="problems" aria-label="Problems, the largest first">
      {findings.map((finding, index) => (
        <Row key={index} finding={finding} />
      ))}
    </ol>
  );
}
