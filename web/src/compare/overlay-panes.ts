import uPlot from "uplot";
import type { Gap, Overlay, TraceWindow } from "../api/types";
import { type Lines, toLines } from "../plot/lines";
import { type Curve, curveAt, type PaneLayout } from "../plot/panes";
import type { TimeRange } from "../plot/range";
import type { Source } from "./selection";

/** uPlot's mode in which a gap also covers the other lines' times beside it. */
const WIDEN_GAPS = 2;

/** A window of one channel, and the line that it is drawn with. */
export interface Drawn {
  curve: Curve;
  window: TraceWindow;
}

export interface OverlayPane {
  layout: PaneLayout;
  drawn: Drawn[];
  lines: Lines;
  gaps: Gap[];
  /** Of a pane of differences: the name of the run that is subtracted. */
  less?: string;
}

/** A run has one line in every pane, that of its difference too. */
export function curveOf(place: number, name: string): Curve {
  return { ...curveAt(place, name), translucent: place > 0 };
}

/** Puts lines of different rates and lengths on one list of times. None gains or loses a point. */
export function joined(drawn: Drawn[], view: TimeRange): Lines {
  const tables = drawn.map(({ window }): uPlot.AlignedData => {
    const { timesS, values } = toLines(window, view);
    return [timesS, ...values.values()];
  });
  const [timesS, ...columns] = uPlot.join(
    tables,
    tables.map(() => [WIDEN_GAPS, WIDEN_GAPS]),
  );
  const values = new Map(drawn.map(({ curve }, index) => [curve.name, Array.from(columns[index] ?? [])]));
  return { timesS: Array.from(timesS), values };
}

function pane(title: string, drawn: Drawn[], view: TimeRange, less?: string): OverlayPane {
  const layout = { title, unit: unitOf(drawn[0]!), curves: drawn.map(({ curve }) => curve) };
  return {
    layout,
    drawn,
    lines: joined(drawn, view),
    gaps: drawn.flatMap(({ window }) => window.gaps),
    less,
  };
}

const unitOf = ({ window }: Drawn) => window.channels[0]?.unit ?? "";
const titleOf = (drawn: Drawn[]) =>
  [...new Set(drawn.map(({ window }) => window.channels[0]?.name))].join(", ");

/** A pane for each unit among the curves, and one for their differences. */
export function panesOf(group: Source[], { curves, differences }: Overlay, view: TimeRange): OverlayPane[] {
  const own = group.map((source, index) => ({
    curve: curveOf(source.place, source.label),
    window: curves[index]!,
  }));
  const subtracted = group.slice(1).flatMap((source, index) => {
    const window = differences[index]?.window;
    return window ? [{ curve: curveOf(source.place, source.label), window }] : [];
  });
  const panes = [...Map.groupBy(own, unitOf).values()].map((drawn) => pane(titleOf(drawn), drawn, view));
  return subtracted.length > 0
    ? [...panes, pane(`Δ ${group[0]!.channel.name}`, subtracted, view, group[0]!.label)]
    : panes;
}
