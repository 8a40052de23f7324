import { ApiError } from "../api/request";
import type { Limits, ManualSetpoint, Mode } from "../api/types";
import { readDecimal } from "../format/decimal";
import { typed } from "../format/number";

export const MODES = {
  torque: { label: "Torque", unit: "Nm", limit: "torque_nm" },
  speed: { label: "Speed", unit: "rpm", limit: "speed_rpm" },
} as const satisfies Record<Mode, { label: string; unit: string; limit: keyof Limits }>;

/** Takes a decimal point or comma, and the mode's unit if it is there. Throws what it cannot be sure of. */
export function readSetpoint(mode: Mode, text: string): ManualSetpoint {
  const value = readDecimal(text, MODES[mode].unit);
  if (typeof value === "string") throw new ApiError(value);
  return mode === "torque" ? { mode, torque_nm: value } : { mode, speed_rpm: value };
}

export function setpointLabel(setpoint: ManualSetpoint): string {
  if (setpoint.mode === "off") return "Off";
  const value = setpoint.mode === "torque" ? setpoint.torque_nm : setpoint.speed_rpm;
  return `${typed(value)} ${MODES[setpoint.mode].unit}`;
}
