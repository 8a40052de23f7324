import { decimalsOf, fixed } from "../format/number";
import { spanS, type TimeRange } from "./range";

export type TimeUnit = "s" | "ms";

const PER_SECOND: Record<TimeUnit, number> = { s: 1, ms: 1000 };

export const timeUnitFor = (extent: TimeRange): TimeUnit => (spanS(extent) < 1 ? "ms" : "s");

/** A time, with the decimals that tell it from one `resolutionS` later. */
export function timeLabel(timeS: number, resolutionS: number, unit: TimeUnit): string {
  return `${fixed(timeS * PER_SECOND[unit], decimalsOf(resolutionS * PER_SECOND[unit]))} ${unit}`;
}
