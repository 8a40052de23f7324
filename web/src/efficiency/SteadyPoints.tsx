import { useMemo, useState } from "preact/hooks";
import type { Measurement } from "../api/types";
import { pointLabel } from "../format/labels";
import { measurementTexts } from "../format/measurement";
import { NO_VALUE, typed } from "../format/number";
import { ResultBadge } from "../runs/ResultBadge";
import type { Result as Judged } from "../runs/results";
import { Panel } from "../ui/Panel";
import { Segments } from "../ui/Segments";
import { usePaging } from "../ui/use-paging";
import {
  type Column,
  columnsOf,
  type Half,
  isIn,
  named,
  type Order,
  type Point,
  sorted,
} from "./point-table";

/** So many show at first, which leaves the rest of the page in reach. */
const FIRST_ROWS = 12;
/** More make a wide table. */
const USUAL_COLUMNS = 11;

type Choose = (capture: number, measurement: string) => void;

const HALVES = [
  ["powers", "Powers"],
  ["losses", "Losses"],
] as const;
const resultClass = (half: Half, name: string) => (isIn(half, name) ? "number" : "number other-half");

function Result({ result, isBad, class: kind }: { result?: Measurement; isBad: boolean; class: string }) {
  if (!result) return <td class={kind} />;
  const { value, uncertainty } = measurementTexts(result);
  return (
    <td class={`${kind} ${isBad ? "fail" : result.verdict}`} title={result.note ?? undefined}>
      {value}
      {uncertainty && " "}
      {uncertainty && <span class="margin">± {uncertainty}</span>}
    </td>
  );
}

interface RowProps {
  point: Point;
  /** Those of its results that failed or regressed. */
  problems: Judged[];
  variables: Column[];
  results: Column[];
  half: Half;
  onChoose: Choose;
}

function Row({ point, problems, variables, results, half, onChoose }: RowProps) {
  const first = point[0]!;
  const failed = problems.find(({ measurement }) => measurement?.verdict === "fail") ?? problems[0];
  const opened = failed ?? named(point, results[0]?.name ?? "") ?? first;
  return (
    <tr class={failed ? "fail" : ""}>
      <th scope="row">
        <button
          class="link"
          aria-label={`${first.trace}: ${pointLabel(first)}`}
          onClick={() => onChoose(first.trace, opened.name)}
        >
          {first.trace}
        </button>{" "}
        {failed && <ResultBadge of={failed} />}
      </th>
      {variables.map(({ key, valueOf }) => {
        const value = valueOf(point);
        return (
          <td key={key} class="number variable">
            {typeof value === "number" ? typed(value) : NO_VALUE}
          </td>
        );
      })}
      {point.every(({ value }) => value === null) ? (
        <td colSpan={results.length} class="missed">
          {first.note}
        </td>
      ) : (
        results.map(({ name }) => (
          <Result
            key={name}
            result={named(point, name)}
            isBad={problems.some((one) => one.name === name)}
            class={resultClass(half, name)}
          />
        ))
      )}
    </tr>
  );
}

const NUMBER: Column = { key: "", name: "", title: "Point", unit: "", valueOf: ([first]) => first!.trace };

interface Props {
  steady: Measurement[];
  problems: Judged[];
  onChoose: Choose;
}

export function SteadyPoints({ steady, problems, onChoose }: Props) {
  const [order, setOrder] = useState<Order>({ key: NUMBER.key, descending: false });
  const [half, setHalf] = useState<Half>("powers");
  const [isWhole, setWhole] = useState(false);
  const points = [...Map.groupBy(steady, ({ trace }) => trace).values()];
  const { variables, results } = useMemo(() => columnsOf(points), [steady.length]);
  const columns = [NUMBER, ...variables, ...results];
  const isWide = columns.length > USUAL_COLUMNS;
  const rows = sorted(points, columns.find(({ key }) => key === order.key) ?? NUMBER, order.descending);
  const { visible, pager } = usePaging(isWhole ? rows : rows.slice(0, FIRST_ROWS));
  const split = steady.find(({ name }) => name === "p_copper")?.source;

  // Of a result, the largest is usually wanted.
  function sortBy(column: Column) {
    const descending = column.key === order.key ? !order.descending : results.includes(column);
    setOrder({ key: column.key, descending });
  }
  const direction = order.descending ? "descending" : "ascending";
  const fold = rows.length > FIRST_ROWS && (
    <button onClick={() => setWhole(!isWhole)}>
      {isWhole ? `Show the first ${FIRST_ROWS}` : `Show all ${rows.length} points`}
    </button>
  );
  return (
    <Panel
      title="Steady points"
      help="steadyPoints"
      detail={`${split ? `Losses split with ${split}; ` : ""}± is a 95 % interval`}
      tools={
        isWide && (
          <div class="steady-halves">
            <Segments label="Columns" choices={HALVES} chosen={half} onChoose={setHalf} />
          </div>
        )
      }
      footer={fold}
    >
      <div class={isWide ? "steady wide" : "steady"}>
        <table>
          <thead>
            <tr>
              {columns.map((column) => (
                <th
                  key={column.key}
                  class={
                    results.includes(column)
                      ? resultClass(half, column.name)
                      : column === NUMBER
                        ? ""
                        : "number"
                  }
                  aria-sort={column.key === order.key ? direction : undefined}
                >
                  <button onClick={() => sortBy(column)}>
                    {column.title} {column.unit && `[${column.unit}]`}
                  </button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {visible.map((point) => (
              <Row
                key={point[0]!.trace}
                point={point}
                problems={problems.filter(({ trace }) => trace === point[0]!.trace)}
                variables={variables}
                results={results}
                half={half}
                onChoose={onChoose}
              />
            ))}
          </tbody>
        </table>
      </div>
      {pager}
    </Panel>
  );
}
