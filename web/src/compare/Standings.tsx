import type { ComparedMeasurement, Comparison, Run } from "../api/types";
import { BenchName } from "../bench/BenchName";
import { dateTime } from "../format/time";
import { OverallBadge, reasons } from "../runs/judgement";
import { comparePath, Link, runPath } from "../ui/navigation";
import { FindingText, RunName } from "./marks";
import { differenceText, doubtOf, FINDINGS, LEANINGS, originOf, relativeText } from "./texts";

interface Props {
  comparison: Comparison;
  runs: Run[];
  onShow(row: ComparedMeasurement): void;
}

export const isOnOneBench = ({ runs }: Comparison) =>
  new Set(runs.map(({ bench, virtual, imported }) => JSON.stringify([bench, virtual, imported]))).size === 1;

export const isOfOnePlan = ({ runs }: Comparison) => new Set(runs.map(({ plan }) => plan)).size === 1;

/** The largest gain or loss of the run at `place`. */
function Extreme({ comparison, place, of, onShow }: Props & { place: number; of: "gain" | "loss" }) {
  const { conclusion } = comparison.runs[place]!;
  const row = comparison.measurements[conclusion?.[`largest_${of}`] ?? -1];
  if (!row) return <td />;
  const reading = row.readings[place]!;
  const { label, tone } = FINDINGS[reading.finding!];
  // With no room for both, a percentage of a percentage would be read as points.
  const relative = reading.measurement?.unit === "%" ? "" : relativeText(reading);
  return (
    <td class="extreme">
      {row.capture === null ? (
        row.name
      ) : (
        <button class="shows" aria-label={`Show the largest ${of}: ${row.name}`} onClick={() => onShow(row)}>
          {row.name}
        </button>
      )}{" "}
      <b class={`toned ${tone}`}>{relative || differenceText(reading) || label}</b>
      <small>{originOf(row, comparison)}</small>
    </td>
  );
}

/** The answer: each run's own result, and how it stands to the reference. */
export function Standings(props: Props) {
  const { comparison, runs } = props;
  const ids = runs.map(({ id }) => id);
  const hasExtremes = comparison.runs.some(
    ({ conclusion }) => conclusion && (conclusion.largest_gain ?? conclusion.largest_loss) !== null,
  );
  return (
    <section class="panel" aria-label="Runs">
      <table class={runs.length > 4 ? "standings many" : "standings"}>
        <thead>
          <tr>
            <th>Run</th>
            <th>Result</th>
            <th>Against {comparison.runs[0]!.label}</th>
            {hasExtremes && <th>Largest gain</th>}
            {hasExtremes && <th>Largest loss</th>}
            <td />
          </tr>
        </thead>
        <tbody>
          {comparison.runs.map((run, place) => (
            <tr key={place} class={doubtOf(run)}>
              <th scope="row">
                <RunName run={run} place={place} />
                <small>
                  <Link to={runPath(run.id)}>Run {run.id}</Link>{" "}
                  <span class="started">{dateTime(run.started_at)}</span>{" "}
                  {!isOfOnePlan(comparison) && !run.imported && `${run.plan} `}
                  {!isOnOneBench(comparison) && (
                    <BenchName name={run.bench} virtual={run.virtual} imported={run.imported} />
                  )}
                </small>
              </th>
              <td>
                <OverallBadge run={run} />
                {!run.imported && <small>{reasons(runs[place]!)[0]}</small>}
              </td>
              <td>
                {run.conclusion ? (
                  <strong class={`conclusion toned ${LEANINGS[run.conclusion.leaning]}`}>
                    {run.conclusion.text}
                  </strong>
                ) : (
                  <span class="muted">The reference</span>
                )}
                <small class="tally">
                  {run.tally.map((count) => (
                    <FindingText key={count.finding} {...count} />
                  ))}
                </small>
              </td>
              {hasExtremes && <Extreme {...props} place={place} of="gain" />}
              {hasExtremes && <Extreme {...props} place={place} of="loss" />}
              <td class="make-reference">
                {place > 0 && (
                  <Link to={comparePath([run.id, ...ids.toSpliced(place, 1)])}>Make reference</Link>
                )}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
