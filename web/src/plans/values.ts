// The texts of a plan's parameter fields. Only the server reads them as numbers.

import type { PlanView, Run, Setting } from "../api/types";
import type { Field } from "./requests";

export type Values = Record<string, string>;

/** Values as the server writes them, without the unit that stands beside their field. */
export function withoutUnit(text: string, unit: string): string {
  const items = text.split(", ");
  const allHaveIt = unit !== "" && items.every((item) => item.endsWith(` ${unit}`));
  return allHaveIt ? items.map((item) => item.slice(0, -unit.length - 1)).join(", ") : text;
}

export const textOf = ({ understood, unit }: Field) => withoutUnit(understood ?? "", unit);

/** `set=NAME=VALUE`, once for each parameter, as on the command line. */
export function settingsIn(query: URLSearchParams): Setting[] {
  return query.getAll("set").map((setting) => {
    const [name = "", ...value] = setting.split("=");
    return { name: name.trim(), value: value.join("=") };
  });
}

export const isFor = (field: Field, { name }: Setting) => name.toLowerCase() === field.name.toLowerCase();

/** The defaults, then what the run in the address had instead, then what the address sets. */
export function valuesFrom(plan: PlanView, run: Run | undefined, linked: Setting[]): Values {
  const ofRun = run?.plan === plan.name ? run.provenance.overrides : undefined;
  function textFor(field: Field): string {
    const used = ofRun?.find((setting) => isFor(field, setting));
    const before = used ? withoutUnit(used.value, field.unit) : textOf(field);
    return linked.findLast((setting) => isFor(field, setting))?.value ?? before;
  }
  return Object.fromEntries(plan.fields.map((field) => [field.name, textFor(field)]));
}
