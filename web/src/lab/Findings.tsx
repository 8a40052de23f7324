import { buildLabel, pointLabel } from "../format/labels";
import { Link, runPath } from "../ui/navigation";
import type { Finding } from "./api";
import "./lab.css";

export const jobPath = (id: number) => `/nightly/${id}`;

export function trendPath(run: number, measurement?: string): string {
  return `/trends/${run}${measurement === undefined ? "" : `?${new URLSearchParams({ measurement })}`}`;
}

/** A regression leads to its overlay on the baseline, and a failed limit to its capture. */
function pathOf({ baseline, capture, channel }: Finding, run: number): string {
  if (baseline === null) return runPath(run) + (capture === null ? "" : `?capture=${capture}`);
  const shown = capture === null ? "" : `&${new URLSearchParams({ capture: String(capture), channel })}`;
  return `/compare?runs=${baseline},${run}${shown}`;
}

/** What broke in a run. `more` have been left out. */
export function Findings({ run, findings, more = 0 }: { run: number; findings: Finding[]; more?: number }) {
  if (findings.length === 0) return null;
  return (
    <ul class="findings">
      {findings.map((finding, index) => (
        <li key={index}>
          <Link to={pathOf(finding, run)}>
            {[finding.name, pointLabel(finding)].filter(Boolean).join(" at ")}
          </Link>{" "}
          {finding.message}
          {finding.since && (
            <span class="muted">
              {" · "}
              {finding.since.run === run ? "new with" : `since run ${finding.since.run},`}{" "}
              {buildLabel(finding.since.firmware)} · <Link to={trendPath(run, finding.name)}>trend</Link>
            </span>
          )}
        </li>
      ))}
      {more > 0 && (
        <li>
          <Link to={runPath(run)}>and {more} more</Link>
        </li>
      )}
    </ul>
  );
}
