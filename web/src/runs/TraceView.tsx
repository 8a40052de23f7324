import type { ComponentChildren } from "preact";
import { useMemo } from "preact/hooks";
import { api } from "../api/client";
import type { Run, TraceInfo } from "../api/types";
import { useResource } from "../api/use-resource";
import { useTraceExport } from "../exchange/use-trace-export";
import { counted } from "../format/number";
import { rate } from "../format/time";
import { toLines } from "../plot/lines";
import type { Marker } from "../plot/markers";
import type { Mark } from "../plot/marks";
import { startingChannels } from "../plot/panes";
import { NO_WINDOW, PLOT_POINTS } from "../plot/Plot";
import { steer } from "../plot/steering";
import { markersOn } from "../scope/run-markers";
import { Scope } from "../scope/Scope";
import { storedSource } from "../scope/source";
import { useLayout } from "../scope/use-layout";
import { address } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { extentOf, WHOLE_RUN } from "./traces";
import type { Subject } from "./use-drawing";

/** The drive's control period. A run does not record it, and any slower trace is picked from such samples. */
const FULL_RATE_PERIOD_S = 125e-6;
/** A turning wheel asks for nothing until it rests. */
const DEBOUNCE_MS = 30;

interface Props {
  /** Names its layout, which outlasts a change of trace, so that one can step through captures and compare. */
  id: string;
  title: string;
  detail?: string;
  tools?: ComponentChildren;
  run: Run;
  trace: TraceInfo;
  /** What its t = 0 is. */
  origin?: Marker;
  wantedChannels?: string[];
  /** Whether noise stays small until one zooms, as in the live scope. */
  calm: boolean;
  subject?: Subject;
  /** Whether the subject is still on its way. Nothing is drawn meanwhile, so that the view does not jump. */
  isPending?: boolean;
  /** Above the plot, and in its picture. */
  status?: ComponentChildren;
}

/** A stored trace. Each zoom asks the server for just that stretch, as finely as the screen can show. */
export function TraceView(props: Props) {
  const { id, title, detail, tools, run, trace, origin, wantedChannels, calm, subject, isPending } = props;
  const { channels, number, period_s } = trace;
  const { layout, change, linkFrom } = useLayout(id, run.plan);
  const usual = startingChannels(channels, layout.channels, wantedChannels);
  const shown = startingChannels(channels, [...usual, ...(subject?.channels ?? [])]);
  const bounds = { extent: extentOf(trace), periodS: period_s, home: subject?.view };
  const { view, zoom, steering } = steer(layout.zoom, bounds, (next) => change({ zoom: next }));
  const part = zoom ?? bounds.home ?? null;
  const exporter = useTraceExport(run.id, number, shown, part);

  const query = {
    // A sample beyond each edge, so that the line reaches the edges.
    from_s: part ? part.fromS - period_s : undefined,
    to_s: part ? part.toS + period_s : undefined,
    points: PLOT_POINTS,
    channels: shown.join(),
  };
  const debounceMs = zoom ? DEBOUNCE_MS : 0;
  const loaded = useResource(
    [run.id, number, trace.samples, query, isPending],
    async (signal) =>
      isPending ? null : { number, window: await api.window(run.id, number, query, signal) },
    { debounceMs },
  );
  // A coarser view of this trace may stand in while the next loads; another trace's samples may not.
  const data = !isPending && loaded.data?.number === number ? loaded.data.window : NO_WINDOW;

  const [main] = subject?.channels ?? [];
  const baseline = isPending ? undefined : subject?.baseline;
  const behind = JSON.stringify([baseline, main]);
  const earlier = useResource(
    [behind, query],
    async (signal) =>
      baseline && {
        behind,
        window: await api.window(baseline.run, baseline.trace, { ...query, channels: main! }, signal),
      },
    { debounceMs },
  );
  const marks = useMemo((): Mark[] => {
    if (!baseline || earlier.data?.behind !== behind) return subject?.marks ?? [];
    const { timesS, values } = toLines(earlier.data.window, view);
    const shape = { kind: "line" as const, timesS, values: values.get(main!) ?? [] };
    return [...subject!.marks, { channel: main!, tone: "baseline", label: baseline.label, shape }];
  }, [subject, behind, earlier.data, view.fromS, view.toS]);
  const labels = marks.map(({ label }) => label).filter(Boolean);
  const isPicked = !run.imported && period_s > 1.5 * FULL_RATE_PERIOD_S;
  const markers = useMemo(() => markersOn(run, trace), [run, trace]);

  return (
    <Scope
      {...{ title, detail, layout, change, channels, shown, bounds, view, steering, data, calm }}
      class="trace"
      tools={
        <>
          {tools}
          {exporter.button}
        </>
      }
      footer={
        <>
          <span>
            {counted(trace.samples, "sample")} at {rate(period_s)}
            {number === WHOLE_RUN && ", from the live stream"}
          </span>
          {trace.thinned && <span class="gap-note">Thinned by retention</span>}
          {trace.lost_samples > 0 && (
            <span class="gap-note">{counted(trace.lost_samples, "sample")} lost</span>
          )}
          {(isPending || !loaded.current || !earlier.current) && <b class="loading">Loading…</b>}
        </>
      }
      caption={() =>
        [`${run.virtual ? "Virtual run" : "Run"} ${run.id}`, run.plan, detail ?? title].join(" · ")
      }
      link={() => linkFrom(address.value)}
      source={storedSource(run.id, trace, isPicked)}
      limits={{ bench: run.provenance.limits, controller: run.provenance.controller_parameters }}
      markers={origin ? [...markers, origin] : markers}
      marking={
        main === undefined ? undefined : { channel: main, marks, crop: zoom ? undefined : subject?.crop }
      }
    >
      {exporter.row}
      {props.status && (
        <div class="scope-status subject">
          {props.status}
          {bounds.home && (
            <div class="tools">
              <button disabled={steering.isWidest} onClick={() => change({ zoom: bounds.extent })}>
                Whole capture
              </button>
            </div>
          )}
        </div>
      )}
      {labels.length > 0 && <p class="unseen">Drawn: {labels.join("; ")}</p>}
      {earlier.error && (
        <Notice tone="warning">The baseline's trace is not shown: {earlier.error.message}</Notice>
      )}
      {loaded.error && <Notice>{loaded.error.message}</Notice>}
    </Scope>
  );
}
