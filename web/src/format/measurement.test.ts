import { expect, test } from "vitest";
import { changeText, percentText, valueText } from "./measurement";
import cases from "./rounding-cases.json";

// The server is tested with the same cases.

test.each(cases.values as [number, number, number | null, string][])(
  "%d ± %d below %d is written %s",
  (value, total, max, text) =>
    expect(valueText({ value, min: null, max, uncertainty: { total } })).toBe(text),
);

test.each(cases.changes as [number, number, string][])(
  "a change of %d ± %d is written %s",
  (difference, noise, text) => {
    const judgement = Math.abs(difference) <= noise ? "within_noise" : "changed";
    expect(changeText({ difference, noise, judgement }, "")).toBe(text);
  },
);

test.each(cases.percentages as [number, string][])("%d per cent is written %s", (percent, text) =>
  expect(percentText(percent)).toBe(text),
);
