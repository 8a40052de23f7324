import { expect, test } from "vitest";
import { toLines } from "../plot/lines";
import { decodeFrame, encodeFrame } from "./frame";
import { Journal } from "./journal";
import { cut, envelope, gapsOf } from "./recording";

const PERIOD_S = 125e-6;

const recordingOf = (firstSample: number, ...columns: number[][]) => ({
  firstSample,
  periodS: PERIOD_S,
  columns: columns.map((column) => Float32Array.from(column)),
  channels: ["id", "iq"].slice(0, columns.length).map((name) => ({ name, unit: "A" })),
  gaps: [],
  originS: 12.3456,
});

test("a cut has both its ends, in the channels asked for, and survives as a frame", () => {
  const recording = recordingOf(-3, [0, 1, 2, 3, 4, 5], [6, 7, 8, 9, 10, 11]);
  const frame = cut(recording, { fromS: -0.00025, toS: 0.000125 }, ["iq", "id"]);
  expect(frame).toEqual({
    firstSample: -2,
    periodS: PERIOD_S,
    columns: [Float32Array.of(7, 8, 9, 10), Float32Array.of(1, 2, 3, 4)],
  });
  expect(decodeFrame(encodeFrame(frame))).toEqual(frame);
  expect(cut(recording, { fromS: -9, toS: -8 }, ["id"]).columns[0]).toHaveLength(0);
  expect(cut(recording, { fromS: 8, toS: 9 }, ["id"]).columns[0]).toHaveLength(0);
});

test("a spike of one sample is drawn inside the view at every zoom, at either edge too", () => {
  const values = Array.from({ length: 80_001 }, (_, index) => (index === 40_003 ? 9 : 0));
  const recording = recordingOf(-40_000, values);
  for (let samples = 8; samples < 40_000; samples = Math.ceil(samples * 1.7)) {
    for (const before of [0, 1, samples >> 1, samples - 1, samples]) {
      const view = { fromS: (3 - before) * PERIOD_S - 1e-12, toS: (3 - before + samples) * PERIOD_S + 1e-12 };
      const lines = toLines(envelope(recording, view, 100, ["id"]), view);
      const peakS = lines.timesS[lines.values.get("id").indexOf(9)];
      expect(peakS).toBeGreaterThanOrEqual(view.fromS);
      expect(peakS).toBeLessThanOrEqual(view.toS);
    }
  }
});

test("a shot has a gap where no channel has a value", () => {
  const frame = { ...recordingOf(-1, [1, NaN, NaN, NaN, 1], [1, NaN, NaN, 1, 1]), periodS: 1 };
  expect(gapsOf(frame)).toEqual([{ from_s: 0, to_s: 2 }]);
});

const status = (name: string, fault: string | null = null, run: object | null = null) => ({
  run,
  fault,
  devices: [{ role: "dut", identity: { firmware: { name, version: "1" } } }],
});

test("samples keep the firmware that they were taken with", () => {
  const journal = new Journal();
  ["old", "old", "new"].forEach((name, index) => journal.note(status(name), 10 * index));
  const names = (fromS: number, toS: number) => journal.firmwaresBetween(fromS, toS).map(({ name }) => name);
  expect([names(-5, -1), names(5, 19), names(15, 25), names(21, 30)]).toEqual([
    ["old"],
    ["old"],
    ["old", "new"],
    ["new"],
  ]);
});

test("a fault is noted when it comes outside a run, and one from before the page has no time", () => {
  const journal = new Journal();
  const run = { run_id: 4, origin_s: 1.5 };
  const statuses = [
    status("a", "before"),
    status("a", null, run),
    status("a", "in a run"),
    status("a"),
    status("a", "idle"),
  ];
  statuses.forEach((bench, timeS) => journal.note(bench, timeS));
  expect(journal.faults).toEqual([{ timeS: 4, cause: "idle" }]);
  expect(journal.runs).toEqual([{ id: 4, originS: 1.5, lastSeenS: 1 }]);
});
