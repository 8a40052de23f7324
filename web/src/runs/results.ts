import type { Comparison, Measurement, OperatingPoint, Reading, Regression, Run } from "../api/types";
import { changeText, measurementTexts, percentText, valueText } from "../format/measurement";
import { withUnit } from "../format/number";
import { captureLabel, WHOLE_RUN } from "./traces";

/** A measurement with how it stands to the baseline, or a regression that has no measurement, as a band's. */
export interface Result extends OperatingPoint {
  name: string;
  /** The capture that shows it. `WHOLE_RUN` if there is none. */
  trace: number;
  channel: string;
  measurement?: Measurement;
  regression?: Regression;
  /** The baseline's. */
  before?: Measurement;
  change?: Reading["change"];
}

const keyOf = (of: OperatingPoint & { name: string }) =>
  JSON.stringify([of.name, Object.entries(of.point).toSorted()]);

/** In the order in which they were measured. `against` is the comparison of the baseline and the run. */
export function resultsOf(run: Run, against?: Comparison): Result[] {
  const rows = new Map(
    against?.measurements.map((row) => [`${row.readings[1]?.measurement?.trace} ${keyOf(row)}`, row]),
  );
  const regressions = new Map<string, Regression[]>();
  for (const one of run.check?.regressions ?? []) {
    regressions.set(keyOf(one), [...(regressions.get(keyOf(one)) ?? []), one]);
  }
  const results = run.measurements.map((measurement): Result => {
    const { name, point, point_units, trace, channel } = measurement;
    const key = regressions.size + rows.size > 0 ? keyOf(measurement) : "";
    const row = rows.get(`${trace} ${key}`);
    const regression = regressions.get(key)?.find(({ capture }) => !row || capture === row.capture);
    const [before, change] = [row?.readings[0]?.measurement ?? undefined, row?.readings[1]?.change];
    return { name, point, point_units, trace, channel, measurement, regression, before, change };
  });
  const placed = new Set(results.map(({ regression }) => regression));
  for (const regression of run.check?.regressions.filter((one) => !placed.has(one)) ?? []) {
    const { name, point, point_units, channel, capture } = regression;
    const trace = against?.captures.find(({ number }) => number === capture)?.traces[1] ?? WHOLE_RUN;
    const last = results.findLastIndex((result) => result.trace === trace);
    results.splice(last < 0 ? results.length : last + 1, 0, {
      name,
      point,
      point_units,
      trace,
      channel,
      regression,
    });
  }
  return results;
}

export const hasFailed = ({ measurement }: Result) => measurement?.verdict === "fail";
export const isProblem = (result: Result) => hasFailed(result) || result.regression !== undefined;

/** Undefined where the baseline's value cannot be told from zero. */
export function changePercent({ before, change }: Result): number | undefined {
  const size = Math.abs(before?.value ?? 0);
  return change && size > (before?.uncertainty?.total ?? 0) ? (100 * change.difference) / size : undefined;
}

/** How far it is past its limit, as a share of that. A value that is missing counts most. */
function excessOf({ value, min, max }: Measurement): number {
  if (value === null) return Number.MAX_VALUE;
  const limit = min !== null && value < min ? min : max!;
  return Math.abs(value - limit) / (Math.abs(limit) || 1);
}

/** The gravest first: failed limits by their excess, then regressions in the order that the server gives them. */
export function problemsAmong(results: Result[], { check }: Run): Result[] {
  const failed = results
    .filter(hasFailed)
    .toSorted((a, b) => excessOf(b.measurement!) - excessOf(a.measurement!));
  const places = new Map(check?.regressions.map((regression, place) => [regression, place]));
  const placeOf = ({ regression }: Result) => places.get(regression!)!;
  const regressed = results.filter((result) => result.regression && !hasFailed(result));
  return [...failed, ...regressed.toSorted((a, b) => placeOf(a) - placeOf(b))];
}

export const resultLabel = captureLabel;

export const quantityText = (measurement: Measurement) =>
  measurement.value === null ? "no value" : withUnit(valueText(measurement), measurement.unit);

/** "≤ 12 ms", "995 to 1005 rpm". */
export function limitsText(measurement: Measurement): string {
  const { min, max } = measurementTexts(measurement);
  const text = min && max ? `${min} to ${max}` : min ? `≥ ${min}` : max && `≤ ${max}`;
  return text && withUnit(text, measurement.unit);
}

/** "2.625 ms (+7.88 ± 0.13 ms, +300 %)". */
export function baselineText(result: Result): string {
  const { before, change } = result;
  if (!before || !change) return "";
  const percent = changePercent(result);
  const from = withUnit(measurementTexts(before).value, before.unit);
  const changes = [changeText(change, before.unit), ...(percent === undefined ? [] : [percentText(percent)])];
  return `${from} (${changes.join(", ")})`;
}

/** What the numbers cannot say: why there is no value, or why it counts as a regression. */
export function remarkOf({ measurement, regression, change }: Result): string | undefined {
  const isTold = change && !regression?.message.startsWith("is not measured as");
  return measurement?.note ?? (isTold ? undefined : regression?.message);
}

/** Follows the label of a failed or regressed result. */
export function problemText(result: Result): string {
  const { measurement, regression } = result;
  const remark = remarkOf(result);
  if (!measurement || (remark && !hasFailed(result))) return `regressed: ${regression?.message}`;
  if (measurement.value === null) return `failed: it has no value, as ${remark}`;
  if (hasFailed(result))
    return `failed: ${quantityText(measurement)}, and must be ${limitsText(measurement)}`;
  return `regressed to ${quantityText(measurement)} from ${baselineText(result)}`;
}
