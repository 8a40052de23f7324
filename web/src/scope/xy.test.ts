import { expect, test } from "vitest";
import { currentBoundaries, reachOf, squareAround, voltageBoundaries } from "./xy";

const values = (...all: number[]) => Float32Array.from(all);
const LIMITS = {
  bench: { current_a: 12 },
  controller: [
    { name: "iq_max", value: "7 A" },
    { name: "voltage_limit", value: "247.5 V" },
  ],
};

test("the voltage circle is the lowest link voltage over √3", () => {
  const sizes = voltageBoundaries(LIMITS, values(600, NaN, 519.6152)).map(({ size }) => size);
  expect(sizes).toEqual([expect.closeTo(300, 3), 247.5]);
});

test("a limit that is not known, or in another unit, is not drawn", () => {
  const unknown = { bench: null, controller: [{ name: "iq_max", value: "7000 mA" }] };
  expect([...currentBoundaries(unknown), ...voltageBoundaries(unknown, values(NaN))]).toEqual([]);
});

test.each([[[]], [currentBoundaries(LIMITS)]])(
  "both axes span the same, and hold every sample",
  (boundaries) => {
    const [[left, right], [bottom, top]] = squareAround(values(-1, -0.5), values(0, 40), boundaries);
    expect(right - left).toBeCloseTo(top - bottom, 9);
    expect([left < -1, right > -0.5, bottom < (boundaries.length > 0 ? -12 : 0), top > 40]).not.toContain(
      false,
    );
  },
);

test("the peak is of whole vectors, and the others are counted", () => {
  expect(reachOf(values(3, NaN, 1), values(-4, 9, 1))).toEqual({ peak: 5, missing: 1 });
  expect(reachOf(values(NaN), values(1))).toEqual({ peak: null, missing: 1 });
});
