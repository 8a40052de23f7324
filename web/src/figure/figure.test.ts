import { expect, test, vi } from "vitest";
import { measuredAreas, regionsOf } from "./contours";
import { pathThrough } from "./paint";
import { type Contour, linesOf, readPlot } from "./plot";
import { rangeOf, scaleOf, ticksOf } from "./scale";
import { afterKey, targetsOf } from "./targets";

vi.mock("../ui/theme", () => ({}));

/** On an uneven grid. */
function contourOf(value: (x: number, y: number) => number | null): Contour {
  const [x, y] = [
    [1, 2, 10],
    [1, 4, 5],
  ];
  const z = y.map((row) => x.map((column) => value(column, row)));
  const colorscale: Contour["colorscale"] = [
    [0, "#000000"],
    [1, "#ffffff"],
  ];
  return { type: "contour", x, y, z, colorscale, contours: { start: 5, end: 15, size: 5 } };
}

test("contours of a product are its hyperbolas", () => {
  const regions = regionsOf(contourOf((x, y) => x * y));
  expect(regions.map(({ text }) => text)).toEqual(["5", "10", "15"]);
  for (const { value, inner } of regions) {
    expect(inner.length).toBeGreaterThan(10);
    for (const [x, y] of inner) expect(x * y).toBeCloseTo(value, 6);
  }
});

test("a missing point leaves a hole, and does not bend the contours beside it", () => {
  const contour = contourOf((x, y) => (x === 10 && y === 5 ? null : x + y));
  expect(measuredAreas(contour).at(-1)?.join(" ")).toBe("2,4 10,4 2,5");
  const beside = regionsOf(contour)[1]!
    .rings.flat()
    .filter(([x, y]) => x < 10 && y > 4 && y < 5);
  expect(beside.length).toBeGreaterThan(0);
  for (const [x, y] of beside) expect(x + y).toBeCloseTo(10, 6);
});

test("a line has a gap where a value is missing", () => {
  expect(pathThrough([[0, 0], [1, 1], null, [3, 3]])).toBe("M0.0 0.0L1.0 1.0M3.0 3.0");
});

test("users' text stays text", () => {
  expect(linesOf("<b>&lt;img&gt; &amp;lt;</b><br>two")).toEqual(["<img> &lt;", "two"]);
});

const texts = (axis: object, values: number[]) =>
  ticksOf(axis, rangeOf(axis, values, [0, 0]), 4).flatMap(({ lines }) => lines);

test("axes have round ticks, even for one value or for decades", () => {
  expect(texts({}, [-0.2, 0.6])).toEqual(["-0.2", "0.0", "0.2", "0.4", "0.6"]);
  expect(texts({}, [100])).toContain("100");
  expect(texts({ type: "log" }, [0.1, 100])).toEqual(["0.1", "1", "10", "100"]);
});

const line = (name: string) => ({ x: ["a", "b"], y: [1, 2], customdata: [`${name}1`, `${name}2`] });

test("the keys reach every point, also where two coincide", () => {
  const plot = readPlot({ data: [line("p"), line("q")] } as never);
  const targets = targetsOf(plot, { x: scaleOf({}, [0, 1], 0, 100), y: scaleOf({}, [0, 2], 100, 0) });
  const visited = [];
  let target;
  for (const key of ["ArrowUp", "ArrowUp", "ArrowUp", "ArrowUp", "ArrowLeft"]) {
    target = afterKey(targets, target, key);
    visited.push(target?.customdata);
  }
  expect(visited).toEqual(["p1", "q1", "p2", "q2", "p1"]);
});
