import type { Drawing, Measurement, TraceInfo } from "../api/types";
import { measurementTexts } from "../format/measurement";
import { typed, withUnit } from "../format/number";
import type { Mark } from "../plot/marks";
import type { TimeRange } from "../plot/range";
import { quantityText } from "./results";
import { extentOf } from "./traces";

/** What is shown on either side of a measurement, as a share of its own time. */
const MARGIN = 0.3;
const FEWEST_SAMPLES = 8;
/** A limit on a time is kept in view unless that makes the view this many times as long. */
const LIMIT_REACH = 2;

type Drawn = Drawing["marks"][number];

function levelText(value: number, limit: number | null = null): string {
  return measurementTexts({ value, min: null, max: limit }).value;
}

function labelOf({ meaning, label, shape }: Drawn, unit: string, drawing: Drawing, of?: Measurement): string {
  if (of && meaning === "result") return `${of.name} ${quantityText(of)}`;
  if (of && (meaning === "min" || meaning === "max")) {
    return `${meaning} ${withUnit(measurementTexts(of)[meaning], of.unit)}`;
  }
  if (shape.kind === "band") {
    const halfWidth = (shape.high - shape.low) / 2;
    return `${label} ${withUnit(`${typed(shape.high - halfWidth)} ± ${levelText(halfWidth)}`, unit)}`;
  }
  if (!("value" in shape) || !label) return label;
  if (meaning === "trip" || label === "target") return `${label} ${withUnit(typed(shape.value), unit)}`;
  const trip = drawing.marks.find((mark) => mark.meaning === "trip")?.shape;
  const value = withUnit(levelText(shape.value, trip && "value" in trip ? trip.value : null), unit);
  if (trip) return `${label} reached ${value}`;
  return label.endsWith("%") ? `${label}: ${value}` : `${label} ${value}`;
}

/** The server's marks, with their numbers in words. */
export function marksOf(drawing: Drawing, { channels }: TraceInfo, of?: Measurement): Mark[] {
  return drawing.marks.map((mark): Mark => {
    const { channel, meaning, shape } = mark;
    const unit = channels.find(({ name }) => name === channel)?.unit ?? "";
    return {
      channel,
      tone: meaning === "guide" || meaning === "result" ? meaning : "limit",
      label: labelOf(mark, unit, drawing, of),
      shape:
        shape.kind === "curve"
          ? {
              kind: "line",
              values: shape.values,
              timesS: shape.values.map((_, at) => shape.start_s + at * shape.step_s),
            }
          : shape,
    };
  });
}

/** Of the baseline's drawing, only where its value was decided. */
export function baselineMarksOf(drawing: Drawing, before: Measurement): Mark[] {
  const result = drawing.marks.find(({ meaning }) => meaning === "result");
  if (!result) return [];
  const { channel, shape } = result;
  const label = `baseline ${withUnit(measurementTexts(before).value, before.unit)}`;
  const points = drawing.marks.flatMap((mark) => (mark.shape.kind === "point" ? [mark.shape] : []));
  const place = shape.kind === "segment" ? shape : points.at(-1);
  return place ? [{ channel, tone: "baseline", label, shape: place }] : [];
}

/** The stretch of a capture in which these drawings fill most of the plot. */
export function viewOf(drawings: Drawing[], capture: TraceInfo): TimeRange {
  const fromS = Math.min(...drawings.map(({ from_s }) => from_s));
  let toS = Math.max(...drawings.map(({ to_s }) => to_s));
  const marginS = Math.max(MARGIN * (toS - fromS), (FEWEST_SAMPLES * capture.period_s - (toS - fromS)) / 2);
  const reachS = fromS + LIMIT_REACH * (toS - fromS);
  const limitsS = drawings[0]!.marks.flatMap(({ shape }) => (shape.kind === "instant" ? [shape.time_s] : []));
  toS = Math.max(
    toS + marginS,
    ...limitsS.filter((timeS) => timeS <= reachS).map((timeS) => timeS + marginS / 2),
  );
  const extent = extentOf(capture);
  const view = { fromS: Math.max(fromS - marginS, extent.fromS), toS: Math.min(toS, extent.toS) };
  return view.fromS < view.toS ? view : extent;
}
