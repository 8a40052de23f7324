import { useMemo } from "preact/hooks";
import type { Channel, TraceWindow } from "../api/types";
import { Legend } from "./Legend";
import { toLines } from "./lines";
import { layOutPanes } from "./panes";
import { type Framing, type PaneContent, StackedPanes } from "./StackedPanes";

/** About one point to a pixel. */
export const PLOT_POINTS = 1200;

interface Props extends Framing {
  channels: Channel[];
  shown: string[];
  data: TraceWindow;
}

/** One trace, with a pane for each unit. It draws live and stored samples alike. */
export function Plot({ channels, shown, data, ...framing }: Props) {
  const lines = useMemo(() => toLines(data), [data]);
  const panes = layOutPanes(channels, (name) => shown.includes(name)).map((layout, index): PaneContent => ({
    key: layout.unit,
    layout,
    lines,
    gaps: data.gaps,
    raw: data.samples_per_point === 1,
    legend: (cursorS) => (
      <Legend
        pane={layout}
        data={data}
        cursorS={cursorS}
        timeUnit={index === 0 ? framing.timeUnit : undefined}
      />
    ),
  }));
  return <StackedPanes panes={panes} {...framing} />;
}
