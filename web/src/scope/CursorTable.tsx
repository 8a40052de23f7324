import type { Limits, Statistics } from "../api/types";
import { limitsOf } from "../bench/limits";
import { counted, NO_VALUE, significant, significantAgainst } from "../format/number";
import { READING_DIGITS } from "../plot/Legend";
import type { KeyedPane } from "../plot/panes";
import { Swatch } from "../plot/Swatch";
import { timeLabel } from "../plot/time-axis";
import { Facts } from "../ui/Facts";
import { Notice } from "../ui/Notice";
import type { Stretch } from "./analysis";
import type { Cursors } from "./layout";
import { useAnswer } from "./use-answer";

const AWAITED = "…";

/** A difference is not a value of the channel, and so has no side of a limit to keep to. */
const COLUMNS: [title: string, of: (statistics: Statistics) => number, isDifference?: boolean][] = [
  ["Min", ({ min }) => min],
  ["Max", ({ max }) => max],
  ["Max − min", ({ min, max }) => max - min, true],
  ["Mean", ({ mean }) => mean],
  ["RMS", ({ rms }) => rms],
  ["Std. dev.", ({ deviation }) => deviation, true],
];

function Cell({ value, limits }: { value?: number; limits: number[] }) {
  if (value === undefined) return <td class="number muted">{AWAITED}</td>;
  return (
    <td class="number">
      {Number.isFinite(value) ? significantAgainst(value, limits, READING_DIGITS) : NO_VALUE}
    </td>
  );
}

interface Props {
  /** From one cursor to the other. */
  stretch: Stretch;
  cursors: Cursors;
  panes: KeyedPane[];
  limits: Limits | null;
}

/** The samples at two cursors, and the statistics of all from one to the other. */
export function CursorTable({ stretch: { source, range, timeUnit }, cursors, panes, limits }: Props) {
  const rows = panes.flatMap(({ unit, curves }) => curves.map((curve) => ({ unit, curve })));
  const names = rows.map(({ curve }) => curve.name);
  const around = (timeS: number) => ({ fromS: timeS - source.periodS / 4, toS: timeS + source.periodS / 4 });
  const values = useAnswer(source, [cursors, names], (signal) =>
    Promise.all(cursors.map((timeS) => source.samples(around(timeS), names, signal))),
  );
  const between = { fromS: around(range.fromS).fromS, toS: around(range.toS).toS };
  const summed = useAnswer(source, [range, names], (signal) => source.statistics(between, names, signal));
  const error = values.error ?? summed.error;

  const time = (timeS: number) => timeLabel(timeS, source.periodS, timeUnit);
  const [aS, bS] = cursors;
  const counts = summed.answer?.[0];
  const hasMissing = summed.answer?.some(({ samples, missing }) => samples > 0 && missing > 0);
  return (
    <div class="cursor-readings" role="group" aria-label="Cursor readings">
      <Facts
        class="inline-facts"
        facts={[
          ["A", time(aS)],
          ["B", time(bS)],
          ["Δt", time(bS - aS)],
          ["1/Δt", aS === bS ? NO_VALUE : `${significant(1 / Math.abs(bS - aS))} Hz`],
          ["From A to B", counts ? counted(counts.samples + counts.missing, "sample") : AWAITED],
        ]}
      />
      {error && <Notice>{error.message}</Notice>}
      <div class="scroll" tabIndex={0} role="group" aria-label="Values and statistics">
        <table>
          <thead>
            <tr>
              <th>Channel</th>
              {["A", "B", "B − A", ...COLUMNS.map(([title]) => title)].map((title) => (
                <th key={title} class="number">
                  {title}
                </th>
              ))}
              {hasMissing && <th class="number">Missing</th>}
            </tr>
          </thead>
          <tbody>
            {rows.map(({ unit, curve }, index) => {
              const { name } = curve;
              const [a, b] = values.answer?.map(({ columns }) => columns[index]![0] ?? NaN) ?? [];
              const sums = summed.answer?.find((channel) => channel.name === name);
              const own = limitsOf({ name, unit }, limits);
              return (
                <tr key={name}>
                  <th scope="row">
                    <span class="legend-curve">
                      <Swatch curve={curve} />
                      {name} <span class="muted">{unit}</span>
                    </span>
                  </th>
                  <Cell value={a} limits={own} />
                  <Cell value={b} limits={own} />
                  <Cell value={values.answer && b! - a!} limits={[]} />
                  {COLUMNS.map(([title, of, isDifference]) => (
                    <Cell
                      key={title}
                      value={sums && (sums.statistics ? of(sums.statistics) : NaN)}
                      limits={isDifference ? [] : own}
                    />
                  ))}
                  {hasMissing && <td class="number">{sums?.missing}</td>}
                </tr>
              );
            })}
          </tbody>
        </table>
      </div>
    </div>
  );
}
