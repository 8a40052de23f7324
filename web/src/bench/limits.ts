import type { Channel, Limits } from "../api/types";

/** The values at which a channel trips the bench. */
export function limitsOf({ name, unit }: Channel, limits: Limits | null): number[] {
  if (!limits) return [];
  if (name === "u_dc") return [limits.dc_link_min_v, limits.dc_link_max_v];
  const magnitude = { rpm: limits.speed_rpm, Nm: limits.torque_nm, A: limits.current_a }[unit];
  return typeof magnitude === "number" ? [-magnitude, magnitude] : [];
}
