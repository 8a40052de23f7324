import type { TimeUnit } from "../plot/time-axis";
import "../scope/analysis.css";
import { CursorTable } from "../scope/CursorTable";
import type { Cursors } from "../scope/layout";
import { cursorSource } from "./cursor-source";
import type { Source } from "./selection";

interface Props {
  curves: Source[];
  cursors: Cursors;
  /** Of the fastest curve. */
  periodS: number;
  timeUnit: TimeUnit;
}

/** The scope's cursor table, with a row for each curve of the overlay. */
export function CursorReadings({ curves, cursors, periodS, timeUnit }: Props) {
  const { source, panes } = cursorSource(curves, periodS);
  const range = { fromS: Math.min(...cursors), toS: Math.max(...cursors) };
  const thinned = new Set(curves.filter(({ trace }) => trace.thinned).map(({ label }) => label));
  return (
    <>
      <CursorTable stretch={{ source, range, timeUnit }} cursors={cursors} panes={panes} limits={null} />
      {curves.some(({ trace }) => trace.period_s !== periodS) && (
        <p class="analysis-note">
          The rates differ. Each run reads its own nearest sample, and the samples counted are the first
          row's.
        </p>
      )}
      {thinned.size > 0 && (
        <p class="analysis-note">
          Cursors need samples, and retention has thinned those of {[...thinned].join("; ")}.
        </p>
      )}
    </>
  );
}
