import { expect, test } from "vitest";
import type { Outcome } from "../api/types";
import { stepStates } from "./step-state";

const steps = [0, 0.5, null].map((started_s) => ({
  started_s,
  line: 1,
  label: "",
  point: {},
  point_units: {},
}));

const statesOf = (outcome: Outcome, liveStep?: number) =>
  [0, 1, 2].map(stepStates({ outcome, steps }, liveStep).stateOf);

test("the live step leads the record", () => {
  expect(statesOf("running", 2)).toEqual(["done", "done", "current"]);
});

test("without the live connection no step is under way", () => {
  expect(statesOf("running")).toEqual(["done", "planned", "planned"]);
});

test("the step in which a run ended is not shown as done", () => {
  expect(statesOf("aborted")).toEqual(["done", "cut short", "not reached"]);
});

test("the steps after a limit that ended the run are not shown as done", () => {
  expect(statesOf("completed")).toEqual(["done", "done", "not reached"]);
});
