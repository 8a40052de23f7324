import { Fragment } from "preact";
import { useState } from "preact/hooks";
import type { ComparedCapture, ComparedMeasurement, Comparison, Reading } from "../api/types";
import { pointLabel } from "../format/labels";
import { changeText, valueText } from "../format/measurement";
import { NO_VALUE, withUnit } from "../format/number";
import { captureLabel } from "../runs/traces";
import { Badge } from "../ui/Badge";
import { setQuery } from "../ui/navigation";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { useScrollTo } from "../ui/use-scroll-to";
import { FindingBadge, RunName } from "./marks";
import { queryOf, type Selection } from "./selection";

const hasChanged = ({ readings }: ComparedMeasurement) =>
  readings.some(({ finding }) => finding !== null && finding !== "within_noise");

function Value({ reading: { measurement } }: { reading: Reading }) {
  if (!measurement) return <td class="number muted">{NO_VALUE}</td>;
  return (
    <td class="number">
      {measurement.verdict === "fail" && <b class="failed">✕ Fail </b>}
      {measurement.value === null ? "no value" : withUnit(valueText(measurement), measurement.unit)}
      {measurement.note && <div class="note muted">{measurement.note}</div>}
    </td>
  );
}

function Row({ row, comparison }: { row: ComparedMeasurement; comparison: Comparison }) {
  const leads = row.capture !== null;
  return (
    <tr class={leads ? "leads" : undefined} onClick={() => leads && setQuery(queryOf(row, comparison))}>
      <th scope="row">
        {leads ? <button title="Show its overlay">{row.name}</button> : `${row.name} ${pointLabel(row)}`}
      </th>
      {row.readings.map((reading, place) => (
        <Fragment key={place}>
          <Value reading={reading} />
          {place > 0 && (
            <>
              <td class="number">
                {reading.change && changeText(reading.change, reading.measurement?.unit ?? "")}
              </td>
              <td>{reading.finding && <FindingBadge finding={reading.finding} />}</td>
            </>
          )}
        </Fragment>
      ))}
    </tr>
  );
}

/** Names the runs that have a capture, unless all do. */
export function OnlyIn({ capture, comparison }: { capture: ComparedCapture; comparison: Comparison }) {
  const owners = comparison.runs.filter((_, place) => capture.traces[place] !== null).map(({ id }) => id);
  if (owners.length === comparison.runs.length) return null;
  return <Badge tone="warning">{`only in run${owners.length > 1 ? "s" : ""} ${owners.join(", ")}`}</Badge>;
}

/** Each measurement's change, under the capture that it was taken from. */
export function Changes({ comparison, selection }: { comparison: Comparison; selection: Selection }) {
  const [onlyChanged, setOnlyChanged] = useState(false);
  const rows = onlyChanged ? comparison.measurements.filter(hasChanged) : comparison.measurements;
  const byCapture = Map.groupBy(rows, ({ capture }) => capture);
  const captures = comparison.captures.filter(
    ({ number, traces }) => !onlyChanged || byCapture.has(number) || traces.includes(null),
  );
  const columns = 3 * comparison.runs.length - 1;
  const rowsOf = (capture: number | null) =>
    byCapture.get(capture)?.map((row, index) => <Row key={index} row={row} comparison={comparison} />);
  const chosen = selection.capture?.number;
  const { visible, pager } = usePaging(
    captures,
    captures.findIndex(({ number }) => number === chosen),
  );
  const box = useScrollTo<HTMLDivElement>(`[data-capture="${chosen}"] .group`, chosen);

  return (
    <Panel
      title="Measurements"
      class="changes"
      detail="± is the 95 % interval"
      tools={
        <button aria-pressed={onlyChanged} onClick={() => setOnlyChanged(!onlyChanged)}>
          Hide what is within noise
        </button>
      }
    >
      <div ref={box} class="scroll">
        <table class="measurements">
          <thead>
            <tr>
              <th>Measurement</th>
              {comparison.runs.map(({ id }, place) => (
                <Fragment key={place}>
                  <th class="number">
                    <RunName id={id} place={place} />
                  </th>
                  {place > 0 && (
                    <>
                      <th class="number">Change ± noise</th>
                      <th>Finding</th>
                    </>
                  )}
                </Fragment>
              ))}
            </tr>
          </thead>
          {byCapture.has(null) && (
            <tbody>
              <tr class="group">
                <th scope="rowgroup" colSpan={columns} class="derived">
                  derived
                </th>
              </tr>
              {rowsOf(null)}
            </tbody>
          )}
          {visible.map((capture) => (
            <tbody key={capture.number} data-capture={capture.number}>
              <tr class="group">
                <th scope="rowgroup" colSpan={columns}>
                  <button
                    aria-pressed={capture.number === chosen}
                    onClick={() => setQuery({ capture: [capture.number], curve: [] })}
                  >
                    {captureLabel(capture)} <OnlyIn capture={capture} comparison={comparison} />
                  </button>
                </th>
              </tr>
              {rowsOf(capture.number)}
            </tbody>
          ))}
        </table>
      </div>
      {captures.length + rows.length === 0 && (
        <p class="empty">
          {comparison.captures.length > 0 ? "Everything is within noise." : "Nothing was measured."}
        </p>
      )}
      {pager}
    </Panel>
  );
}
