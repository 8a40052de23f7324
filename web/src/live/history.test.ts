import { expect, test } from "vitest";
import { History } from "./history";
import { envelope } from "./recording";

const CHANNELS = [{ name: "speed", unit: "rpm" }];

const frame = (firstSample: number, values: number[], periodS = 1) => ({
  firstSample,
  periodS,
  columns: [Float32Array.from(values)],
});

function historyOf(...frames: ReturnType<typeof frame>[]): History {
  const history = new History(CHANNELS, frames[0].periodS, frames[0].firstSample);
  frames.forEach((next) => history.append(next));
  return history;
}

const lastSeconds = (history: History, lengthS: number, points = 1000) =>
  envelope(history.recording(), { fromS: -lengthS, toS: 0 }, points, ["speed"]);

test("the newest sample lies at zero, and nothing is made up before the first", () => {
  const window = lastSeconds(historyOf(frame(100, [1, 2]), frame(102, [3])), 10);
  expect(window).toMatchObject({ start_s: -2, step_s: 1, channels: [{ min: [1, 2, 3] }], gaps: [] });
});

test.each([1, 10, 60])("spikes of one sample show in a window of %d s", (lengthS) => {
  const values = Array.from({ length: 70_000 }, () => 0);
  values[69_500] = 9;
  values[69_501] = -7;
  const [{ min, max }] = lastSeconds(historyOf(frame(3, values, 0.001)), lengthS, 100).channels;
  expect([Math.min(...min), Math.max(...max)]).toEqual([-7, 9]);
  expect(max.length).toBeLessThanOrEqual(102);
});

test("a jump in the numbers is a gap, and old values do not show through it", () => {
  const full = Array.from({ length: 200 }, () => 5);
  const window = lastSeconds(historyOf(frame(0, full), frame(202, [6])), 3);
  expect(window.channels[0].min).toEqual([5, null, null, 6]);
  expect(window.gaps).toEqual([{ from_s: -2, to_s: 0 }]);
});

test("a gap of any length costs no more than a minute of samples", () => {
  const window = lastSeconds(historyOf(frame(0, [1]), frame(1e12, [2])), 60);
  expect(window.channels[0].min.filter((value) => value !== null)).toEqual([2]);
});

test("NaN is no value, but no gap either", () => {
  const history = historyOf(frame(0, [1, NaN]));
  expect(lastSeconds(history, 5)).toMatchObject({ channels: [{ max: [1, null] }], gaps: [] });
  expect(history.newest("speed")).toBeNaN();
});

test("a recording keeps its samples while the stream goes on, and the history keeps the last minute", () => {
  const history = historyOf(frame(0, [0, 1]));
  const frozen = history.recording();
  for (let sample = 2; sample <= 500; sample++) {
    history.append(frame(sample, [sample]));
    const kept = Math.min(sample + 1, 61);
    expect([...history.recording().columns[0]]).toEqual(
      Array.from({ length: kept }, (_, index) => sample + 1 - kept + index),
    );
  }
  expect([...frozen.columns[0]]).toEqual([0, 1]);
  expect(history.recording().columns[0].buffer.byteLength).toBeLessThan(2 * 61 * 4);
});

test("earlier numbers, another rate or other channels are another stream", () => {
  const history = historyOf(frame(10, [1]));
  expect(history.continuesWith(frame(11, [1]), CHANNELS)).toBe(true);
  expect(history.continuesWith(frame(0, [1]), CHANNELS)).toBe(false);
  expect(history.continuesWith(frame(11, [1], 2), CHANNELS)).toBe(false);
  expect(history.continuesWith(frame(11, [1]), [{ name: "torque", unit: "Nm" }])).toBe(false);
});
