import type { Channel, ComparedCapture, ComparedMeasurement, Comparison, Run, TraceInfo } from "../api/types";
import { USUAL_CHANNELS } from "../plot/panes";

const STARTING_CHANNELS = 2;

/** A channel of a trace of the run at `place` among the compared ones. */
export interface Source {
  place: number;
  run: number;
  trace: TraceInfo;
  channel: Channel;
}

/** What the overlay shows. It is read from the address, so that a link shows the same. */
export interface Selection {
  /** Undefined where each run's trace and channel are chosen freely. */
  capture?: ComparedCapture;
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

function isAlarming({ readings }: ComparedMeasurement): boolean {
  return readings.some(({ finding }) => finding === "worse" || finding === "vanished");
}

function source(runs: Run[], place: number, trace?: TraceInfo, name?: string): Source[] {
  const channel = trace?.channels.find((candidate) => candidate.name === name);
  return trace && channel ? [{ place, run: runs[place]!.id, trace, channel }] : [];
}

function chosenFreely(runs: Run[], curves: string[]): Source[] {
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
function guessed(runs: Run[]): Source[] {
  const firsts = runs.map(({ traces }) => traces.find(({ number }) => number > 0) ?? traces[0]);
  const lists = firsts.map((trace) => trace?.channels ?? []).filter((channels) => channels.length > 0);
  const like = lists.toSorted((a, b) => a.length - b.length)[0]?.[0];
  return firsts.flatMap((trace, place) => source(runs, place, trace, trace && likeliest(trace, like)?.name));
}

function startingCapture({ captures, measurements }: Comparison): ComparedCapture | undefined {
  const alarming = measurements.find(isAlarming)?.capture;
  return (
    captures.find((capture) => capture.number === alarming && isShared(capture)) ?? captures.find(isShared)
  );
}

export function selectionOf(comparison: Comparison, runs: Run[], query: URLSearchParams): Selection {
  if (query.has("curve")) return { groups: [chosenFreely(runs, query.getAll("curve"))] };
  const asked = comparison.captures.find(({ number }) => String(number) === query.get("capture"));
  const capture = asked ?? startingCapture(comparison);
  if (!capture) return { groups: [guessed(runs)] };

  const traces = tracesOf(capture, runs);
  const groupsOf = (names: string[]) =>
    [...new Set(names)]
      .map((name) => traces.flatMap((trace, place) => source(runs, place, trace, name)))
      .filter((group) => group.length > 0);
  const wanted = groupsOf(query.getAll("channel"));
  if (wanted.length > 0) return { capture, groups: wanted };

  const measured = comparison.measurements.filter((row) => row.capture === capture.number);
  const names = [...measured.filter(isAlarming), ...measured].map(({ channel }) => channel);
  const groups = groupsOf([...names, ...USUAL_CHANNELS, ...channelsOf(traces).map(({ name }) => name)]);
  const overlaid = groups.filter((group) => group.length > 1);
  if (overlaid.length === 0 && !asked) return { groups: [guessed(runs)] };
  return { capture, groups: (overlaid.length > 0 ? overlaid : groups).slice(0, STARTING_CHANNELS) };
}

/** The part of the address that shows what a measurement was taken from. */
export function queryOf({ capture, channel, readings }: ComparedMeasurement, { captures }: Comparison) {
  const matched = captures.find(({ number }) => number === capture);
  // A capture that was renamed has no match, though its measurements have.
  const agrees = readings.every(
    ({ measurement }, place) => !measurement || measurement.trace === matched?.traces[place],
  );
  if (matched && agrees) return { capture: [matched.number], channel: channel ? [channel] : [], curve: [] };
  const curve = readings.map(({ measurement }) =>
    measurement ? curveText(measurement.trace, measurement.channel) : "",
  );
  return { capture: [], channel: [], curve };
}
