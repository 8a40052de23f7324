import { expect, test } from "vitest";
import { pathAt, placeAfter } from "./place";

function told(text: string): string | null {
  const place = placeAfter(text);
  return place && `${place.path.join("/")} ${place.expects} "${place.word}"`;
}

const LOOP = "steps:\n  - for: {speed: [0 rpm, 1 rpm]}  # {a comment\n    steps:\n";

test.each([
  ["", ' key ""'],
  ["name: a\nst", ' key "st"'],
  ["steps:\n  - ", 'steps/- either ""'],
  ["steps:\n- dut: off\n- se", 'steps/- either "se"'],
  ["steps:\n- dut: off\npa", ' key "pa"'],
  ["steps:\n  - dut: o", 'steps/-/dut value "o"'],
  ["steps:\n  - Settle: {channel: speed, wi", 'steps/-/settle key "wi"'],
  ["steps:\n  - settle: {at: 1 rpm,\n      channel: sp", 'steps/-/settle/channel value "sp"'],
  ["steps:\n  - dut: {torque: 1\n  - wa", 'steps/- either "wa"'],
  [`${LOOP}      - capture:\n          name: c\n\n          `, 'steps/-/steps/-/capture key ""'],
  [`${LOOP}      - capture: {do: [{dut: {torque: $`, 'steps/-/steps/-/capture/do/-/dut/torque value "$"'],
  ["description: >\n  prose {with a brace\nplans: [timing, ", 'plans/- value ""'],
  ["steps: # wa", null],
  ["steps:\n  - dut: {torque: 1 Nm}", null],
])("%j", (text, expected) => expect(told(text)).toBe(expected));

test("parameters and loop variables are known by name", () => {
  expect(placeAfter(`params:\n  Peak: 1 Nm\n${LOOP}      - wait: `)?.variables).toEqual(["Peak", "speed"]);
});

test.each([
  ["steps:\n|  - settle: {at: 1 rpm}", "steps/-/settle"],
  ["steps:\n  - set|tle: {at: 1 rpm}", "steps/-/settle"],
  ["steps:\n  - settle: {a|t: 1 rpm}", "steps/-/settle/at"],
  ["steps:\n  - settle: {at: 1 rpm}  # a |remark", "steps/-/settle"],
  ["steps:\n  - capture:\n      name: c|\n  - wait: 1 s", "steps/-/capture/name"],
  ["{name: n, steps: [{wait: 1 s}, {dut: o|ff}]}", "steps/-/dut"],
  ["|name: n", "name"],
])("the cursor in %j", (marked, expected) =>
  expect(pathAt(marked.replace("|", ""), marked.indexOf("|")).join("/")).toBe(expected),
);
