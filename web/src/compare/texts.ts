import type { ComparedMeasurement, Comparison, Finding, Reading, Schemas, Topic } from "../api/types";
import { pointLabel } from "../format/labels";
import { changeText, percentText } from "../format/measurement";
import { captureLabel } from "../runs/traces";
import type { Tone } from "../ui/Badge";

export const FINDINGS: Record<Finding, { label: string; tone: Tone; meaning?: string }> = {
  worse: { label: "worse", tone: "bad" },
  vanished: { label: "vanished", tone: "bad", meaning: "The reference has a value, and this run got none" },
  better: { label: "better", tone: "good" },
  appeared: { label: "appeared", tone: "active", meaning: "The reference got no value" },
  changed: { label: "changed", tone: "active", meaning: "Beyond the noise; neither way is better" },
  redefined: { label: "redefined", tone: "warning", meaning: "Another metric, channel or unit" },
  missing: { label: "missing", tone: "warning", meaning: "Only the reference measured it" },
  new: { label: "new", tone: "warning", meaning: "Only this run measured it" },
  no_value: { label: "without a value", tone: "neutral" },
  within_noise: { label: "within noise", tone: "neutral" },
};

export const TOPICS: Record<Topic, string> = {
  firmware: "Firmware",
  plan: "Plan",
  parameter: "Parameter",
  bench: "Bench",
  attachment: "Attached",
  device: "Device",
  prony: "Prony",
  controller_parameter: "Controller",
};

export const LEANINGS: Record<Schemas["Leaning"], Tone | "plain"> = {
  better: "good",
  worse: "bad",
  mixed: "plain",
  changed: "plain",
  alike: "plain",
  doubtful: "warning",
  nothing_shared: "neutral",
};

/** As the report has it. */
export function titleOf({ runs }: Comparison): string {
  const [reference, ...others] = runs.map(({ label }) => label);
  return `${others.length > 2 ? `${others.length} runs` : others.join(" and ")} against ${reference}`;
}

/** Where a measurement was taken. A name that all the captures have is left out. */
export function originOf(row: ComparedMeasurement, { captures }: Comparison): string {
  if (row.capture === null) return captureLabel({ ...row, name: "derived" });
  const { name } = captures[row.capture - 1]!;
  const isImplied = captures.every((capture) => capture.name === name);
  return (isImplied && pointLabel(row)) || captureLabel({ ...row, name });
}

/** A difference of two percentages is in points, so that it is not taken for a relative change. */
export function differenceText({ change, measurement }: Reading): string {
  if (!change || !measurement) return "";
  return changeText(change, measurement.unit === "%" ? "points" : measurement.unit);
}

export const relativeText = ({ change_percent }: Reading) =>
  change_percent === null ? "" : percentText(change_percent);

/** The class that takes the colours off a run's findings, as a warning undermines them. */
export const doubtOf = ({ conclusion }: Comparison["runs"][number]) =>
  conclusion?.leaning === "doubtful" ? "doubted" : undefined;
