import { beforeEach, expect, test, vi } from "vitest";
import { BenchFeed } from "./feed";
import { encodeFrame } from "./frame";
import { recall } from "./recall";

const IDLE = { name: "b", state: "idle", run: null, fault: null, devices: [], channels: [{ name: "speed" }] };

/** Each sample is a second long, and its value is its number. */
const counting = (from: number, to: number, offset = 0) =>
  encodeFrame({
    firstSample: from,
    periodS: 1,
    columns: [Float32Array.from({ length: to - from }, (_, index) => from + index + offset)],
  });

/** It has these stretches, and gives two of them at a time. */
function serverWith(stretches: [number, number][], offset = 0) {
  const changes = [
    { ...IDLE, time_s: 70, run: { run_id: 4, origin_s: 70 } },
    { ...IDLE, time_s: 90 },
  ];
  return {
    history: async () => ({ age_s: 30, changes }),
    historySamples: vi.fn<(bench: string, before?: number) => Promise<ArrayBuffer>>(
      (_, before = Infinity) => {
        const piece = stretches.filter(([from]) => from < before).toReversed();
        const frames = piece.slice(0, 2).map(([from, to]) => counting(from, Math.min(to, before), offset));
        return new Blob(frames).arrayBuffer();
      },
    ),
  };
}

let feed: BenchFeed;
const values = () => [...feed.history.recording().columns[0]];
const { signal } = new AbortController();

beforeEach(() => {
  feed = new BenchFeed();
  feed.onStatus(IDLE);
});

test("the past joins the live samples exactly, with its gaps and runs, and ends after a minute", async () => {
  feed.onSamples(counting(100, 103));
  const before = feed.history.recording();
  const server = serverWith([
    [0, 10],
    [10, 50],
    [50, 80],
    [82, 95],
    [95, 110],
  ]);
  await recall(feed, server, signal);
  feed.onSamples(counting(103, 105));

  const expected = Array.from({ length: 61 }, (_, index) => 44 + index);
  expect(values()).toEqual(expected.map((sample) => (sample === 80 || sample === 81 ? NaN : sample)));
  expect(feed.history.recording()).toMatchObject({ originS: 104, gaps: [{ from_s: -24, to_s: -22 }] });
  expect(feed.history.journal.runs).toEqual([{ id: 4, originS: 70, lastSeenS: 90 }]);
  expect([...before.columns[0]]).toEqual([100, 101, 102]);
  expect(server.historySamples).toHaveBeenCalledTimes(3);
});

test("the samples of another stream are not joined", async () => {
  feed.onSamples(counting(100, 102));
  await recall(feed, serverWith([[50, 110]], 0.5), signal);
  expect(values()).toEqual([100, 101]);
});

test("samples that stopped before the page was opened show with their age, and not as live", async () => {
  await recall(feed, serverWith([[97, 100]]), signal);
  expect(values()).toEqual([97, 98, 99]);
  expect(feed.samples.value).not.toBe("flowing");
  expect(Date.now() - Number(feed.lastSampledAt)).toBeGreaterThanOrEqual(30_000);
});
