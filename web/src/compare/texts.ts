import type { Finding, Reading, Topic } from "../api/types";
import { significant, withUnit } from "../format/number";
import type { Tone } from "../ui/Badge";

const USUAL_DIGITS = 4;
const UNCERTAINTY_DIGITS = 2;
const EXACT_DIGITS = 17;

export const FINDINGS: Record<Finding, { label: string; tone: Tone; meaning?: string }> = {
  worse: { label: "worse", tone: "bad" },
  vanished: { label: "vanished", tone: "bad", meaning: "The reference has a value, and this run got none" },
  better: { label: "better", tone: "good" },
  appeared: { label: "appeared", tone: "active", meaning: "The reference got no value" },
  changed: { label: "changed", tone: "active", meaning: "Beyond the noise; neither way is better" },
  redefined: { label: "redefined", tone: "warning", meaning: "Another metric, channel or unit" },
  missing: { label: "only in the reference", tone: "warning" },
  new: { label: "only in this run", tone: "warning" },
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

function fewestDigits(from: number, suffice: (digits: number) => boolean): number {
  let digits = from;
  while (digits < EXACT_DIGITS && !suffice(digits)) digits++;
  return digits;
}

const shown = (value: number, digits: number) => Number(significant(value, digits));
const decade = (value: number) => Math.floor(Math.log10(Math.abs(value)));

/** With enough digits that a change beyond the noise reads so, and no other. */
export function changeText(
  { difference, noise, judgement }: NonNullable<Reading["change"]>,
  unit: string,
): string {
  const downToNoise = decade(difference) - decade(noise) + UNCERTAINTY_DIGITS;
  const fewest = Math.min(Math.max(downToNoise, 1) || 1, USUAL_DIGITS);
  const noiseDigits = (digits: number) => digits - fewest + UNCERTAINTY_DIGITS;
  const digits = fewestDigits(fewest, (tried) => {
    const within = Math.abs(shown(difference, tried)) <= shown(noise, noiseDigits(tried));
    return within === (judgement === "within_noise");
  });
  const sign = difference > 0 ? "+" : "";
  return withUnit(
    `${sign}${significant(difference, digits)} ± ${significant(noise, noiseDigits(digits))}`,
    unit,
  );
}
