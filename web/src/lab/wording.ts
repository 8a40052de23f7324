// The words for what broke. `server/records/src/regression/wording.rs` has the same for reports.

import type { Firmware } from "../api/types";
import { buildLabel } from "../format/labels";
import { roughText } from "../format/measurement";
import { counted, withUnit } from "../format/number";
import { clockTime, dateTime } from "../format/time";
import type { Job, Size } from "./api";

const DAY_MS = 86_400_000;
const MORNING_HOUR = 6;
const EVENING_HOUR = 18;

/** "4.1 times as slow", "+18 %". */
export function sizeText({ kind, amount, unit }: Size): string {
  const text = withUnit(roughText(amount), unit);
  const texts: Record<Size["kind"], string> = {
    no_value: "no value",
    times_as_slow: `${text} times as slow`,
    times_as_large: `${text} times as large`,
    change: amount > 0 ? `+${text}` : text,
    outside: `${text} outside`,
    unknown: "not compared",
  };
  return texts[kind];
}

/** Null if a run and its baseline had the very same firmware. */
export function otherFirmware(own: Firmware, theirs: Firmware | null): string | null {
  if (!theirs) return null;
  if (theirs.name !== own.name) return "other firmware";
  const isSame =
    theirs.version === own.version && theirs.commit === own.commit && theirs.sha256 === own.sha256;
  return isSame ? null : "another build";
}

/** Two builds may differ in nothing but their commit. */
export function labelBeside(firmware: Firmware, other: Firmware): string {
  const label = buildLabel(firmware);
  return label === buildLabel(other) && firmware.commit ? `${label} (${firmware.commit})` : label;
}

function countsOf({ tasks }: Job) {
  let [regressions, failed, lacking] = [0, 0, 0];
  for (const { run, problem_count } of tasks) {
    const lacks = Number(Boolean(run?.baseline_notes.required && run.baseline_notes.missing !== null));
    regressions += run?.regressions ?? 0;
    lacking += lacks;
    failed += problem_count - (run?.regressions ?? 0) - lacks;
  }
  return { regressions, failed, lacking };
}

/** What to ask before a job's runs are pinned, if anything. No baseline excuses a failed limit. */
export function pinQuestion(job: Job): string | null {
  const { regressions, failed } = countsOf(job);
  const limits = counted(failed, "failed limit");
  if (regressions === 0) return failed > 0 ? `Pin them in spite of ${limits}?` : null;
  const question = `Accept ${counted(regressions, "regression")} as the new standard?`;
  return failed > 0 ? `${question} That does not excuse ${limits}.` : question;
}

/** "6 regressions, 2 failed limits". */
export function problemsText(job: Job): string {
  const { regressions, failed, lacking } = countsOf(job);
  const counts = { regression: regressions, "failed limit": failed, "missing baseline": lacking };
  return Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => counted(count, noun))
    .join(", ");
}

const midnight = (date: Date) => new Date(date).setHours(0, 0, 0, 0);

/** "Last night at 02:00". An old job says how old it is, so that nobody takes it for last night's. */
export function whenText(iso: string, now = new Date()): string {
  const then = new Date(iso);
  const daysAgo = Math.round((midnight(now) - midnight(then)) / DAY_MS);
  const time = clockTime(then).slice(0, 5);
  const isLastNight = daysAgo === 0 ? then.getHours() < MORNING_HOUR : then.getHours() >= EVENING_HOUR;
  if (daysAgo < 0) return dateTime(iso);
  if (daysAgo > 1) return `${daysAgo} days ago, ${dateTime(iso).slice(0, 16)}`;
  if (isLastNight && now.getHours() >= MORNING_HOUR) return `Last night at ${time}`;
  return `${daysAgo === 0 ? "Today" : "Yesterday"} at ${time}`;
}
