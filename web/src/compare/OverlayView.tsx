import { api } from "../api/client";
import type { ComparedCapture, Comparison, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { PLOT_POINTS } from "../plot/Plot";
import { confine, spanS, type TimeRange } from "../plot/range";
import { Resolution } from "../plot/Resolution";
import { useChannelPicker } from "../plot/use-channel-picker";
import { ZoomButtons } from "../plot/ZoomButtons";
import { captureLabel, extentOf } from "../runs/traces";
import { address, setQuery } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { OnlyIn } from "./Changes";
import { curveTexts, FreeChoice } from "./FreeChoice";
import { type OverlayPane, panesOf } from "./overlay-panes";
import { OverlayPlot } from "./OverlayPlot";
import { channelsOf, isShared, type Selection, type Source, tracesOf } from "./selection";

/** Finer than a pixel at any zoom, and short enough for a link. */
const ZOOM_DIGITS = 10;

function askedZoom(): TimeRange | null {
  const [fromS, toS] = ["from", "to"].map((name) => Number(address.value.searchParams.get(name) ?? NaN));
  return Number.isFinite(toS! - fromS!) && fromS! < toS! ? { fromS: fromS!, toS: toS! } : null;
}

const edge = (timeS?: number) => (timeS === undefined ? [] : [Number(timeS.toPrecision(ZOOM_DIGITS))]);
const zoomTo = (view: TimeRange | null) => setQuery({ from: edge(view?.fromS), to: edge(view?.toS) });

const curvesOf = (group: Source[]) =>
  group.map(({ run, trace, channel }) => ({ run, trace: trace.number, channel: channel.name }));

async function load(groups: Source[][], zoom: TimeRange | null, signal: AbortSignal) {
  const panes: OverlayPane[] = [];
  const notes = new Set<string>();
  // One after the other, which leaves the browser a free connection for a stop.
  for (const group of groups) {
    // A sample beyond each edge, so that the slowest line too reaches the edges.
    const marginS = Math.max(...group.map(({ trace }) => trace.period_s));
    const edges = zoom && { from_s: zoom.fromS - marginS, to_s: zoom.toS + marginS };
    const overlay = await api.overlay({ curves: curvesOf(group), points: PLOT_POINTS, ...edges }, signal);
    panes.push(...panesOf(group, overlay));
    for (const { note } of overlay.differences) if (note) notes.add(note);
  }
  return { panes, notes: [...notes] };
}

function Stepper({ captures, capture }: { captures: ComparedCapture[]; capture: ComparedCapture }) {
  const stepTo = (number: number, label: string, symbol: string) => (
    <button
      title={label}
      aria-label={label}
      disabled={number < 1 || number > captures.length}
      onClick={() => setQuery({ capture: [number] })}
    >
      {symbol}
    </button>
  );
  return (
    <div class="segments">
      {stepTo(capture.number - 1, "Previous capture", "‹")}
      {stepTo(capture.number + 1, "Next capture", "›")}
    </div>
  );
}

interface Props {
  comparison: Comparison;
  runs: Run[];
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
  const asked = askedZoom();
  const zoom = asked && confine(asked, extent, Math.min(...traces.map(({ period_s }) => period_s)));
  const view = zoom ?? extent;

  const shows = JSON.stringify(groups.map(curvesOf));
  const loaded = useResource([shows, zoom, traces.map(({ samples }) => samples)], async (signal) => ({
    shows,
    ...(await load(groups, zoom, signal)),
  }));
  // A coarser view of these curves may stand in while the next loads; other curves may not.
  const { panes = [], notes = [] } = loaded.data?.shows === shows ? loaded.data : {};
  const windows = panes.flatMap(({ drawn }) => drawn.map(({ window }) => window));
  const coarsest = windows.toSorted((a, b) => b.samples_per_point - a.samples_per_point)[0];
  const gaps = panes.filter(({ isDifference }) => !isDifference).flatMap((pane) => pane.gaps);
  const distinctGaps = [...new Map(gaps.map((gap) => [JSON.stringify(gap), gap])).values()];

  const toggleFree = () =>
    setQuery({ capture: [], channel: [], curve: capture ? curveTexts(runs, groups[0] ?? []) : [] });
  return (
    <Panel
      title="Overlay"
      class="overlay"
      detail={
        capture && (
          <>
            {captureLabel(capture)} <OnlyIn capture={capture} comparison={comparison} />
          </>
        )
      }
      tools={
        <>
          {capture && <Stepper captures={comparison.captures} capture={capture} />}
          {capture && picker.button}
          <button aria-pressed={!capture} title="Any capture and channel of each run" onClick={toggleFree}>
            Choose
          </button>
          <ZoomButtons view={view} zoomed={zoom !== null} onZoom={zoomTo} />
        </>
      }
      footer={
        <>
          {!comparison.captures.some(isShared) && <span>The runs share no capture.</span>}
          {!loaded.current && <b class="loading">Loading…</b>}
          {loaded.current && coarsest && <Resolution data={{ ...coarsest, gaps: distinctGaps }} />}
          {notes.map((note) => (
            <span key={note}>{note}</span>
          ))}
          <span class="tools">Drag to zoom, double-click to fit</span>
        </>
      }
    >
      {capture ? picker.row : <FreeChoice runs={runs} group={groups[0] ?? []} />}
      {loaded.error && <Notice>{loaded.error.message}</Notice>}
      <OverlayPlot panes={panes} view={view} timeUnit={spanS(extent) < 1 ? "ms" : "s"} onZoom={zoomTo} />
    </Panel>
  );
}
