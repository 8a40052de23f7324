import type { TraceWindow } from "../api/types";
import type { KeyedPane } from "../plot/panes";
import { valueRange, type ValueRange } from "../plot/range";
import { NumberField } from "../ui/NumberField";
import { type ChangeLayout, type Layout, rangeFault } from "./layout";

function rangeNow({ curves }: KeyedPane, data: TraceWindow): ValueRange {
  const values = data.channels
    .filter(({ name }) => curves.some((curve) => curve.name === name))
    .flatMap(({ min, max }) => min.concat(max))
    .filter((value) => value !== null);
  return values.length > 0 ? valueRange(Math.min(...values), Math.max(...values), 0) : [-1, 1];
}

interface Props {
  panes: KeyedPane[];
  data: TraceWindow;
  layout: Layout;
  change: ChangeLayout;
}

/** How channels share panes, and the vertical ranges that are set by hand. */
export function PaneSettings({ panes, data, layout: { split, ranges }, change }: Props) {
  function setRange(key: string, range: ValueRange | null) {
    const others = [...ranges].filter(([other]) => other !== key);
    change({ ranges: new Map(range ? [...others, [key, range]] : others) });
  }

  function settingsOf(pane: KeyedPane) {
    const { key } = pane;
    const range = ranges.get(key);
    return (
      <span key={key} class="scope-field" role="group" aria-label={`Range of ${key || "counts"}`}>
        <button
          aria-pressed={range !== undefined}
          onClick={() => setRange(key, range ? null : rangeNow(pane, data))}
        >
          Fix {key || "count"} range
        </button>
        {range?.map((value, end) => (
          <NumberField
            key={end}
            label={end === 0 ? "from" : "to"}
            unit=""
            value={value}
            faultOf={(next) => rangeFault(range.with(end, next) as ValueRange)}
            onChange={(next) => setRange(key, range.with(end, next) as ValueRange)}
          />
        ))}
      </span>
    );
  }

  return (
    <div class="scope-bar" role="group" aria-label="Panes">
      <button aria-pressed={split} onClick={() => change({ split: !split })}>
        A pane for each channel
      </button>
      {panes.map(settingsOf)}
    </div>
  );
}
