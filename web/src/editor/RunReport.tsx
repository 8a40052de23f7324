import { measurementTexts } from "../format/measurement";
import { pointLabel } from "../format/labels";
import { counted, fixed, significantAgainst, typed, withUnit } from "../format/number";
import { duration } from "../format/time";
import type { Measurement } from "../api/types";
import { Notice } from "../ui/Notice";
import type { Peak, RehearsedRun } from "./requests";

export function Remarks({ title, remarks }: { title: string; remarks: string[] }) {
  if (remarks.length === 0) return null;
  return (
    <div>
      <h3>{title}</h3>
      <ul>
        {remarks.map((remark, index) => (
          <li key={index}>{remark}</li>
        ))}
      </ul>
    </div>
  );
}

function PeakRow({ peak: { subject, unit, value, limit, margin, time_s } }: { peak: Peak }) {
  return (
    <tr class={margin < 0 ? "past" : undefined}>
      <th scope="row">
        {subject} {margin < 0 && <b>past its limit</b>}
      </th>
      <td class="number">{withUnit(significantAgainst(value, [limit]), unit)}</td>
      <td class="number">{withUnit(typed(limit), unit)}</td>
      <td class="number">{fixed(time_s, 2)} s</td>
    </tr>
  );
}

function failure(measurement: Measurement): string {
  const { name, unit, note } = measurement;
  const { value, min, max } = measurementTexts(measurement);
  const limits = [min && `at least ${withUnit(min, unit)}`, max && `at most ${withUnit(max, unit)}`];
  const subject = [name, pointLabel(measurement)].filter(Boolean).join(" at ");
  return `${subject}: ${note ?? withUnit(value, unit)}; it must be ${limits.filter(Boolean).join(" and ")}`;
}

export function RunReport({ run }: { run: RehearsedRun }) {
  const checks = run.judged_count
    ? `${run.failed_count} of ${counted(run.judged_count, "check")} failed`
    : "nothing checked";
  return (
    <div class="panel-body rehearsed">
      <h3>
        {run.plan}{" "}
        <span class="muted">
          with {run.controller} · {duration(run.duration_s)} · {checks}
        </span>
      </h3>
      {run.cause && (
        <Notice tone={run.outcome === "faulted" ? "bad" : "warning"}>
          <b>{run.outcome === "faulted" ? "Trip:" : "Ended early:"}</b> {run.cause}
          {run.last_step && ` (in ${run.last_step})`}
        </Notice>
      )}
      {run.peaks.length > 0 && (
        <table>
          <thead>
            <tr>
              <th>Watched</th>
              <th class="number">Peak</th>
              <th class="number">Limit</th>
              <th class="number">At</th>
            </tr>
          </thead>
          <tbody>
            {run.peaks.map((peak, index) => (
              <PeakRow key={index} peak={peak} />
            ))}
          </tbody>
        </table>
      )}
      <Remarks title="Failed checks" remarks={run.failed.map(failure)} />
      <Remarks title="Warnings" remarks={run.warnings} />
      <Remarks title="Not imitated of this plan" remarks={run.caveats} />
    </div>
  );
}
