import { expect, test } from "vitest";
import type { Comparison, Measurement, Run } from "../api/types";
import type { Finding } from "../lab/api";
import { extentWithMarks, type Mark } from "../plot/marks";
import { baselineText, problemsAmong, resultsOf, toldOf } from "./results";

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

const regression = (name: string, speed: number, rank: number) => ({
  name,
  ...at(speed),
  capture: speed,
  size: { rank },
});

test("problems have the server's order, and the few that are told include a failed limit", () => {
  const run = {
    measurements: [measured("a", 1, 11, 10), measured("slow", 2, 8, 10), measured("b", 1, 1.2, 1)],
    check: { regressions: [regression("slow", 2, 3), regression("band", 2, 0.5), regression("gone", 1, 0)] },
  } as unknown as Run;
  const failures = [regression("b", 1, 0.2), regression("a", 1, 0.1)].map((one) => ({
    ...one,
    baseline: null,
  }));
  const problems = problemsAmong(resultsOf(run, undefined, failures as unknown as Finding[]), run);
  expect(problems.map(({ name }) => name)).toEqual(["slow", "band", "b", "a", "gone"]);
  expect(toldOf(problems, 2).map(({ name }) => name)).toEqual(["slow", "b"]);
});

test("a change has no percentage where the comparison gives none, as in °C", () => {
  const [before, now] = [25, 50].map((value) => ({ ...measured("t", 1, value, 80), unit: "°C" }));
  const change = { difference: 25, noise: 1, judgement: "worse" };
  const readings = [{ measurement: before }, { measurement: now, change, change_percent: null }];
  const against = { measurements: [{ name: "t", ...at(1), readings }] } as unknown as Comparison;
  const [result] = resultsOf({ measurements: [now] } as Run, against);
  expect(baselineText(result!)).toBe("25.00 °C (+25.0 ± 1.0 °C)");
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
