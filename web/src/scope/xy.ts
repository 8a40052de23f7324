import type { Limits, Setting } from "../api/types";
import { significant, typed } from "../format/number";
import { valueRange, type ValueRange } from "../plot/range";
import { statisticsOf } from "./statistics";

/** What bounds the DUT. Only a stored run knows its controller's parameters. */
export interface DriveLimits {
  bench: Limits | null;
  controller: Setting[];
}

export interface Boundary {
  label: string;
  /** A circle about the origin, or a level above and below it. */
  form: "circle" | "levels";
  size: number;
  isControllers: boolean;
}

function ofController(settings: Setting[], name: string, unit: string, form: Boundary["form"]): Boundary[] {
  const [number, given] = settings.find((setting) => setting.name === name)?.value.split(" ") ?? [];
  const size = Number(number);
  if (given !== unit || !(size > 0)) return [];
  return [{ label: `${name} at the start: ${typed(size)} ${unit}`, form, size, isControllers: true }];
}

const circle = (label: string, size: number): Boundary => ({
  label,
  form: "circle",
  size,
  isControllers: false,
});

export function currentBoundaries({ bench, controller }: DriveLimits): Boundary[] {
  const trip = bench ? [circle(`Bench limit: ${typed(bench.current_a)} A`, bench.current_a)] : [];
  return [...trip, ...ofController(controller, "iq_max", "A", "levels")];
}

/** The link may sag within the window, and its lowest value gives the circle that held throughout. */
export function voltageBoundaries({ controller }: DriveLimits, dcLinkV?: Float32Array): Boundary[] {
  const radiusV = ((dcLinkV && statisticsOf(dcLinkV).statistics?.min) ?? 0) / Math.sqrt(3);
  const link = radiusV > 0 ? [circle(`Lowest u_dc/√3: ${significant(radiusV)} V`, radiusV)] : [];
  return [...link, ...ofController(controller, "voltage_limit", "V", "circle")];
}

/** The longest vector, and how many samples lack a part of theirs. */
export function reachOf(xs: Float32Array, ys: Float32Array) {
  let [squared, missing] = [0, 0];
  for (let index = 0; index < xs.length; index++) {
    const own = xs[index]! ** 2 + ys[index]! ** 2;
    if (!Number.isFinite(own)) missing++;
    else if (own > squared) squared = own;
  }
  return { peak: missing < xs.length ? Math.sqrt(squared) : null, missing };
}

/** Two ranges of one width, which hold every sample and the boundaries. */
export function squareAround(xs: Float32Array, ys: Float32Array, boundaries: Boundary[]): ValueRange[] {
  const sizes = boundaries.flatMap(({ size }) => [-size, size]);
  const ranges = [xs, ys].map((values) => {
    const { statistics } = statisticsOf(values);
    const held = [...sizes, ...(statistics ? [statistics.min, statistics.max] : [])];
    return held.length > 0 ? valueRange(Math.min(...held), Math.max(...held), 0) : valueRange(0, 0, 0);
  });
  const half = Math.max(...ranges.map(([low, high]) => high - low)) / 2;
  return ranges.map(([low, high]) => [(low + high) / 2 - half, (low + high) / 2 + half]);
}
