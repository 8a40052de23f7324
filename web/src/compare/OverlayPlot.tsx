import { NO_VALUE } from "../format/number";
import { readingAt } from "../plot/Legend";
import { pointAt } from "../plot/lines";
import type { Marker } from "../plot/markers";
import { type Framing, type PaneContent, StackedPanes } from "../plot/StackedPanes";
import { Swatch } from "../plot/Swatch";
import { timeLabel } from "../plot/time-axis";
import type { Drawn, OverlayPane } from "./overlay-panes";

/** With more, the differences go by the lines of the pane above them. */
const MOST_NAMES_REPEATED = 4;
const TRIGGER: Marker[] = [{ timeS: 0, label: "trigger", kind: "trigger" }];

interface ReadoutProps {
  drawn: Drawn;
  cursorS: number | null;
  isNamed: boolean;
}

function Readout({ drawn: { curve, window }, cursorS, isNamed }: ReadoutProps) {
  const name = window.channels[0]?.name ?? NO_VALUE;
  return (
    <span class="legend-curve">
      <Swatch curve={curve} />
      <span class={isNamed ? undefined : "unseen"}>{curve.name}</span>
      <b>{cursorS !== null && readingAt(window, name, pointAt(window, cursorS))}</b>
    </span>
  );
}

/** The cursor rests on the points of the finest curve. Each curve reads its own nearest point. */
export function OverlayPlot({
  panes,
  ...framing
}: Omit<Framing, "calm" | "markers"> & { panes: OverlayPane[] }) {
  const windows = panes.flatMap(({ drawn }) => drawn.map(({ window }) => window));
  const finest = windows.toSorted((a, b) => a.step_s - b.step_s)[0];
  if (!finest) return null;
  const periodS = finest.step_s / finest.samples_per_point;
  const snapped = (timeS: number) => finest.start_s + pointAt(finest, timeS) * finest.step_s;

  const contents = panes.map(({ layout, drawn, lines, gaps, less }, index): PaneContent => ({
    key: `${index} ${layout.title}`,
    layout,
    lines,
    gaps,
    raw: drawn.every(({ window }) => window.samples_per_point === 1),
    legend: (pointerS) => {
      const cursorS = pointerS === null ? null : snapped(pointerS);
      return (
        <div class={less === undefined ? "legend" : "legend of-difference"}>
          <span class="legend-unit">{layout.unit}</span>
          <b class="pane-title">{layout.title}</b>
          <span class="legend-runs">
            {less !== undefined && <span>from {less}:</span>}
            {drawn.map((one) => (
              <Readout
                key={one.curve.name}
                drawn={one}
                cursorS={cursorS}
                isNamed={less === undefined || drawn.length <= MOST_NAMES_REPEATED}
              />
            ))}
          </span>
          {index === 0 && (
            <b class="legend-time">
              {cursorS !== null && `t = ${timeLabel(cursorS, periodS, framing.timeUnit)}`}
            </b>
          )}
        </div>
      );
    },
  }));
  return <StackedPanes panes={contents} markers={TRIGGER} calm={false} {...framing} />;
}
