import { useState } from "preact/hooks";
import type { ComparedMeasurement, Comparison, Reading } from "../api/types";
import { valueText } from "../format/measurement";
import { NO_VALUE, withUnit } from "../format/number";
import { Panel } from "../ui/Panel";
import { Segments } from "../ui/Segments";
import { usePaging } from "../ui/use-paging";
import { FindingText, RunName } from "./marks";
import { rankedRows } from "./selection";
import { differenceText, doubtOf, FINDINGS, originOf, relativeText } from "./texts";

/** About as tall as the overlay beside them. */
const FIRST_ROWS = 12;
/** With more, each run's column is narrow, and has a change in its unit only where it has none in %. */
const MOST_WIDE_COLUMNS = 6;

const ORDERS = [
  ["size", "Largest first"],
  ["plan", "Plan order"],
] as const;

function readingText({ measurement }: Reading): string {
  if (!measurement) return NO_VALUE;
  return measurement.value === null ? "no value" : withUnit(valueText(measurement), measurement.unit);
}

function Cell({ reading, run }: { reading: Reading; run: Comparison["runs"][number] }) {
  const { measurement, finding } = reading;
  return (
    <td class={doubtOf(run)} title={differenceText(reading) || undefined}>
      <div class={run.conclusion ? "compared-value" : "compared-value of-reference"}>
        <span>
          {measurement?.verdict === "fail" && <b class="failed">✕ Fail </b>}
          {readingText(reading)}
        </span>
        {finding && (
          <>
            <b class={`relative toned ${FINDINGS[finding].tone}`}>{relativeText(reading)}</b>
            <small>{differenceText(reading)}</small>
            <FindingText finding={finding} />
          </>
        )}
      </div>
      {measurement?.note && <small class="value-note">{measurement.note}</small>}
    </td>
  );
}

interface Props {
  comparison: Comparison;
  /** The one that the overlay shows. */
  shown?: ComparedMeasurement;
  onShow(row: ComparedMeasurement): void;
}

function Row({ row, comparison, shown, onShow }: Props & { row: ComparedMeasurement }) {
  const leads = row.capture !== null;
  return (
    <tr
      class={leads ? "leads" : undefined}
      aria-current={row === shown || undefined}
      data-capture={row.capture}
      onClick={() => leads && onShow(row)}
    >
      <th scope="row">
        {leads ? (
          <button class="shows" title="Show its overlay">
            {row.name}
          </button>
        ) : (
          row.name
        )}{" "}
        <small>{originOf(row, comparison)}</small>
      </th>
      {row.readings.map((reading, place) => (
        <Cell key={place} reading={reading} run={comparison.runs[place]!} />
      ))}
    </tr>
  );
}

/** Every measurement in every run, and its change from the reference. */
export function Changes(props: Props) {
  const { comparison } = props;
  const { runs, measurements } = comparison;
  const [order, setOrder] = useState<"size" | "plan">("size");
  const [showsAll, setShowsAll] = useState(false);
  const rows = order === "size" ? rankedRows(comparison) : measurements;
  const { visible, offset, pager } = usePaging(showsAll ? rows : rows.slice(0, FIRST_ROWS));

  return (
    <Panel
      title="Measurements"
      class="changes"
      tools={
        rows.length > 1 && <Segments label="Order" choices={ORDERS} chosen={order} onChoose={setOrder} />
      }
      footer={
        rows.length > 0 && (
          <>
            {rows.length > FIRST_ROWS && (
              <button aria-expanded={showsAll} onClick={() => setShowsAll(!showsAll)}>
                Show all {rows.length}
              </button>
            )}
            <span>± is the 95 % interval. A change in % is relative to {runs[0]!.label}.</span>
          </>
        )
      }
    >
      {rows.length === 0 ? (
        <p class="empty">Nothing was measured.</p>
      ) : (
        <div class="scroll" tabIndex={0} role="group" aria-label="Values and changes">
          <table class={runs.length > MOST_WIDE_COLUMNS ? "narrow-columns" : undefined}>
            <thead>
              <tr>
                <th>Measurement</th>
                {runs.map((run, place) => (
                  <th key={place} class="of-run">
                    <RunName run={run} place={place} />
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {visible.map((row, index) => (
                <Row key={offset + index} row={row} {...props} />
              ))}
            </tbody>
          </table>
        </div>
      )}
      {pager}
    </Panel>
  );
}
