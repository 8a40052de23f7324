import { beforeEach, expect, test, vi } from "vitest";
import { KEEP_TRYING_MS, OVERDUE_MS, RETRY_MS, Stopper } from "./stop";

const send = vi.fn<() => Promise<void>>();
let stopper: Stopper;

beforeEach(() => {
  vi.useFakeTimers().clearAllTimers();
  send.mockReset().mockResolvedValue();
  stopper = new Stopper(send);
});

test("a stop that fails raises the alarm, and is repeated until it gets through", async () => {
  send.mockRejectedValueOnce(new Error()).mockRejectedValueOnce(new Error());
  void stopper.stop("button");
  await vi.advanceTimersByTimeAsync(RETRY_MS);
  expect(stopper.unconfirmed).toBe(true);
  await vi.advanceTimersByTimeAsync(RETRY_MS);
  expect([stopper.state.value, send.mock.calls.length]).toEqual(["accepted", 3]);
});

test("a stop that hangs raises the alarm, and does not hold up the next press", async () => {
  send.mockReturnValueOnce(new Promise(() => {}));
  void stopper.stop("button");
  await vi.advanceTimersByTimeAsync(OVERDUE_MS);
  expect(stopper.unconfirmed).toBe(true);
  await stopper.stop("button");
  expect(stopper.state.value).toBe("accepted");
});

test("the alarm stays when the attempts have ended", async () => {
  send.mockRejectedValue(new Error());
  void stopper.stop("button");
  await vi.advanceTimersByTimeAsync(KEEP_TRYING_MS + RETRY_MS);
  send.mockClear();
  await vi.advanceTimersByTimeAsync(KEEP_TRYING_MS);
  expect([stopper.state.value, send.mock.calls.length]).toEqual(["failed", 0]);
});

test("an earlier success does not hide a later failure", async () => {
  await stopper.stop("button");
  send.mockRejectedValue(new Error());
  void stopper.stop("button");
  await vi.advanceTimersByTimeAsync(KEEP_TRYING_MS + RETRY_MS);
  expect(stopper.unconfirmed).toBe(true);
});

test("a stop is sent again only if it was pressed while a start was on its way", async () => {
  await stopper.guardStart(async () => {});
  expect(send).not.toHaveBeenCalled();
  await stopper.guardStart(() => stopper.stop("escape"));
  expect(send.mock.calls).toEqual([["escape"], ["escape"]]);
});
