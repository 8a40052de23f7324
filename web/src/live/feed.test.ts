import { beforeEach, expect, test, vi } from "vitest";
import { BenchFeed, PROGRESS_MS, STALE_MS } from "./feed";

const STATUS = { state: "idle", devices: [], channels: [{ name: "speed" }, { name: "torque" }] };

const atStep = (step: number) => ({ ...STATUS, state: "running", run: { run_id: 1, step } });

function encode(columns: number[][]): ArrayBuffer {
  const values = columns.flat();
  const view = new DataView(new ArrayBuffer(24 + 4 * values.length));
  view.setFloat64(0, 40, true);
  view.setFloat64(8, 0.001, true);
  view.setUint32(16, columns.length, true);
  view.setUint32(20, columns[0].length, true);
  values.forEach((value, index) => view.setFloat32(24 + 4 * index, value, true));
  return view.buffer;
}

const SAMPLES = encode([
  [1000, 2000],
  [4, 8],
]);

let feed: BenchFeed;

beforeEach(() => {
  vi.useFakeTimers();
  feed = new BenchFeed();
  feed.onStatus(STATUS);
});

test("a frame holds its values channel after channel", () => {
  feed.onSamples(SAMPLES);
  expect([feed.history.newest("speed"), feed.history.newest("torque")]).toEqual([2000, 8]);
});

test("a frame that is cut short, or has other channels, is not taken", () => {
  for (const bytes of [SAMPLES.slice(0, 10), SAMPLES.slice(0, -4), encode([[1]])]) feed.onSamples(bytes);
  expect(feed.history).toBeNull();
});

test("samples go stale even while the status keeps coming", () => {
  feed.onSamples(SAMPLES);
  vi.advanceTimersByTime(STALE_MS - 1);
  feed.onStatus(STATUS);
  expect(feed.samples.value).toBe("flowing");
  vi.advanceTimersByTime(1);
  expect([feed.connection.value, feed.samples.value]).toEqual(["live", "stopped"]);
});

test("a lost connection leaves no state, and old samples are not live when it returns", () => {
  feed.onSamples(SAMPLES);
  feed.onLost();
  expect(feed.bench.value).toBeNull();
  feed.onStatus(STATUS);
  expect([feed.bench.value.state, feed.samples.value]).toEqual(["idle", "awaited"]);
});

test("a rush of steps is shown as its last, but a change of state at once", () => {
  [0, 1, 2].forEach((step) => feed.onStatus(atStep(step)));
  expect(feed.bench.value).toEqual(atStep(0));
  vi.advanceTimersByTime(PROGRESS_MS);
  expect(feed.bench.value).toEqual(atStep(2));

  feed.onStatus(atStep(3));
  feed.onStatus({ ...atStep(3), state: "faulted" });
  expect(feed.bench.value.state).toBe("faulted");
  vi.advanceTimersByTime(PROGRESS_MS);
  expect(feed.bench.value.state).toBe("faulted");
});

test("silence is no alarm during flashing, nor until the new firmware has had its time", () => {
  feed.onStatus({ ...STATUS, state: "flashing" });
  vi.advanceTimersByTime(5 * STALE_MS);
  expect([feed.samples.value, feed.blind.value]).toEqual(["stopped", false]);
  feed.onStatus(atStep(0));
  expect(feed.blind.value).toBe(false);
  vi.advanceTimersByTime(STALE_MS);
  expect(feed.blind.value).toBe(true);
});
