import { Fragment } from "preact";
import { useMemo } from "preact/hooks";
import type { Measurement, Run } from "../api/types";
import { pointLabel } from "../format/labels";
import { changeText, measurementTexts, percentText } from "../format/measurement";
import { withUnit } from "../format/number";
import { usePaging } from "../ui/use-paging";
import { useScrollTo } from "../ui/use-scroll-to";
import "./measurements.css";
import { ResultBadge } from "./ResultBadge";
import { isProblem, limitsText, remarkOf, type Result, resultLabel, resultsOf } from "./results";
import { captureLabel, capturesOf, WHOLE_RUN } from "./traces";

type OnChoose = (capture: number, measurement?: string) => void;

const groupOf = (result?: Result) => result && `${result.trace} ${pointLabel(result)}`;

function BaselineCells({ result }: { result: Result }) {
  const { before, change, changePercent: percent } = result;
  const isNoise = change?.judgement === "within_noise" && !result.regression;
  return (
    <>
      <td class="number muted">{before && measurementTexts(before).value}</td>
      <td
        class={`number change ${result.regression ? "regressed" : isNoise ? "muted" : ""}`}
        title={isNoise ? "Within the noise" : undefined}
      >
        {change && changeText(change, "")}{" "}
        <span class="percent">{percent !== undefined && !isNoise && percentText(percent)}</span>
      </td>
    </>
  );
}

function Numbers({
  result,
  measurement,
  hasBaseline,
}: {
  result: Result;
  measurement: Measurement;
  hasBaseline: boolean;
}) {
  const { value, uncertainty, margin } = measurementTexts(measurement);
  return (
    <>
      <td class="number value">{value}</td>
      <td class="doubt">{withUnit(uncertainty && `± ${uncertainty}`, measurement.unit).trim()}</td>
      <td class="number">{limitsText(measurement)}</td>
      {hasBaseline ? (
        <BaselineCells result={result} />
      ) : (
        <td class="number">{margin && withUnit(margin, measurement.unit)}</td>
      )}
    </>
  );
}

interface RowProps {
  result: Result;
  label: string;
  hasBaseline: boolean;
  isChosen: boolean;
  onChoose: OnChoose;
}

function Row({ result, label, hasBaseline, isChosen, onChoose }: RowProps) {
  const { measurement, trace, name } = result;
  const hasValue = typeof measurement?.value === "number";
  const remark = remarkOf(result);
  const opens = trace !== WHOLE_RUN;
  return (
    // The button in it takes the keys, and its click arrives here.
    <tr
      class={`${isProblem(result) ? "problem" : ""} ${opens ? "opens" : ""}`}
      aria-current={isChosen || undefined}
      onClick={opens ? () => onChoose(trace, name) : undefined}
    >
      <th scope="row">
        {opens ? <button>{label}</button> : label}
        {!hasBaseline && label === name && measurement?.channel && measurement.channel !== name && (
          <span class="muted metric">{` ${measurement.metric}(${measurement.channel})`}</span>
        )}
        {remark && hasValue && <div class="note">{remark}</div>}
      </th>
      {measurement && hasValue ? (
        <Numbers {...{ result, measurement, hasBaseline }} />
      ) : (
        <td class="note" colSpan={hasBaseline ? 5 : 4}>
          {[remark, measurement && limitsText(measurement)].filter(Boolean).join("; the limit is ")}
        </td>
      )}
      <td class="number">
        <ResultBadge of={result} />
      </td>
    </tr>
  );
}

interface Props {
  run: Run;
  /** Those to list. Without them, all of the run's. */
  results?: Result[];
  /** Under their captures, one line each with its point, or as the points of one measurement. */
  layout?: "captures" | "lines" | "points";
  /** The number of the capture beside the table. Without it, the newest or a failed one is in sight. */
  chosen?: number;
  /** What is drawn on that capture. */
  drawn?: Result;
  onChoose: OnChoose;
}

/** Measurements against their limits and their baseline. A click on one draws it. */
export function Measurements({ run, results: given, layout = "captures", chosen, drawn, onChoose }: Props) {
  const results = useMemo(() => given ?? resultsOf(run), [run, given]);
  const captures = useMemo(() => new Map(capturesOf(run).map((capture) => [capture.number, capture])), [run]);
  const usual = run.outcome === "running" ? results.length - 1 : results.findIndex(isProblem);
  const inSight =
    chosen === undefined ? usual : results.findIndex((one) => (drawn ? one === drawn : one.trace === chosen));
  const { visible, offset, pager } = usePaging(results, inSight);
  const box = useScrollTo<HTMLDivElement>(`[data-capture="${results[inSight]?.trace}"]`, inSight);
  if (results.length === 0) {
    return (
      <p class="empty">{run.outcome === "running" ? "Nothing measured yet." : "Nothing was measured."}</p>
    );
  }

  const hasBaseline = results.some(({ before }) => before);
  const columns = ["Limit", ...(hasBaseline ? ["Baseline", "Change"] : ["Margin"]), "Result"];
  const labelOf = (result: Result) =>
    layout === "captures" ? result.name : (layout === "points" && pointLabel(result)) || resultLabel(result);

  function heading(result: Result) {
    const capture = captures.get(result.trace);
    const isChosen = result.trace === chosen && !drawn;
    return (
      <tr class="group" data-capture={result.trace} aria-current={(capture && isChosen) || undefined}>
        <th colSpan={columns.length + 3}>
          {capture ? (
            <button onClick={() => onChoose(capture.number)}>{captureLabel(capture)}</button>
          ) : (
            resultLabel({ ...result, name: result.measurement ? "derived" : "not measured" })
          )}
        </th>
      </tr>
    );
  }

  return (
    <>
      <div ref={box} class="scroll">
        <table class="measurements">
          <thead>
            <tr>
              <th>{layout === "points" ? "Point" : "Measurement"}</th>
              <th colSpan={2} class="over-value">
                Value
              </th>
              {columns.map((column) => (
                <th key={column} class="number">
                  {column}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {visible.map((result, row) => (
              <Fragment key={offset + row}>
                {layout === "captures" && groupOf(result) !== groupOf(visible[row - 1]) && heading(result)}
                <Row
                  {...{ result, hasBaseline, onChoose }}
                  label={labelOf(result)}
                  isChosen={result === drawn}
                />
              </Fragment>
            ))}
          </tbody>
        </table>
      </div>
      {pager}
    </>
  );
}
