import { api } from "../api/client";
import type { Comparison } from "../api/types";
import { useResource } from "../api/use-resource";
import { GestureHint } from "../plot/GestureHint";
import { PLOT_POINTS } from "../plot/Plot";
import { between, clamp, rangeTexts, readRange, type TimeRange } from "../plot/range";
import { Resolution } from "../plot/Resolution";
import { steer } from "../plot/steering";
import { timeUnitFor } from "../plot/time-axis";
import { useChannelPicker } from "../plot/use-channel-picker";
import { ZoomButtons } from "../plot/ZoomButtons";
import { extentOf } from "../runs/traces";
import { CursorHandles } from "../scope/CursorHandles";
import { type Cursors, FIELDS } from "../scope/layout";
import { savePicture } from "../scope/picture";
import "../scope/scope.css";
import { address, setQuery, setQuerySoon } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { CaptureChoice, captureText } from "./CaptureChoice";
import { CursorReadings } from "./CursorReadings";
import { curveTexts, FreeChoice } from "./FreeChoice";
import { type OverlayPane, panesOf } from "./overlay-panes";
import { OverlayPlot } from "./OverlayPlot";
import { channelsOf, isShared, type NamedRun, type Selection, type Source, tracesOf } from "./selection";
import { titleOf } from "./texts";

function askedZoom(): TimeRange | null {
  const { searchParams } = address.value;
  return readRange(["from", "to"].map((name) => searchParams.get(name) ?? ""));
}

export function zoomTo(zoom: TimeRange | null): void {
  const edges = rangeTexts(zoom);
  setQuerySoon({ from: edges.slice(0, 1), to: edges.slice(1) });
}

const curvesOf = (group: Source[]) =>
  group.map(({ run, trace, channel }) => ({ run, trace: trace.number, channel: channel.name }));

async function load(groups: Source[][], zoom: TimeRange | null, view: TimeRange, signal: AbortSignal) {
  const panes: OverlayPane[] = [];
  const notes = new Set<string>();
  // One after the other, which leaves the browser a free connection for a stop.
  for (const group of groups) {
    // A sample beyond each edge, so that the slowest line too reaches the edges.
    const marginS = Math.max(...group.map(({ trace }) => trace.period_s));
    const edges = zoom && { from_s: zoom.fromS - marginS, to_s: zoom.toS + marginS };
    const names = group.map(({ label }) => label);
    const overlay = await api.overlay(
      { curves: curvesOf(group), names, points: PLOT_POINTS, ...edges },
      signal,
    );
    panes.push(...panesOf(group, overlay, view));
    for (const { note } of overlay.differences) if (note) notes.add(note);
  }
  return { panes, notes: [...notes] };
}

/** A picture travels, so it says which runs it shows, and which of them turned no shaft. */
function runsText(runs: NamedRun[]): string {
  if (runs.every(({ virtual }) => virtual)) return `virtual runs ${runs.map(({ id }) => id).join(", ")}`;
  return `runs ${runs.map(({ id, virtual }) => (virtual ? `${id} (virtual)` : id)).join(", ")}`;
}

interface Props {
  comparison: Comparison;
  runs: NamedRun[];
  selection: Selection;
}

/** The runs over each other, aligned at the trigger. Each zoom asks the server for just that stretch. */
export function OverlayView({ comparison, runs, selection }: Props) {
  const { capture } = selection;
  const groups = selection.groups.filter((group) => group.length > 0);
  const picker = useChannelPicker(
    capture ? channelsOf(tracesOf(capture, runs)) : [],
    groups.map((group) => group[0]!.channel.name),
    (channel) => setQuery({ capture: capture ? [capture.number] : [], channel }),
  );

  const traces = groups.flat().map(({ trace }) => trace);
  const extents = traces.length > 0 ? traces.map(extentOf) : [{ fromS: 0, toS: 1 }];
  const extent = {
    fromS: Math.min(...extents.map(({ fromS }) => fromS)),
    toS: Math.max(...extents.map(({ toS }) => toS)),
  };
  const periodS = Math.min(...traces.map(({ period_s }) => period_s));
  const { view, zoom, steering } = steer(askedZoom(), { extent, periodS }, zoomTo);

  const shows = JSON.stringify(groups.map(curvesOf));
  const loaded = useResource([shows, zoom, traces.map(({ samples }) => samples)], async (signal) => ({
    shows,
    ...(await load(groups, zoom, view, signal)),
  }));
  // A coarser view of these curves may stand in while the next loads; other curves may not.
  const { panes = [], notes = [] } = loaded.data?.shows === shows ? loaded.data : {};
  const windows = panes.flatMap(({ drawn }) => drawn.map(({ window }) => window));
  const coarsest = windows.toSorted((a, b) => b.samples_per_point - a.samples_per_point)[0];
  const gaps = panes.filter(({ less }) => less === undefined).flatMap((pane) => pane.gaps);
  const distinctGaps = [...new Map(gaps.map((gap) => [JSON.stringify(gap), gap])).values()];

  const timeUnit = timeUnitFor(extent);
  const onSamples = (times: Cursors) =>
    times.map((timeS) => Math.round(clamp(timeS, extent.fromS, extent.toS) / periodS) * periodS) as Cursors;
  const askedCursors = traces.length > 0 && FIELDS.cursors.read(address.value.searchParams.getAll("cursors"));
  const cursors = askedCursors ? onSamples(askedCursors) : null;
  const moveCursors = (times: Cursors | null) =>
    setQuerySoon({ cursors: FIELDS.cursors.write(times && onSamples(times)) });
  function toggleCursors() {
    const { fromS, toS } = between(view, 1 / 3, 2 / 3);
    moveCursors(cursors ? null : [fromS, toS]);
  }

  const toggleFree = () =>
    setQuery({
      capture: [],
      channel: [],
      measurement: [],
      curve: capture ? curveTexts(runs, groups[0] ?? []) : [],
    });
  const caption = () =>
    [titleOf(comparison), capture && captureText(capture, comparison), runsText(runs)]
      .filter(Boolean)
      .join(" · ");

  return (
    <Panel
      title="Overlay"
      class="scope overlay"
      tools={capture && <CaptureChoice capture={capture} comparison={comparison} />}
      footer={
        <>
          {!comparison.captures.some(isShared) && <span>The runs share no capture.</span>}
          {!loaded.current && <b class="loading">Loading…</b>}
          {loaded.current && coarsest && <Resolution data={{ ...coarsest, gaps: distinctGaps }} />}
          {notes.map((note) => (
            <span key={note}>{note}</span>
          ))}
          <GestureHint />
        </>
      }
    >
      <div class="scope-bar">
        {capture && picker.button}
        <button aria-pressed={!capture} title="Any capture and channel of each run" onClick={toggleFree}>
          Choose
        </button>
        <button aria-pressed={cursors !== null} disabled={traces.length === 0} onClick={toggleCursors}>
          Cursors
        </button>
        <div class="tools">
          <ZoomButtons steering={steering} />
          <button
            title="Save as a PNG file"
            disabled={panes.length === 0}
            onClick={(event) => savePicture(event.currentTarget.closest(".overlay")!, caption())}
          >
            Picture
          </button>
        </div>
      </div>
      {capture ? picker.row : <FreeChoice runs={runs} group={groups[0] ?? []} />}
      {loaded.error && <Notice>{loaded.error.message}</Notice>}
      <div class="scope-body">
        <OverlayPlot {...{ panes, view, timeUnit, steering }}>
          {cursors && <CursorHandles {...{ cursors, view, timeUnit, periodS }} onMove={moveCursors} />}
        </OverlayPlot>
        {cursors && <CursorReadings curves={groups.flat()} {...{ cursors, timeUnit, periodS }} />}
      </div>
    </Panel>
  );
}
