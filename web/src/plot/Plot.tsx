import { useMemo } from "preact/hooks";
import type { TraceWindow } from "../api/types";
import { Legend } from "./Legend";
import { toLines } from "./lines";
import type { KeyedPane } from "./panes";
import type { ValueRange } from "./range";
import { type Framing, type PaneContent, StackedPanes } from "./StackedPanes";

/** About one point to a pixel. */
export const PLOT_POINTS = 1200;
export const NO_WINDOW: TraceWindow = { start_s: 0, step_s: 1, samples_per_point: 1, channels: [], gaps: [] };

interface Props extends Framing {
  panes: KeyedPane[];
  data: TraceWindow;
  /** By the key of a pane. One without follows its data. */
  ranges: Map<string, ValueRange>;
  trigger?: { channel: string; level: number };
}

/** The channels of one trace. It draws live and stored samples alike. */
export function Plot({ panes, data, ranges, trigger, ...framing }: Props) {
  const { view, timeUnit } = framing;
  const lines = useMemo(() => toLines(data, view), [data, view.fromS, view.toS]);
  const contents = panes.map((layout, index): PaneContent => ({
    key: layout.key,
    layout,
    lines,
    gaps: data.gaps,
    raw: data.samples_per_point === 1,
    range: ranges.get(layout.key),
    level: layout.curves.some(({ name }) => name === trigger?.channel) ? trigger?.level : undefined,
    legend: (hoverS) => (
      <Legend
        pane={layout}
        data={data}
        hoverS={data === NO_WINDOW ? null : hoverS}
        isFixed={ranges.has(layout.key)}
        timeUnit={index === 0 ? timeUnit : undefined}
      />
    ),
  }));
  return <StackedPanes panes={contents} {...framing} />;
}
