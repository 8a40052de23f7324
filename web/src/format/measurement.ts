import type { Measurement } from "../api/types";
import { fixedAgainst, NO_VALUE, significant, significantAgainst, typed } from "./number";

type Limited = Pick<Measurement, "value" | "min" | "max">;

/** The numbers of a measurement, written so that they compare as the unrounded ones do. */
export function measurementTexts({ value, min, max }: Limited) {
  const limitText = (limit: number | null) => {
    if (limit === null) return "";
    const tidy = typed(limit);
    const misleads = value !== null && Math.sign(value - Number(tidy)) !== Math.sign(value - limit);
    return misleads ? String(limit) : tidy;
  };
  const limits = { min: limitText(min), max: limitText(max) };
  if (value === null) return { ...limits, value: NO_VALUE, margin: "" };

  const shownLimits = Object.values(limits).filter(Boolean).map(Number);
  const margin = Math.min(value - (min ?? -Infinity), (max ?? Infinity) - value);
  return {
    ...limits,
    value: significantAgainst(value, shownLimits),
    /** To the nearer limit; negative outside. */
    margin: Number.isFinite(margin) ? significant(margin, 3) : "",
  };
}

const MOST_DECIMALS = 6;

/** "181.83 ± 0.66": both to the second digit of the uncertainty, or the value to more beside a limit. */
export function valueText(measurement: Limited & Pick<Measurement, "uncertainty">): string {
  const { value, min, max, uncertainty } = measurement;
  if (value === null || !uncertainty?.total) return measurementTexts(measurement).value;
  const decimals = Math.min(Math.max(0, 1 - Math.floor(Math.log10(uncertainty.total))), MOST_DECIMALS);
  const limits = [min, max].filter((limit) => limit !== null);
  return `${fixedAgainst(value, decimals, limits)} ± ${uncertainty.total.toFixed(decimals)}`;
}
