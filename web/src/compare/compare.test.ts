import { expect, test } from "vitest";
import { curveOf, joined } from "./overlay-panes";

function drawn(name: string, step_s: number, values: (number | null)[]) {
  const channels = [{ name: "id", unit: "A", min: values, max: values }];
  return {
    curve: curveOf(0, name),
    window: { start_s: 0, step_s, samples_per_point: 1, channels, gaps: [] },
  };
}

test("lines of two rates share their times, and a gap stays as wide as it was", () => {
  const lines = joined([drawn("fast", 1, [0, 1, 2, 3, 4, 5, 6]), drawn("slow", 2, [5, 6, null, 8])], {
    fromS: 0,
    toS: 6,
  });
  expect(lines.timesS).toEqual([0, 1, 2, 3, 4, 5, 6]);
  expect(lines.values.get("fast")).toEqual([0, 1, 2, 3, 4, 5, 6]);
  expect(lines.values.get("slow")).toEqual([5, undefined, 6, null, null, null, 8]);
});
