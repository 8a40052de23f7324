import type { Comparison, Measurement, OperatingPoint, Reading, Regression, Run } from "../api/types";
import { changeText, measurementTexts, percentText, valueText } from "../format/measurement";
import { withUnit } from "../format/number";
import type { Finding } from "../lab/api";
import { captureLabel, WHOLE_RUN } from "./traces";

/** A measurement with how it stands to the baseline, or a regression that has no measurement, as a band's. */
export interface Result extends OperatingPoint {
  name: string;
  /** The capture that shows it. `WHOLE_RUN` if there is none. */
  trace: number;
  channel: string;
  measurement?: Measurement;
  regression?: Regression;
  /** The server's size and words for its failed limit. */
  failure?: Finding;
  /** The baseline's. */
  before?: Measurement;
  change?: Reading["change"];
  changePercent?: number;
}

const keyOf = (of: OperatingPoint & { name: string }) =>
  JSON.stringify([of.name, Object.entries(of.point).toSorted()]);

/**
 * In the order in which they were measured. `against` is the comparison of the baseline and the run,
 * and `findings` are the run's problems as the server lists them.
 */
export function resultsOf(run: Run, against?: Comparison, findings: Finding[] = []): Result[] {
  const ofLimits = findings.filter(({ baseline }) => baseline === null);
  const failures = new Map(ofLimits.map((one) => [`${one.capture ?? WHOLE_RUN} ${keyOf(one)}`, one]));
  const rows = new Map(
    against?.measurements.map((row) => [`${row.readings[1]?.measurement?.trace} ${keyOf(row)}`, row]),
  );
  const regressions = new Map<string, Regression[]>();
  for (const one of run.check?.regressions ?? []) {
    regressions.set(keyOf(one), [...(regressions.get(keyOf(one)) ?? []), one]);
  }
  const results = run.measurements.map((measurement): Result => {
    const { name, point, point_units, trace, channel } = measurement;
    const key = regressions.size + rows.size + failures.size > 0 ? keyOf(measurement) : "";
    const row = rows.get(`${trace} ${key}`);
    const regression = regressions.get(key)?.find(({ capture }) => !row || capture === row.capture);
    const [reference, reading] = row?.readings ?? [];
    return {
      name,
      point,
      point_units,
      trace,
      channel,
      measurement,
      regression,
      failure: measurement.verdict === "fail" ? failures.get(`${trace} ${key}`) : undefined,
      before: reference?.measurement ?? undefined,
      change: reading?.change,
      changePercent: reading?.change_percent ?? undefined,
    };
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

/** A failed limit whose size is not known yet comes first. */
function rankOf(result: Result): number {
  const ofLimit = hasFailed(result) ? (result.failure?.size.rank ?? Number.MAX_VALUE) : 0;
  return Math.max(ofLimit, result.regression?.size.rank ?? 0);
}

/** The largest first, in the order that the Nightly page and the reports have. */
export function problemsAmong(results: Result[], { check }: Run): Result[] {
  const places = new Map(check?.regressions.map((regression, place) => [regression, place]));
  const placeOf = ({ regression }: Result) => places.get(regression!) ?? places.size;
  return results.filter(isProblem).toSorted((a, b) => rankOf(b) - rankOf(a) || placeOf(a) - placeOf(b));
}

/** The largest few. A run that failed must say which limit did, however large its regressions are. */
export function toldOf(problems: Result[], most: number): Result[] {
  const told = problems.slice(0, most);
  const failed = problems.find(hasFailed);
  return failed && !told.includes(failed) ? [...told.slice(0, -1), failed] : told;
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
export function baselineText({ before, change, changePercent: percent }: Result): string {
  if (!before || !change) return "";
  const from = withUnit(measurementTexts(before).value, before.unit);
  const changes = [changeText(change, before.unit), ...(percent === undefined ? [] : [percentText(percent)])];
  return `${from} (${changes.join(", ")})`;
}

/** What the numbers cannot say: why there is no value, or why it counts as a regression. */
export function remarkOf({ measurement, regression, change }: Result): string | undefined {
  const isTold = change && !regression?.message.startsWith("is not measured as");
  return measurement?.note ?? (isTold ? undefined : regression?.message);
}
