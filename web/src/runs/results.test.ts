import { expect, test } from "vitest";
import type { Measurement, Run } from "../api/types";
import { extentWithMarks, type Mark } from "../plot/marks";
import { problemsAmong, problemText, resultsOf } from "./results";

const at = (speed: number) => ({ point: { speed }, point_units: { speed: "rpm" } });
const measured = (name: string, speed: number, value: number | null, max: number) =>
  ({
    ...at(speed),
    name,
    value,
    max,
    min: null,
    unit: "ms",
    trace: speed,
    uncertainty: null,
    note: value === null ? "it never rises" : null,
    verdict: value !== null && value <= max ? "pass" : "fail",
  }) as Measurement;

test("failures come first by their excess, then regressions, also those without a measurement", () => {
  const run = {
    measurements: [
      measured("a", 1, 11, 10),
      measured("a", 2, 5, 10),
      measured("b", 1, 3, 1),
      measured("b", 2, null, 1),
    ],
    check: {
      regressions: [
        { name: "gone", ...at(1), message: "vanished", capture: 1 },
        { name: "a", ...at(2), message: "5 ms, from 1 ms", capture: 2 },
      ],
    },
  } as unknown as Run;
  expect(
    problemsAmong(resultsOf(run), run).map((problem) => `${problem.name} ${problemText(problem)}`),
  ).toEqual([
    "b failed: it has no value, as it never rises",
    "b failed: 3.000 ms, and must be ≤ 1 ms",
    "a failed: 11.00 ms, and must be ≤ 10 ms",
    "gone regressed: vanished",
    "a regressed: 5 ms, from 1 ms",
  ]);
});

const level = (tone: Mark["tone"], value: number): Mark => ({
  channel: "",
  label: "",
  tone,
  shape: { kind: "segment", value, from_s: 0, to_s: 1 },
});

test("a pane takes in its guides and a near limit, but not a far one or what is cropped", () => {
  const view = { fromS: 0, toS: 1 };
  expect(extentWithMarks([0, 1], [level("guide", 2), level("limit", -3), level("limit", 99)], view)).toEqual([
    -3, 2,
  ]);
  expect(extentWithMarks([0, 8.5], [level("guide", 8.4)], view, [8, 9])).toEqual([8, 8.5]);
  expect(extentWithMarks([], [], view)).toEqual([]);
});
