import type uPlot from "uplot";
import type { Gap } from "../api/types";
import { decimalsOf, fixed } from "../format/number";
import { cssVariable } from "../ui/theme";
import { drawGaps, drawLevel, drawShapes } from "./annotations";
import { drawGround } from "./draw-ground";
import { drawMarks } from "./draw-marks";
import { loneSamples } from "./lines";
import { drawMarkers, type Marker, MARKER_LABEL_PX } from "./markers";
import { extentWithMarks, type Mark } from "./marks";
import type { Curve, PaneLayout } from "./panes";
import { type TimeRange, type ValueRange, valueRange } from "./range";
import { strokeCurve } from "./stroke";
import { tickLabels } from "./tick-labels";
import { timeLabel, type TimeUnit } from "./time-axis";

/** Every pane leaves the same room beside its curves, so that they share one time axis. */
export const GUTTER_PX = { left: 58, right: 22 };
export const TIME_AXIS_PX = 22;
const CALM_SPANS = new Map(Object.entries({ rpm: 20, Nm: 1, A: 1, V: 10, W: 10, "%": 1 }));

/** What may change from one drawing of a pane to the next. */
export interface Scene {
  view: TimeRange;
  timeUnit: TimeUnit;
  gaps: Gap[];
  /** Those in view. */
  markers: Marker[];
  /** Whether the points are the samples themselves. */
  raw: boolean;
  moving: boolean;
  /** Whether to keep noise from filling a pane in which nothing else happens. */
  calm: boolean;
  /** Of a trigger on one of its channels. */
  level?: number;
  /** Set by hand. */
  range?: ValueRange;
  /** Those on its channels. */
  marks?: Mark[];
  /** Samples beyond this do not widen its range. */
  crop?: ValueRange;
}

export interface Place {
  first: boolean;
  last: boolean;
}

function series(curve: Curve, scene: () => Scene): uPlot.Series {
  const { dashed } = curve;
  const stroke = cssVariable(curve.colour);
  const sparse = (plot: uPlot) => scene().raw && plot.data[0].length * 8 < plot.width;
  return {
    stroke,
    paths(plot, index) {
      // A noisy line wider than a pixel is too slow to paint 30 times a second.
      strokeCurve(plot, index, curve, {
        widthPx: dashed || scene().moving ? 1 : 1.5,
        holds: dashed && scene().raw,
      });
      return null;
    },
    pxAlign: false,
    points: {
      show: (plot) => !dashed && sparse(plot),
      filter: (plot, index, shown) => (shown ? null : loneSamples(plot.data[index] ?? [])),
      size: 4,
      fill: stroke,
    },
  };
}

function verticalRange(min: number | null, max: number | null, unit: string, scene: Scene): ValueRange {
  const { range, level, calm, marks = [], view, crop } = scene;
  const values = [min, max, level].filter((value) => typeof value === "number");
  const [low = 0, high = 0] = extentWithMarks(values, marks, view, crop);
  return range ?? valueRange(low, high, (calm && CALM_SPANS.get(unit)) || 0);
}

export function paneOptions(pane: PaneLayout, place: Place, scene: () => Scene): uPlot.Options {
  const labels = tickLabels({
    x: place.last ? (timeS, stepS) => timeLabel(timeS, stepS, scene().timeUnit) : null,
    y: (value, step) => fixed(value, decimalsOf(step)),
  });
  const axis: uPlot.Axis = {
    // The markers write in this too. uPlot sets it once, and setting a font for each frame is slow.
    font: `11px ${cssVariable("--font")}`,
    grid: { stroke: cssVariable("--plot-grid"), width: 1 },
    ticks: { show: false },
  };
  return {
    width: 0,
    height: 0,
    padding: [place.first ? MARKER_LABEL_PX : 5, GUTTER_PX.right, place.last ? 0 : 5, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: () => [scene().view.fromS, scene().view.toS] },
      y: { range: (_, min, max) => verticalRange(min, max, pane.unit, scene()) },
    },
    axes: [
      { ...axis, size: place.last ? TIME_AXIS_PX : 0, space: 80, values: labels.take("x") },
      { ...axis, size: GUTTER_PX.left, space: 22, values: labels.take("y") },
    ],
    series: [{}, ...pane.curves.map((curve) => series(curve, scene))],
    hooks: {
      drawAxes: [
        labels.write,
        (plot) => drawGround(plot, scene().marks ?? []),
        (plot) => drawGaps(plot, scene().gaps),
        (plot) => drawMarkers(plot, scene().markers, place.first),
      ],
      draw: [
        (plot) => drawLevel(plot, scene().level),
        (plot) => drawShapes(plot, pane.curves),
        (plot) => drawMarks(plot, scene().marks ?? []),
      ],
    },
  };
}
