import type { Finding, Topic } from "../api/types";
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
