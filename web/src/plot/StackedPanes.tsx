import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Marker } from "./annotations";
import type { Lines } from "./lines";
import type { Scene } from "./options";
import { PaneCanvas } from "./PaneCanvas";
import type { PaneLayout } from "./panes";
import "./plot.css";
import { PointerLayer } from "./PointerLayer";
import { between, spanS, type TimeRange } from "./range";
import type { TimeUnit } from "./time-axis";

export interface PaneContent extends Pick<Scene, "gaps" | "raw"> {
  key: string;
  layout: PaneLayout;
  lines: Lines;
  legend(cursorS: number | null): ComponentChildren;
}

export interface Framing {
  view: TimeRange;
  timeUnit: TimeUnit;
  markers?: Marker[];
  calm: Scene["calm"];
  /** Null asks for the whole. Without it the plot rolls, and has neither zoom nor cursor. */
  onZoom?: (view: TimeRange | null) => void;
}

/** Stacked panes with one time axis and one cursor. */
export function StackedPanes(props: Framing & { panes: PaneContent[] }) {
  const { panes, view, timeUnit, markers = [], calm, onZoom } = props;
  const [cursor, setCursor] = useState<number | null>(null);
  const cursorS = cursor !== null && onZoom ? view.fromS + cursor * spanS(view) : null;
  return (
    <div class="plot">
      {panes.map(({ key, layout, lines, gaps, raw, legend }, index) => (
        <div key={key} class="pane">
          {legend(cursorS)}
          <PaneCanvas
            pane={layout}
            place={{ labelsMarkers: index === 0 && markers.length > 0, last: index === panes.length - 1 }}
            lines={lines}
            scene={{ view, timeUnit, markers, calm, gaps, raw, rolling: !onZoom }}
          />
        </div>
      ))}
      {onZoom && (
        <PointerLayer
          cursor={cursor}
          onCursor={setCursor}
          onSelect={(from, to) => onZoom(between(view, from, to))}
          onReset={() => onZoom(null)}
        />
      )}
    </div>
  );
}
