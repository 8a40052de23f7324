import { expect, test } from "vitest";
import { roughly } from "./duration";
import { expectedTimes, PaceMeter, remaining } from "./remaining";
import { settingsIn, withoutUnit } from "./values";

const step = (line: number, label: string, started_s: number | null) => ({
  line,
  label,
  started_s,
  point: {},
  point_units: {},
});

test("later passes of a loop are expected to take as long as the earlier ones, but for a wait", () => {
  const steps = [
    step(1, "Settle speed at 500 rpm", 0),
    step(2, "Wait for winding_temp below 40 °C", 3),
    step(1, "Settle speed at -1000 rpm", 600),
    step(2, "Wait for winding_temp below 40 °C", null),
  ];
  const timing = { steps_s: [0.5, 10, 0.5, 10], open_ended: [1, 3], stop_s: 2 };
  const expected = expectedTimes(steps, timing);
  expect(expected).toEqual([3, 10, 3, 10]);
  expect(remaining(expected, timing, 2, 1)).toEqual({ benchS: 14, doubt: "waits ahead" });
  expect(remaining(expected, timing, 2, 9)).toEqual({ benchS: 12, doubt: "overdue" });
  expect(remaining(expected, timing, 3, 99)).toEqual({ benchS: 2, doubt: "waiting" });
  expect(remaining(expected, timing, 4, 0.5)).toEqual({ benchS: 1.5, doubt: null });
});

test("the pace is that of the last while", () => {
  const meter = new PaceMeter();
  meter.note(0, 0);
  expect(meter.pace).toBeUndefined();
  meter.note(2, 40);
  expect(meter.pace).toBe(20);
  meter.note(30, 100);
  meter.note(40, 105);
  expect(meter.pace).toBe(0.5);
});

test("an estimate has few digits", () => {
  const texts = [0.02, 3.6, 59.7, 174, 1234, 3599, 7500].map(roughly);
  expect(texts).toEqual(["1 s", "4 s", "1 min", "2 min 50 s", "21 min", "1 h", "2 h 5 min"]);
});

test("a field drops only its own unit, and the address sets it as the command line does", () => {
  expect(withoutUnit("0 rpm, 2000 rpm", "rpm")).toBe("0, 2000");
  expect(withoutUnit("500 ms, 2 s", "s")).toBe("500 ms, 2 s");
  expect(settingsIn(new URLSearchParams("set=speeds=1, 2"))).toEqual([{ name: "speeds", value: "1, 2" }]);
});
