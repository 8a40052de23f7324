import type { PlanDuration } from "./requests";

/** With no more digits than an estimate deserves. */
export function roughly(durationS: number): string {
  const stepS = durationS < 60 ? 1 : durationS < 600 ? 10 : 60;
  const total = Math.max(1, Math.round(durationS / stepS)) * stepS;
  const parts = [
    [Math.floor(total / 3600), "h"],
    [Math.floor(total / 60) % 60, "min"],
    [total % 60, "s"],
  ] as const;
  return parts.flatMap(([count, unit]) => (count > 0 ? `${count} ${unit}` : [])).join(" ");
}

export function durationLabel({ duration_s, is_open_ended, is_measured }: PlanDuration): string {
  if (is_open_ended) return `${roughly(duration_s)}, plus waits`;
  return is_measured ? roughly(duration_s) : `about ${roughly(duration_s)}`;
}

export function durationSource({ is_open_ended, is_measured }: PlanDuration): string {
  if (is_open_ended) return "Bench time. It waits for a channel or a person, for however long that takes.";
  return is_measured ? "Bench time, as measured in its last run." : "Bench time, estimated from its steps.";
}
