import type { ComponentChildren } from "preact";
import type { Measurement, Run } from "../api/types";
import { measurementTexts } from "../format/measurement";
import { significant } from "../format/number";
import { usePaging } from "../ui/use-paging";
import { useScrollTo } from "../ui/use-scroll-to";
import { VerdictBadge } from "./judgement";
import { captureLabel, capturesOf, firstFailedCapture } from "./traces";

const NUMBER_COLUMNS = ["Value", "Min", "Max", "Margin"];

function Quantity({
  number,
  unit,
  class: extraClass = "",
  children,
}: {
  number: string;
  unit: string;
  class?: string;
  children?: ComponentChildren;
}) {
  return (
    <td class={`number ${extraClass}`}>
      {number} {number && <span class="unit">{unit}</span>}
      {children}
    </td>
  );
}

function Row({ measurement }: { measurement: Measurement }) {
  const { name, metric, channel, unit, note, verdict, uncertainty } = measurement;
  const { value, min, max, margin } = measurementTexts(measurement);
  return (
    <tr class={verdict}>
      <th scope="row">
        {name} <span class="muted metric">{channel ? `${metric}(${channel})` : metric}</span>
        {note && <div class="note">{note}</div>}
      </th>
      <Quantity number={value} unit={unit} class="value">
        {uncertainty && uncertainty.total > 0 && (
          <div class="muted metric" title="Half of the 95 % interval">
            ± {significant(uncertainty.total, 2)} <span class="unit">{unit}</span>
          </div>
        )}
      </Quantity>
      <Quantity number={min} unit={unit} />
      <Quantity number={max} unit={unit} />
      <Quantity number={margin} unit={unit} />
      <td class="number">
        {verdict === "none" ? <span class="muted">no limit</span> : <VerdictBadge of={measurement} />}
      </td>
    </tr>
  );
}

interface Props {
  run: Run;
  /** The number of the capture that is drawn beside the table. Without it, the newest or a failed one is in sight. */
  chosen?: number;
  onChoose(capture: number): void;
}

/** Measurements against their limits, under the capture that each was taken from. */
export function Measurements({ run, chosen, onChoose }: Props) {
  const captures = capturesOf(run);
  const inSight = chosen ?? (run.outcome === "running" ? captures.at(-1)?.number : firstFailedCapture(run));
  const { visible, pager } = usePaging(
    captures,
    captures.findIndex(({ number }) => number === inSight),
  );
  const box = useScrollTo<HTMLDivElement>(`[data-capture="${inSight}"]`, inSight);
  if (captures.length === 0) {
    return (
      <p class="empty">{run.outcome === "running" ? "Nothing measured yet." : "Nothing was measured."}</p>
    );
  }

  const byCapture = Map.groupBy(run.measurements, ({ trace }) => trace);
  return (
    <>
      <div ref={box} class="scroll">
        <table class="measurements">
          <thead>
            <tr>
              <th>Measurement</th>
              {NUMBER_COLUMNS.map((column) => (
                <th key={column} class="number over-unit">
                  {column}
                </th>
              ))}
              <th class="number">Verdict</th>
            </tr>
          </thead>
          {visible.map((capture) => (
            <tbody key={capture.number} data-capture={capture.number}>
              <tr class="group">
                <th scope="rowgroup" colSpan={NUMBER_COLUMNS.length + 2}>
                  <button aria-pressed={capture.number === chosen} onClick={() => onChoose(capture.number)}>
                    {captureLabel(capture)}
                  </button>
                </th>
              </tr>
              {byCapture.get(capture.number)?.map((measurement) => (
                <Row key={measurement.name} measurement={measurement} />
              ))}
            </tbody>
          ))}
        </table>
      </div>
      {pager}
    </>
  );
}
