import { expect, test } from "vitest";
import type { Job } from "./api";
import { cronOf, cronText, rhythmOf } from "./cron";
import { pinQuestion, sizeText, whenText } from "./wording";

test("a cron expression has words only if it is one of the plain choices", () => {
  expect(cronText("0 2 * * 1-5")).toBe("Every weekday at 02:00");
  expect(cronText(" 30 22  * * sat,0,WED")).toBe("Every Wednesday, Saturday and Sunday at 22:30");
  expect(cronText("15 */6 * * *")).toBe("Every 6 hours from 00:15");
  expect(cronOf(rhythmOf("5 4 * * MON-SUN")!)).toBe("5 4 * * *");
  const others = [
    "0 */5 * * *",
    "0 2 1 * *",
    "0 2 * * FRI-MON",
    "0 2 * * MON#2",
    "0 * * * MON",
    "60 2 * * *",
    "",
  ];
  expect(others.filter(cronText)).toEqual([]);
});

test("a size has the server's words", () => {
  expect(sizeText({ kind: "times_as_slow", amount: 4.1, unit: "", rank: 3.1 })).toBe("4.1 times as slow");
  expect(sizeText({ kind: "change", amount: 18.2, unit: "%", rank: 0.182 })).toBe("+18 %");
  expect(sizeText({ kind: "change", amount: -2, unit: "points", rank: 0.4 })).toBe("-2.0 points");
});

const when = (local: string) => whenText(local, new Date("2027-03-10T08:00"));

test("only last night is called so", () => {
  expect(["2027-03-10T02:00", "2027-03-09T22:30", "2027-03-09T02:00", "2027-03-07T02:00"].map(when)).toEqual([
    "Last night at 02:00",
    "Last night at 22:30",
    "Yesterday at 02:00",
    "3 days ago, 2027-03-07 02:00",
  ]);
});

const job = (regressions: number, problem_count: number) =>
  ({ tasks: [{ problem_count, run: { regressions, baseline_notes: {} } }] }) as Job;

test("pinning accepts regressions, and never a failed limit", () => {
  expect([job(0, 0), job(0, 1), job(3, 3), job(3, 5)].map(pinQuestion)).toEqual([
    null,
    "Pin them in spite of 1 failed limit?",
    "Accept 3 regressions as the new standard?",
    "Accept 3 regressions as the new standard? That does not excuse 2 failed limits.",
  ]);
});
