import { beforeEach, expect, test, vi } from "vitest";
import { EscapeKey, SECOND_PRESS_MS } from "./escape";

const stop = vi.fn<() => void>();
let open: string[];
let key: EscapeKey<string>;

beforeEach(() => {
  vi.useFakeTimers();
  stop.mockClear();
  open = [];
  const closePopup = (popup: string) => (open = open.filter((one) => one !== popup || one === "stuck"));
  key = new EscapeKey({ openPopups: () => open, closePopup, stop });
});

test("one press closes every pop-up, and the next stops even if another has opened", () => {
  open = ["list", "tooltip"];
  expect([key.down(false), open, stop.mock.calls.length]).toEqual(["closed", [], 0]);
  open = ["another"];
  expect([key.down(false), stop.mock.calls.length]).toEqual(["stopped", 1]);
});

test("a pop-up that is opened later, or by typing on, gets its own press", () => {
  for (const between of [() => {}, () => key.otherInput(), () => vi.advanceTimersByTime(SECOND_PRESS_MS)]) {
    between();
    open = [String(between)];
    expect(key.down(false)).toBe("closed");
  }
});

test("a pop-up that does not close never takes the second press", () => {
  open = ["stuck"];
  key.down(false);
  vi.advanceTimersByTime(10 * SECOND_PRESS_MS);
  expect(key.down(false)).toBe("stopped");
});

test("holding the key down stops, once", () => {
  open = ["stuck"];
  for (const isRepeat of [false, true, true]) key.down(isRepeat);
  expect(stop).toHaveBeenCalledOnce();
  key.up();
  key.down(true);
  expect(stop).toHaveBeenCalledTimes(2);
});
