import type { ChannelStatistics } from "../api/types";

/** As the server's, for samples that only the page has. */
export function statisticsOf(values: Float32Array): Omit<ChannelStatistics, "name" | "unit"> {
  let [samples, sum, min, max] = [0, 0, Infinity, -Infinity];
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    samples++;
    sum += value;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const missing = values.length - samples;
  if (samples === 0) return { samples, missing, statistics: null };
  const mean = sum / samples;
  // A second pass, or a small ripple on a large mean would be lost to rounding.
  let squares = 0;
  for (const value of values) if (Number.isFinite(value)) squares += (value - mean) ** 2;
  const deviation = Math.sqrt(squares / samples);
  return { samples, missing, statistics: { min, max, mean, deviation, rms: Math.hypot(mean, deviation) } };
}
