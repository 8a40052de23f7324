import type { Channel, ComparedCapture, ComparedMeasurement, Comparison, Run, TraceInfo } from "../api/types";
import { USUAL_CHANNELS } from "../plot/panes";

/** A run with its name in the comparison. */
export type NamedRun = Run & { label: string };

/** A channel of a trace of the run at `place` among the compared ones. */
export interface Source {
  place: number;
  run: number;
  label: string;
  trace: TraceInfo;
  channel: Channel;
}

/** What the overlay shows. It is read from the address, so that a link shows the same. */
export interface Selection {
  /** Undefined where each run's trace and channel are chosen freely. */
  capture?: ComparedCapture;
  /** The measurement that it shows, if it was chosen for one. */
  row?: ComparedMeasurement;
  /** Each group is drawn over each other, and subtracted from its first. */
  groups: Source[][];
}

export const channelsOf = (traces: (TraceInfo | undefined)[]): Channel[] =>
  traces
    .flatMap((trace) => trace?.channels ?? [])
    .filter(({ name }, index, all) => all.findIndex((other) => other.name === name) === index);

export const tracesOf = (capture: ComparedCapture, runs: Run[]) =>
  runs.map(({ traces }, place) => traces.find(({ number }) => number === capture.traces[place]));

export const isShared = ({ traces }: ComparedCapture) => traces.filter((trace) => trace !== null).length > 1;

/** A free choice in the address: one `curve` a run, empty to leave the run out. */
export const curveText = (trace: number, channel: string) => `${trace}:${channel}`;

export const rankedRows = ({ measurements, largest_first }: Comparison) =>
  largest_first.map((index) => measurements[index]!);

function source(runs: NamedRun[], place: number, trace?: TraceInfo, name?: string): Source[] {
  const channel = trace?.channels.find((candidate) => candidate.name === name);
  return trace && channel ? [{ place, run: runs[place]!.id, label: runs[place]!.label, trace, channel }] : [];
}

function chosenFreely(runs: NamedRun[], curves: string[]): Source[] {
  return runs.flatMap(({ traces }, place) => {
    const [, number, name] = /^(\d+):(.*)$/s.exec(curves[place] ?? "") ?? [];
    const trace = traces.find((candidate) => String(candidate.number) === number);
    return source(runs, place, trace, name);
  });
}

/** The channel of a trace that is most like another: by name, or else by unit. */
export function likeliest({ channels }: TraceInfo, like?: Channel): Channel | undefined {
  return (
    channels.find(({ name }) => name.toLowerCase() === like?.name.toLowerCase()) ??
    channels.find(({ unit }) => unit === like?.unit) ??
    channels[0]
  );
}

/** Each run's first capture. The one with the fewest channels, such as a scope's, sets the channel. */
function guessed(runs: NamedRun[]): Source[] {
  const firsts = runs.map(({ traces }) => traces.find(({ number }) => number > 0) ?? traces[0]);
  const lists = firsts.map((trace) => trace?.channels ?? []).filter((channels) => channels.length > 0);
  const like = lists.toSorted((a, b) => a.length - b.length)[0]?.[0];
  return firsts.flatMap((trace, place) => source(runs, place, trace, trace && likeliest(trace, like)?.name));
}

const isJudged = ({ readings }: ComparedMeasurement) =>
  readings.some(({ finding }) => finding === "worse" || finding === "better" || finding === "vanished");

/** Those that are better or worse come before those that only differ. */
function byInterest(comparison: Comparison): ComparedMeasurement[] {
  const ranked = rankedRows(comparison);
  return [...ranked.filter(isJudged), ...ranked.filter((row) => !isJudged(row))];
}

export function selectionOf(comparison: Comparison, runs: NamedRun[], query: URLSearchParams): Selection {
  if (query.has("curve")) return { groups: [chosenFreely(runs, query.getAll("curve"))] };
  const { captures } = comparison;
  const rows = byInterest(comparison);
  const sharedOf = ({ capture }: ComparedMeasurement) =>
    [captures[(capture ?? 0) - 1]].find((it) => it && isShared(it));
  const first = rows.find(sharedOf);
  const asked = captures.find(({ number }) => String(number) === query.get("capture"));
  const capture = asked ?? (first && sharedOf(first)) ?? captures.find(isShared);
  if (!capture) return { groups: [guessed(runs)] };

  const traces = tracesOf(capture, runs);
  const groupsOf = (names: string[]) =>
    [...new Set(names)]
      .map((name) => traces.flatMap((trace, place) => source(runs, place, trace, name)))
      .filter((group) => group.length > 0);
  const measured = rows.filter((row) => row.capture === capture.number);
  const named = measured.find(({ name }) => name === query.get("measurement"));
  const wanted = groupsOf(query.getAll("channel"));
  if (wanted.length > 0) return { capture, row: named, groups: wanted };

  const row = named ?? measured[0];
  const names = [...(row ? [row] : []), ...measured].map(({ channel }) => channel);
  const groups = groupsOf([...names, ...USUAL_CHANNELS, ...channelsOf(traces).map(({ name }) => name)]);
  const overlaid = groups.filter((group) => group.length > 1);
  if (overlaid.length === 0 && !asked) return { groups: [guessed(runs)] };
  // One channel, so that it is drawn large.
  return { capture, row, groups: (overlaid.length > 0 ? overlaid : groups).slice(0, 1) };
}

/** The part of the address that shows what a measurement was taken from. */
export function queryOf({ name, capture, channel, readings }: ComparedMeasurement, { captures }: Comparison) {
  const matched = captures.find(({ number }) => number === capture);
  // A capture that was renamed has no match, though its measurements have.
  const agrees = readings.every(
    ({ measurement }, place) => !measurement || measurement.trace === matched?.traces[place],
  );
  if (matched && agrees) {
    return { capture: [matched.number], channel: channel ? [channel] : [], measurement: [name], curve: [] };
  }
  const curve = readings.map(({ measurement }) =>
    measurement ? curveText(measurement.trace, measurement.channel) : "",
  );
  return { capture: [], channel: [], measurement: [], curve };
}
