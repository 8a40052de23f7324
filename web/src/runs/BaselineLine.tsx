import type { Run } from "../api/types";
import { counted } from "../format/number";
import { trendPath } from "../lab/Findings";
import { labelBeside, otherFirmware } from "../lab/wording";
import { comparePath, Link, runPath } from "../ui/navigation";

interface Props {
  run: Run;
  isPinned: boolean;
}

/** What a run was held against, or why it had no baseline. */
export function BaselineLine({ run, isPinned }: Props) {
  const { check } = run;
  const { missing, required, warnings } = run.baseline_notes;
  const theirs = check?.baseline_firmware;
  const other = theirs && otherFirmware(run.firmware, theirs);
  return (
    <section class="baseline-line muted" aria-label="Baseline">
      {isPinned && <b>Later runs of this plan on this bench are compared with this run.</b>}
      {check && (
        <>
          <span>
            Baseline <Link to={runPath(check.baseline)}>run {check.baseline}</Link>
            {other && <b>{` is ${other}: ${labelBeside(theirs, run.firmware)}`}</b>}
          </span>
          <Link to={comparePath([check.baseline, run.id])}>Overlay</Link>
        </>
      )}
      {!check && (!isPinned || required) && (
        <span>
          This run had no baseline{required && ", though one is required"}
          {missing === null ? "." : `: ${missing}.`}
        </span>
      )}
      {run.measurements.length > 0 && <Link to={trendPath(run.id)}>Trend</Link>}
      {warnings.length > 0 && (
        <details>
          <summary>{counted(warnings.length, "warning")} about the baseline</summary>
          <ul>
            {warnings.map((warning) => (
              <li key={warning}>{warning}</li>
            ))}
          </ul>
        </details>
      )}
    </section>
  );
}
