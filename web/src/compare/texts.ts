import type { Finding, Reading, Topic } from "../api/types";
import { fixed, significant, withUnit } from "../format/number";
import type { Tone } from "../ui/Badge";

const USUAL_DIGITS = 4;
const NOISE_DIGITS = 2;
/** Noise below this would be all zeros as a decimal. */
const LEAST_DECIMAL_NOISE = 1e-5;
const MOST_EXTRA_DIGITS = 17;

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

/** Both to the second digit of the noise, and then to `extra` digits more. */
function rounded(difference: number, noise: number, extra: number): [string, string] {
  if (noise < LEAST_DECIMAL_NOISE) {
    return [significant(difference, USUAL_DIGITS + extra), significant(noise, NOISE_DIGITS + extra)];
  }
  const decimals = Math.max(0, NOISE_DIGITS - 1 - Math.floor(Math.log10(noise))) + extra;
  return [fixed(difference, decimals), fixed(noise, decimals)];
}

/** With enough digits that a change beyond the noise reads so, and no other. */
export function changeText(
  { difference, noise, judgement }: NonNullable<Reading["change"]>,
  unit: string,
): string {
  const misleads = ([change, margin]: string[]) =>
    Math.abs(Number(change)) <= Number(margin) !== (judgement === "within_noise");
  let extra = 0;
  while (extra < MOST_EXTRA_DIGITS && misleads(rounded(difference, noise, extra))) extra++;
  return withUnit((difference > 0 ? "+" : "") + rounded(difference, noise, extra).join(" ± "), unit);
}
