import type { TraceWindow } from "../api/types";
import { NO_VALUE, significant, withUnit } from "../format/number";
import { pointAt } from "./lines";
import { colourOfLine, type Mark } from "./marks";
import type { PaneLayout } from "./panes";
import { Swatch } from "./Swatch";
import { timeLabel, type TimeUnit } from "./time-axis";

export const READING_DIGITS = 5;

interface Props {
  pane: PaneLayout;
  data: TraceWindow;
  /** Those that are lines are named too. */
  marks?: Mark[];
  hoverS: number | null;
  /** Whether the vertical range is set by hand, and so may cut a curve off. */
  isFixed: boolean;
  /** Given to the one legend that also tells the pointer's time. */
  timeUnit?: TimeUnit;
}

export function readingAt(data: TraceWindow, name: string, point: number): string {
  const channel = data.channels.find((candidate) => candidate.name === name);
  const extremes = [channel?.min[point], channel?.max[point]].filter((value) => typeof value === "number");
  if (!channel || extremes.length === 0) return NO_VALUE;
  // A reduced point stands for many samples, so it reads as their range.
  const texts = new Set(extremes.map((value) => significant(value, READING_DIGITS)));
  return withUnit([...texts].join(" … "), channel.unit);
}

export function Legend({ pane, data, marks = [], hoverS, isFixed, timeUnit }: Props) {
  const point = hoverS === null ? null : pointAt(data, hoverS);
  return (
    <div class="legend">
      <span class="legend-unit">{pane.unit || "count"}</span>
      {pane.curves.map((curve) => (
        <span key={curve.name} class="legend-curve">
          <Swatch curve={curve} />
          {curve.name}
          {point !== null && <b>{readingAt(data, curve.name, point)}</b>}
        </span>
      ))}
      {marks
        .filter(({ shape }) => shape.kind === "line")
        .map((mark) => (
          <span key={mark.label} class="legend-curve">
            <Swatch curve={{ name: mark.label, colour: colourOfLine(mark), dashed: false }} />
            {mark.label}
          </span>
        ))}
      {isFixed && <i>fixed range</i>}
      {point !== null && timeUnit && (
        <b class="legend-time">
          t = {timeLabel(data.start_s + point * data.step_s, data.step_s / data.samples_per_point, timeUnit)}
        </b>
      )}
    </div>
  );
}
