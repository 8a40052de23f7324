import type { Run, TraceInfo } from "../api/types";
import { address, queryNumber, runPath, setQuery } from "../ui/navigation";
import type { Result } from "./results";
import { capturesOf, tripOf, WHOLE_RUN } from "./traces";

/** What the page of a run draws. */
export interface Choice {
  capture: TraceInfo;
  result?: Result;
}

/** The address that opens a capture, with one of its measurements drawn. */
export function capturePath(run: number, capture: number, measurement?: string): string {
  const query = new URLSearchParams({ capture: String(capture), ...(measurement && { measurement }) });
  return `${runPath(run)}?${query}`;
}

/** Another zoom or other cursors would hide what is chosen. */
export function choose(capture: number, measurement?: string): void {
  setQuery({
    capture: [capture],
    measurement: measurement ? [measurement] : [],
    "capture.zoom": [],
    "capture.cursors": [],
  });
}

const drawable = (one: Result) => one.trace !== WHOLE_RUN;

/** The measurement and any zoom stay, so that one can step through a sweep and compare. */
export function stepTo(capture: number, { result }: Choice): void {
  setQuery({ capture: [capture], measurement: result ? [result.name] : [] });
}

/** What the address asks for, or else the trip, the gravest problem, or the first measurement with a limit. */
export function choiceOf(run: Run, results: Result[], problems: Result[]): Choice | undefined {
  const captures = capturesOf(run);
  const numbered = (wanted?: number) => captures.find(({ number }) => number === wanted);
  const name = address.value.searchParams.get("measurement");
  const asked = numbered(queryNumber("capture"));
  if (asked) {
    return { capture: asked, result: results.find((one) => one.trace === asked.number && one.name === name) };
  }
  const named = [...problems, ...results].find((one) => drawable(one) && one.name === name);
  const trip = tripOf(run);
  if (trip && !named) return { capture: trip };
  const result =
    named ??
    problems.find(drawable) ??
    results.find((one) => drawable(one) && one.measurement?.verdict === "pass") ??
    results.find((one) => drawable(one) && one.name === "efficiency") ??
    results.find(drawable);
  const capture = numbered(result?.trace) ?? captures[0];
  return capture && { capture, result };
}
