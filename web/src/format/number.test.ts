import { expect, test } from "vitest";
import { measurementTexts } from "./measurement";
import { decimalsOf, fixed, fixedAgainst, significant, significantAgainst, typed } from "./number";
import { duration, rate } from "./time";

test.each([
  [9.375, "9.375"],
  [8.4, "8.400"],
  [-0.012345, "-0.01235"],
  [9.99996, "10.00"],
  [12345.6, "12346"],
  [3.2e-7, "3.200e-7"],
  [0, "0"],
])("%d is written %s", (value, text) => {
  expect(significant(value)).toBe(text);
});

test("a value rounded to zero has no sign", () => {
  expect(fixed(-0.001, 2)).toBe("0.00");
});

test("a value near a limit gets the digits that show its side", () => {
  expect(significantAgainst(12.00004, [12])).toBe("12.00004");
  expect(significantAgainst(8.09996, [8.1, 8.5])).toBe("8.09996");
  expect(significantAgainst(12, [12])).toBe("12.00");
  expect(fixedAgainst(-3000.04, 1, [-3000, 3000])).toBe("-3000.04");
  expect(fixedAgainst(2400.04, 1, [-3000, 3000])).toBe("2400.0");
});

test("the texts of a value and its limit always compare as the numbers do", () => {
  for (const max of [12, 8.1, 0.1 + 0.2, -0.15, 1234.5678, 1e-5, 0]) {
    for (let exponent = -17; exponent < 0; exponent++) {
      for (const side of [-1, 0, 1]) {
        const value = max + side * 10 ** exponent;
        const texts = measurementTexts({ value, min: null, max });
        expect(Math.sign(Number(texts.value) - Number(texts.max))).toBe(Math.sign(value - max));
        expect(Math.sign(Number(texts.margin))).toBe(Math.sign(max - value));
      }
    }
  }
});

test("the margin is to the nearer limit, and a missing value has none", () => {
  expect(measurementTexts({ value: 8.4, min: 8.1, max: 8.5 }).margin).toBe("0.1000");
  expect(measurementTexts({ value: 8.4, min: null, max: null }).margin).toBe("");
  expect(measurementTexts({ value: null, min: 0, max: null })).toEqual({
    value: "—",
    uncertainty: "",
    min: "0",
    max: "",
    margin: "",
  });
});

test("the noise of floating point stays out of chosen numbers and of axes", () => {
  expect(typed(0.1 + 0.2)).toBe("0.3");
  expect([0.000125 * 1000, 0.1 + 0.2, 2.5, 500].map(decimalsOf)).toEqual([3, 1, 1, 0]);
});

test("durations carry over, and rates choose their unit", () => {
  expect([4.04, 59.97, 3599.7].map(duration)).toEqual(["4.0 s", "1 min 00 s", "1 h 00 min"]);
  expect([125e-6, 0.002].map(rate)).toEqual(["8 kHz", "500 Hz"]);
});
