import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Channel, TraceWindow } from "../api/types";
import { GestureHint } from "../plot/GestureHint";
import type { Marker } from "../plot/markers";
import type { Marking } from "../plot/marks";
import { layOutPanes, paneEach } from "../plot/panes";
import { NO_WINDOW, Plot } from "../plot/Plot";
import { between, clamp, type TimeRange } from "../plot/range";
import { Resolution } from "../plot/Resolution";
import type { Bounds, Steering } from "../plot/steering";
import { timeUnitFor } from "../plot/time-axis";
import { useChannelPicker } from "../plot/use-channel-picker";
import { ZoomButtons } from "../plot/ZoomButtons";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import "./analysis.css";
import { CursorHandles } from "./CursorHandles";
import { CursorTable } from "./CursorTable";
import type { ChangeLayout, Cursors, Layout } from "./layout";
import { LinkRow } from "./LinkRow";
import { PaneSettings } from "./PaneSettings";
import { savePicture } from "./picture";
import "./scope.css";
import type { Source } from "./source";
import { SpectrumView } from "./SpectrumView";
import type { DriveLimits } from "./xy";
import { XyView } from "./XyView";

interface Props {
  title: string;
  class: string;
  detail?: ComponentChildren;
  tools: ComponentChildren;
  /** The rate and the source of the samples. */
  footer: ComponentChildren;
  /** Between the scope's own controls and the plot. */
  children: ComponentChildren;
  /** Over the plot. */
  stamp?: string;
  caption(): string;
  link(): URL;

  layout: Layout;
  change: ChangeLayout;
  channels: Channel[];
  shown: string[];
  bounds: Bounds;
  view: TimeRange;
  steering: Steering;
  /** Of the view, to draw. */
  data: TraceWindow;
  /** Null while there are no samples. */
  source: Source | null;
  limits: DriveLimits;
  markers: Marker[];
  marking?: Marking;
  trigger?: { channel: string; level: number };
  /** Whether noise stays small until one zooms. */
  calm: boolean;
  moving?: boolean;
}

function onSamples(cursors: Cursors, { extent, periodS }: Bounds): Cursors {
  return cursors.map(
    (timeS) => Math.round(clamp(timeS, extent.fromS, extent.toS) / periodS) * periodS,
  ) as Cursors;
}

/** All that the live scope and a stored trace have in common. */
export function Scope(props: Props) {
  const { layout, change, channels, shown, bounds, view, steering, data, source, limits } = props;
  const [showsLink, setShowsLink] = useState(false);
  const picker = useChannelPicker(channels, shown, (names) => change({ channels: names }));
  const byUnit = layOutPanes(channels, (name) => shown.includes(name));
  const panes = layout.split ? paneEach(byUnit) : byUnit;
  const timeUnit = timeUnitFor(bounds.extent);

  const cursors = layout.cursors && onSamples(layout.cursors, bounds);
  const moveCursors = (next: Cursors) => change({ cursors: onSamples(next, bounds) });
  const range = cursors ? { fromS: Math.min(...cursors), toS: Math.max(...cursors) } : view;
  const stretch = source && !source.obstacle && { source, range, timeUnit };
  const analyses = cursors !== null || layout.analysis !== "time";

  function toggleCursors() {
    const { fromS, toS } = between(view, 1 / 3, 2 / 3);
    if (cursors) change({ cursors: null });
    else moveCursors([fromS, toS]);
  }

  const analysisButton = (analysis: Layout["analysis"], label: string) => (
    <button
      aria-pressed={layout.analysis === analysis}
      onClick={() => change({ analysis: layout.analysis === analysis ? "time" : analysis })}
    >
      {label}
    </button>
  );

  return (
    <Panel
      title={props.title}
      class={`scope ${props.class}`}
      help="scope"
      detail={props.detail}
      tools={props.tools}
      footer={
        <>
          {props.footer}
          {data !== NO_WINDOW && <Resolution data={data} />}
          <GestureHint />
        </>
      }
    >
      <div class="scope-bar">
        {picker.button}
        <button aria-pressed={cursors !== null} onClick={toggleCursors}>
          Cursors
        </button>
        <div class="segments">
          {analysisButton("spectrum", "Spectrum")}
          {analysisButton("xy", "XY")}
        </div>
        <div class="tools">
          <ZoomButtons steering={steering} />
          <button aria-expanded={showsLink} onClick={() => setShowsLink(!showsLink)}>
            Link
          </button>
          <button
            title="Save as a PNG file"
            onClick={(event) => savePicture(event.currentTarget.closest(".scope")!, props.caption())}
          >
            Picture
          </button>
        </div>
      </div>
      {picker.row}
      {picker.open && <PaneSettings {...{ panes, data, layout, change }} />}
      {showsLink && <LinkRow link={props.link().href} />}
      {props.children}
      <div class="scope-body">
        <div class="scope-views">
          <Plot
            {...{ panes, data, view, steering, timeUnit }}
            ranges={layout.ranges}
            markers={props.markers}
            marking={props.marking}
            trigger={props.trigger}
            calm={props.calm && steering.isFitted}
            moving={props.moving}
          >
            {cursors && (
              <CursorHandles {...{ cursors, view, timeUnit }} periodS={bounds.periodS} onMove={moveCursors} />
            )}
            {props.stamp && <p class="scope-stamp">{props.stamp}</p>}
          </Plot>
          {stretch && layout.analysis === "spectrum" && (
            <SpectrumView {...{ stretch, shown, layout, change }} />
          )}
          {stretch && layout.analysis === "xy" && <XyView {...{ stretch, limits, layout, change }} />}
        </div>
        {stretch && cursors && <CursorTable {...{ stretch, cursors, panes }} limits={limits.bench} />}
        {analyses && source?.obstacle && <Notice tone="warning">{source.obstacle}</Notice>}
        {analyses && stretch && source.isPicked && (
          <p class="analysis-note">
            These samples are picked from faster ones, not filtered: peaks between them are missed, and ripple
            can alias.
          </p>
        )}
      </div>
    </Panel>
  );
}
