import { expect, test } from "vitest";
import type { Gap } from "../api/types";
import { loneSamples, pointAt, toLines } from "./lines";
import { layOutPanes } from "./panes";
import { confine, valueRange } from "./range";

const reduced = (min: number[], max: number[], gaps: Gap[] = []) => ({
  start_s: 0,
  step_s: 4,
  samples_per_point: 4,
  channels: [{ name: "id", unit: "A", min, max }],
  gaps,
});

const WIDE = { fromS: 0, toS: 100 };

test("a line passes through both extremes of each point, the nearer first", () => {
  const lines = toLines(reduced([0, 2, 0], [1, 9, 3]), WIDE);
  expect(lines.timesS).toEqual([0, 2, 4, 6, 8, 10]);
  expect(lines.values.get("id")).toEqual([0, 1, 2, 9, 3, 0]);
});

test("a gap narrower than a point breaks the line and keeps the extremes", () => {
  const lines = toLines(reduced([0, 2, 4], [1, 3, 5], [{ from_s: 5, to_s: 6 }]), WIDE);
  expect(lines.values.get("id")).toEqual([0, 1, 2, 3, null, 4, 5]);
  expect(lines.timesS).toEqual([0, 2, 4, 6, 7, 8, 10]);
});

test("a peak in a point that an edge of the view cuts is drawn inside the view", () => {
  const view = { fromS: 3, toS: 8.5 };
  const { timesS, values } = toLines(reduced([-7, 0, 0, 0], [0, 0, 9, 0]), view);
  const inView = values
    .get("id")
    .filter((_, index) => timesS[index] >= view.fromS && timesS[index] <= view.toS);
  expect([Math.min(...inView), Math.max(...inView)]).toEqual([-7, 9]);
  expect(timesS).toEqual(timesS.toSorted((a, b) => a - b));
});

test("samples between gaps are found, zero among them", () => {
  expect(loneSamples([0, null, 1, 2, null, 3])).toEqual([0, 5]);
  expect(loneSamples([1, undefined, 2, null, undefined, 3, undefined])).toEqual([5]);
});

test("the cursor reads the point that holds the nearest sample", () => {
  expect([3.4, 3.6].map((timeS) => pointAt(reduced([], []), timeS))).toEqual([0, 1]);
});

test("a view stays inside its trace and several samples wide", () => {
  const extent = { fromS: -10, toS: 90 };
  expect(confine({ fromS: 80, toS: 100 }, extent, 1)).toEqual({ fromS: 70, toS: 90 });
  expect(confine({ fromS: 20, toS: 20 }, extent, 1)).toEqual({ fromS: 16, toS: 24 });
  expect(confine({ fromS: -50, toS: 60 }, extent, 1)).toBeNull();
});

test.each([
  [0, 0],
  [2400, 2400],
  [-8.4, 0.002],
  [1e-9, 2e-9],
])("the vertical range has room around %d to %d", (min, max) => {
  const [low, high] = valueRange(min, max, 0);
  expect(low).toBeLessThan(min);
  expect(high).toBeGreaterThan(max);
});

test("channels share a pane by unit, and keep their colour when others are hidden", () => {
  const channels = [
    { name: "id", unit: "A" },
    { name: "speed", unit: "rpm" },
    { name: "iq", unit: "A" },
  ];
  const [currents] = layOutPanes(channels);
  expect(currents.curves.map(({ name }) => name)).toEqual(["id", "iq"]);
  expect(layOutPanes(channels, (name) => name === "iq")).toEqual([
    { key: "A", unit: "A", curves: [currents.curves[1]] },
  ]);
});
