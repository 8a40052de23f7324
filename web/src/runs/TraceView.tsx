import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { TraceInfo, TraceWindow } from "../api/types";
import { useResource } from "../api/use-resource";
import { useTraceExport } from "../exchange/use-trace-export";
import { counted } from "../format/number";
import { rate } from "../format/time";
import type { Marker } from "../plot/annotations";
import { startingChannels } from "../plot/panes";
import { Plot, PLOT_POINTS } from "../plot/Plot";
import { confine, spanS, type TimeRange } from "../plot/range";
import { Resolution } from "../plot/Resolution";
import { useChannelPicker } from "../plot/use-channel-picker";
import { ZoomButtons } from "../plot/ZoomButtons";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { extentOf } from "./traces";

const NOTHING: TraceWindow = { start_s: 0, step_s: 1, samples_per_point: 1, channels: [], gaps: [] };

interface Props {
  title: string;
  detail?: string;
  tools?: ComponentChildren;
  runId: number;
  trace: TraceInfo;
  markers: Marker[];
  wantedChannels?: string[];
  /** Whether noise stays small until one zooms, as in the live scope. */
  calm: boolean;
}

/** A stored trace. Each zoom asks the server for just that stretch, as finely as the screen can show. */
export function TraceView({ title, detail, tools, runId, trace, markers, wantedChannels, calm }: Props) {
  const { channels, number, period_s } = trace;
  // Both outlast a change of trace, so that one can step through captures and compare.
  const [chosen, setChosen] = useState<string[] | null>(null);
  const [wantedView, setWantedView] = useState<TimeRange | null>(null);
  const shown = startingChannels(channels, chosen ?? wantedChannels);
  const picker = useChannelPicker(channels, shown, setChosen);
  const extent = extentOf(trace);
  const zoom = wantedView && confine(wantedView, extent, period_s);
  const view = zoom ?? extent;
  const exporter = useTraceExport(runId, number, shown, zoom);

  const query = {
    // A sample beyond each edge, so that the line reaches the edges.
    from_s: zoom ? zoom.fromS - period_s : undefined,
    to_s: zoom ? zoom.toS + period_s : undefined,
    points: PLOT_POINTS,
    channels: shown.join(),
  };
  const loaded = useResource([runId, number, trace.samples, query], async (signal) => ({
    number,
    window: await api.window(runId, number, query, signal),
  }));
  // A coarser view of this trace may stand in while the next loads; another trace's samples may not.
  const data = loaded.data?.number === number ? loaded.data.window : NOTHING;

  return (
    <Panel
      title={title}
      class="trace"
      detail={detail}
      tools={
        <>
          {tools}
          {picker.button}
          <ZoomButtons view={view} zoomed={zoom !== null} onZoom={setWantedView} />
          {exporter.button}
        </>
      }
      footer={
        <>
          <span>
            {counted(trace.samples, "sample")} at {rate(period_s)}
          </span>
          {trace.lost_samples > 0 && (
            <span class="gap-note">{counted(trace.lost_samples, "sample")} lost</span>
          )}
          {loaded.current ? data !== NOTHING && <Resolution data={data} /> : <b class="loading">Loading…</b>}
          <span class="tools">Drag to zoom, double-click to fit</span>
        </>
      }
    >
      {picker.row}
      {exporter.row}
      {loaded.error && <Notice>{loaded.error.message}</Notice>}
      <Plot
        {...{ channels, shown, data, view, markers }}
        timeUnit={spanS(extent) < 1 ? "ms" : "s"}
        calm={calm && !zoom}
        onZoom={setWantedView}
      />
    </Panel>
  );
}
