import { useMemo } from "preact/hooks";
import { api } from "../api/client";
import type { Comparison, Marked, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { firmwareLabel } from "../format/labels";
import type { Mark } from "../plot/marks";
import type { TimeRange, ValueRange } from "../plot/range";
import type { Choice } from "./choice";
import { baselineMarksOf, marksOf, viewOf } from "./marks";
import { tripOf } from "./traces";

/** What a stored trace is opened on: a measurement, a band or a trip. */
export interface Subject {
  /** The main one first. */
  channels: string[];
  marks: Mark[];
  view?: TimeRange;
  crop?: ValueRange;
  /** The trace that is drawn behind the main channel. */
  baseline?: { run: number; trace: number; label: string };
}

const NOTHING: Marked = { drawing: null, obstacle: null };

/** Asks the server how the chosen measurement was taken, in this run and in its baseline. */
export function useDrawing(run: Run, { capture, result }: Choice, against?: Comparison) {
  const { measurement, before } = result ?? {};
  const isTrip = capture === tripOf(run);
  const baseline = against?.runs[0];
  const isComparable = before && before.channel === measurement?.channel;
  const baselineTrace = isComparable
    ? before.trace
    : !measurement && against?.captures.find(({ traces }) => traces[1] === capture.number)?.traces[0];

  const key = [run.id, capture.number, result?.name, isTrip, baseline?.id];
  const answer = useResource(key, async (signal) => {
    if (!measurement && !isTrip) return { own: NOTHING, earlier: NOTHING };
    const [own, earlier] = await Promise.all([
      api.drawing(run.id, capture.number, measurement?.name, signal),
      baseline && isComparable
        ? api.drawing(baseline.id, before.trace, before.name, signal).catch(() => NOTHING)
        : NOTHING,
    ]);
    return { own, earlier };
  });
  const found = answer.current && !answer.error ? answer.data : undefined;

  const subject = useMemo((): Subject | undefined => {
    const [drawing, earlier] = [found?.own.drawing, found?.earlier.drawing];
    const channels = drawing?.channels ?? (result?.channel ? [result.channel] : []);
    if (channels.length === 0) return undefined;
    const crops = [drawing?.crop, earlier?.crop].flatMap((crop) => crop ?? []);
    return {
      channels,
      marks: [
        ...(drawing ? marksOf(drawing, capture, measurement) : []),
        ...(drawing && earlier && before ? baselineMarksOf(earlier, before) : []),
      ],
      view: drawing ? viewOf(earlier ? [drawing, earlier] : [drawing], capture) : undefined,
      crop: drawing?.crop ? [Math.min(...crops), Math.max(...crops)] : undefined,
      baseline:
        baseline && baselineTrace
          ? {
              run: baseline.id,
              trace: baselineTrace,
              label: `baseline: run ${baseline.id}, ${firmwareLabel(baseline.firmware)}`,
            }
          : undefined,
    };
  }, [found, JSON.stringify(key)]);

  return {
    subject,
    isPending: !answer.current && (isTrip || measurement !== undefined),
    obstacle: answer.error?.message ?? found?.own.obstacle,
  };
}
