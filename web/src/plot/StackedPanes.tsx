import type { ComponentChildren } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Lines } from "./lines";
import { type Marker, markersIn, MOST_STEP_LINES } from "./markers";
import { GUTTER_PX, type Scene, TIME_AXIS_PX } from "./options";
import { PaneCanvas } from "./PaneCanvas";
import type { PaneLayout } from "./panes";
import "./plot.css";
import { PointerLayer } from "./PointerLayer";
import { spanS, type TimeRange } from "./range";
import type { Steering } from "./steering";
import type { TimeUnit } from "./time-axis";

/** The pointer is on a marker within this share of the width. */
const NEAR = 0.006;
const MOST_TOLD_MARKERS = 8;

export interface PaneContent extends Pick<Scene, "gaps" | "raw" | "level" | "range" | "marks" | "crop"> {
  key: string;
  layout: PaneLayout;
  lines: Lines;
  /** It gets most of the height. */
  isMain?: boolean;
  legend(hoverS: number | null): ComponentChildren;
}

export interface Framing {
  view: TimeRange;
  steering: Steering;
  timeUnit: TimeUnit;
  markers: Marker[];
  calm: Scene["calm"];
  /** Whether it is drawn anew many times a second. */
  moving?: boolean;
  /** Laid over the curves, exactly as wide as the time axis. */
  children?: ComponentChildren;
}

const labelsOf = (markers: Marker[], most: number) => markers.slice(-most).map(({ label }) => label);

/** Stacked panes with one time axis. */
export function StackedPanes(props: Framing & { panes: PaneContent[] }) {
  const { panes, view, steering, timeUnit, calm, moving = false, children } = props;
  const [hover, setHover] = useState<number | null>(null);
  const markers = useMemo(() => markersIn(props.markers, view), [props.markers, view.fromS, view.toS]);
  const hoverS = hover === null ? null : view.fromS + hover * spanS(view);
  const hovered = markers.filter(
    ({ timeS }) => hoverS !== null && Math.abs(timeS - hoverS) < NEAR * spanS(view),
  );
  return (
    <div class="plot">
      {panes.map(({ key, layout, lines, legend, isMain, ...own }, index) => (
        <div key={key} class={isMain ? "pane main" : "pane"}>
          {legend(hoverS)}
          <PaneCanvas
            pane={layout}
            place={{ first: index === 0, last: index === panes.length - 1 }}
            lines={lines}
            scene={{ view, timeUnit, markers, calm, moving, ...own }}
          />
        </div>
      ))}
      <div class="over-plot" style={{ inset: `0 ${GUTTER_PX.right}px 0 ${GUTTER_PX.left}px` }}>
        <PointerLayer
          label="Time axis"
          title={labelsOf(hovered, MOST_TOLD_MARKERS).join("\n")}
          axisPx={TIME_AXIS_PX}
          steering={steering}
          hover={hover}
          onHover={setHover}
        />
        {children}
      </div>
      {markers.length > 0 && <p class="unseen">Marked: {labelsOf(markers, MOST_STEP_LINES).join("; ")}</p>}
    </div>
  );
}
