import { useMemo } from "preact/hooks";
import type { TraceWindow } from "../api/types";
import { Legend } from "./Legend";
import { toLines } from "./lines";
import type { Marking } from "./marks";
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
  marking?: Marking;
}

const has = ({ curves }: KeyedPane, channel?: string) => curves.some(({ name }) => name === channel);

/** The channels of one trace. It draws live and stored samples alike. */
export function Plot({ panes, data, ranges, trigger, marking, ...framing }: Props) {
  const { view, timeUnit } = framing;
  const lines = useMemo(() => toLines(data, view), [data, view.fromS, view.toS]);
  const isMain = (pane: KeyedPane) => has(pane, marking?.channel);
  const marksOn = (pane: KeyedPane) => marking?.marks.filter(({ channel }) => has(pane, channel));
  const inOrder = panes.toSorted((a, b) => Number(isMain(b)) - Number(isMain(a)));
  const contents = inOrder.map((layout, index): PaneContent => ({
    key: layout.key,
    isMain: isMain(layout),
    marks: marksOn(layout),
    crop: isMain(layout) ? marking?.crop : undefined,
    layout,
    lines,
    gaps: data.gaps,
    raw: data.samples_per_point === 1,
    range: ranges.get(layout.key),
    level: has(layout, trigger?.channel) ? trigger?.level : undefined,
    legend: (hoverS) => (
      <Legend
        pane={layout}
        data={data}
        marks={marksOn(layout)}
        hoverS={data === NO_WINDOW ? null : hoverS}
        isFixed={ranges.has(layout.key)}
        timeUnit={index === 0 ? timeUnit : undefined}
      />
    ),
  }));
  return <StackedPanes panes={contents} {...framing} />;
}
