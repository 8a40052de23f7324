import { expect, test } from "vitest";
import { FIELDS, hasLayout, type Layout, readLayout, SHOT_WINDOWS_S, writeLayout } from "./layout";
import { triggerOf } from "./trigger";

const USUAL = readLayout("live", new URLSearchParams());
const CHANNELS = [{ name: "speed", unit: "rpm" }];

const queryOf = (layout: Layout) =>
  new URLSearchParams(
    Object.entries(writeLayout("live", layout)).flatMap(([name, texts]) => texts.map((text) => [name, text])),
  );

test("a layout comes back from its link, whatever its channels are called", () => {
  const layout: Layout = {
    ...USUAL,
    analysis: "xy",
    channels: ["a, b", "&c=d"],
    ranges: new Map([
      ["a, b", [-1.5, 2]],
      ["", [0, 13]],
    ]),
    zoom: { fromS: 3599.000125, toS: 3599.00225 },
    cursors: [0.02, -0.001],
    logarithmic: false,
    mode: "single",
    level: -0.25,
    windowS: 0.3,
  };
  expect(readLayout("live", new URLSearchParams(String(queryOf(layout))))).toEqual(layout);
  expect(readLayout("whole", queryOf(layout))).toEqual(USUAL);
});

test("a link to the usual layout is still a layout", () => {
  expect(hasLayout("live", queryOf(USUAL))).toBe(true);
  expect(hasLayout("whole", queryOf(USUAL))).toBe(false);
});

test.each(["", " ", "NaN", "1e999", "-1e300,1e300,A", "Infinity,1", "__proto__", "x,y,z", ","])(
  "%j in a link leaves each choice as it usually is",
  (text) => {
    const names = Object.values(FIELDS).map(({ name }) => name);
    const free = ["channel", "spectrum", "trigger"];
    const query = names.filter((name) => !free.includes(name)).map((name) => [`live.${name}`, text]);
    expect(readLayout("live", new URLSearchParams(query))).toEqual(USUAL);
  },
);

test("values out of range are not taken", () => {
  const query = "live.zoom=2,1&live.range=1,1,A&live.hysteresis=-1&live.before_percent=101&live.window_s=11";
  expect(readLayout("live", new URLSearchParams(query))).toEqual(USUAL);
});

test("every window and pre-trigger adds up to what the server takes, on a channel that exists", () => {
  for (const windowS of SHOT_WINDOWS_S) {
    for (let beforePercent = 0; beforePercent <= 100; beforePercent += 0.5) {
      const layout: Layout = { ...USUAL, mode: "auto", triggerOn: "gone", windowS, beforePercent };
      const { before_s, after_s, channel } = triggerOf(layout, CHANNELS);
      expect(Math.min(before_s, after_s)).toBeGreaterThanOrEqual(0);
      expect([before_s + after_s >= 0.001, before_s + after_s <= 10, channel]).toEqual([true, true, "speed"]);
      expect(before_s).toBeCloseTo((windowS * beforePercent) / 100, 9);
    }
  }
});
