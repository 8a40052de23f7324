import type { Measurement } from "../api/types";

const RESULTS: Record<string, string> = {
  efficiency: "Efficiency",
  motor_efficiency: "Motor",
  inverter_efficiency: "Inverter",
  system_efficiency: "System",
  p_dc: "DC",
  p_elec: "Electrical",
  p_mech: "Shaft",
  p_inverter: "Inverter loss",
  p_loss: "Loss",
  p_copper: "Copper",
  p_iron: "Iron",
  p_rest: "Rest",
  id: "id",
};

const LOSS_PARTS = new Set(["p_inverter", "p_copper", "p_iron", "p_rest", "id"]);

export type Half = "powers" | "losses";

/** Whether a result is in one half of a table that is too wide. The loss is in both. */
export const isIn = (half: Half, name: string) =>
  name === "p_loss" || LOSS_PARTS.has(name) === (half === "losses");

/** The results of one steady point. */
export type Point = Measurement[];

export interface Column {
  /** A variable and a result may share a name. */
  key: string;
  name: string;
  title: string;
  unit: string;
  valueOf(point: Point): number | null | undefined;
}

export interface Order {
  key: string;
  descending: boolean;
}

export const named = (point: Point, name: string) => point.find((result) => result.name === name);

/** A column for each variable of any point, and one for each result that is worth one. */
export function columnsOf(points: Point[]): { variables: Column[]; results: Column[] } {
  const variables = new Map<string, Column>();
  const units = new Map<string, string>();
  for (const point of points) {
    for (const [name, unit] of Object.entries(point[0]!.point_units)) {
      const key = `${name} [${unit}]`;
      const valueOf = ([first]: Point) =>
        first!.point_units[name] === unit ? first!.point[name] : undefined;
      const title = name === "speed" ? "Speed" : name === "torque" ? "Torque" : name;
      if (!variables.has(key)) variables.set(key, { key, name, title, unit, valueOf });
    }
    for (const { name, unit } of point) units.set(name, unit);
  }
  // The two are one value.
  if (units.has("motor_efficiency")) units.delete("efficiency");
  const results = Object.entries(RESULTS)
    .filter(([name]) => units.has(name))
    .map(([name, title]) => {
      const valueOf = (point: Point) => named(point, name)?.value;
      return { key: name, name, title, unit: units.get(name)!, valueOf };
    });
  return { variables: [...variables.values()], results };
}

/** Points without a value come last either way, and equal ones stay in the plan's order. */
export function sorted(points: Point[], column: Column, descending: boolean): Point[] {
  const ranked = points.map((point) => {
    const value = column.valueOf(point) ?? NaN;
    return { point, rank: Number.isNaN(value) ? Number.MAX_VALUE : descending ? -value : value };
  });
  return ranked.toSorted((a, b) => a.rank - b.rank).map(({ point }) => point);
}
