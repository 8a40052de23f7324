// The one rule by which measured numbers become text. `server/records/src/rounding.rs` states it.

import type { Measurement, Reading } from "../api/types";
import { decimalsFor, fixed, NO_VALUE, significant, typed, withUnit } from "./number";

const USUAL_DIGITS = 4;
const MARGIN_DIGITS = 2;
/** A margin below this would be all zeros as a decimal. */
const LEAST_DECIMAL_MARGIN = 1e-5;
const MOST_EXTRA_DIGITS = 17;

type Pair = [number: string, margin: string];
type Measured = Pick<Measurement, "value" | "min" | "max"> & { uncertainty?: { total: number } | null };

/** A number and its margin, both to the margin's second digit, and then to `extra` digits more. */
function rounded(value: number, margin: number, extra: number): Pair {
  if (margin < LEAST_DECIMAL_MARGIN) {
    return [significant(value, USUAL_DIGITS + extra), significant(margin, MARGIN_DIGITS + extra)];
  }
  const decimals = decimalsFor(margin, MARGIN_DIGITS) + extra;
  return [fixed(value, decimals), fixed(margin, decimals)];
}

/** The shortest such pair whose numbers are `truthful`. */
function shortest(value: number, margin: number, truthful: (value: number, margin: number) => boolean): Pair {
  for (let extra = 0; extra < MOST_EXTRA_DIGITS; extra++) {
    const pair = rounded(value, margin, extra);
    if (truthful(Number(pair[0]), Number(pair[1]))) return pair;
  }
  return [String(value), String(margin)];
}

const signed = (number: string) => (Number(number) > 0 ? `+${number}` : number);

/** The numbers of a measurement, written so that they compare as the unrounded ones do. */
export function measurementTexts({ value, min, max, uncertainty }: Measured) {
  const limitText = (limit: number | null) => {
    if (limit === null) return "";
    const tidy = typed(limit);
    const misleads = value !== null && Math.sign(value - Number(tidy)) !== Math.sign(value - limit);
    return misleads ? String(limit) : tidy;
  };
  const limits = { min: limitText(min), max: limitText(max) };
  if (value === null) return { ...limits, value: NO_VALUE, uncertainty: "", margin: "" };

  const total = uncertainty?.total ?? 0;
  const shownLimits = Object.values(limits).filter(Boolean).map(Number);
  const keepsSides = (shown: number) =>
    shownLimits.every((limit) => Math.sign(shown - limit) === Math.sign(value - limit));
  const margin = Math.min(value - (min ?? -Infinity), (max ?? Infinity) - value);
  const keepsSign = (shown: number) => Math.sign(shown) === Math.sign(margin);
  return {
    ...limits,
    value: shortest(value, total, keepsSides)[0],
    uncertainty: total > 0 ? rounded(value, total, 0)[1] : "",
    /** To the nearer limit; negative outside. */
    margin: Number.isFinite(margin) ? shortest(margin, total, keepsSign)[0] : "",
  };
}

/** "181.83 ± 0.66", without the unit. */
export function valueText(measurement: Measured): string {
  const { value, uncertainty } = measurementTexts(measurement);
  return uncertainty ? `${value} ± ${uncertainty}` : value;
}

type Change = Pick<NonNullable<Reading["change"]>, "difference" | "noise" | "judgement">;

/** "+1.25 ± 0.18 ms", with enough digits that a change beyond the noise reads so, and no other. */
export function changeText({ difference, noise, judgement }: Change, unit: string): string {
  const isTruthful = (change: number, margin: number) =>
    Math.abs(change) <= margin === (judgement === "within_noise");
  const [change, margin] = shortest(difference, noise, isTruthful);
  return withUnit(`${signed(change)} ± ${margin}`, unit);
}

/** A factor or a margin, to as many digits as a percentage: "4.1". */
export function roughText(value: number): string {
  return significant(value, MARGIN_DIGITS);
}

/** "+18 %", "-0.42 %". */
export function percentText(changePercent: number): string {
  return `${signed(significant(changePercent, MARGIN_DIGITS))} %`;
}
