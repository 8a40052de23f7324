import { useMemo, useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import type { BenchView } from "../api/types";
import { dateTime } from "../format/time";
import { feed } from "../live/feed";
import { HISTORY_S } from "../live/history";
import { envelope } from "../live/recording";
import type { Marker } from "../plot/markers";
import { startingChannels } from "../plot/panes";
import { NO_WINDOW, PLOT_POINTS } from "../plot/Plot";
import { spanS, type TimeRange } from "../plot/range";
import { type Bounds, steer } from "../plot/steering";
import { Panel } from "../ui/Panel";
import { Segments } from "../ui/Segments";
import { KeepRow } from "./KeepRow";
import { type Layout, ROLL_WINDOWS_S } from "./layout";
import { Liveness, TakeAge, TakeSource } from "./live-status";
import { Scope } from "./Scope";
import { memorySource } from "./source";
import { extentOf, type Take } from "./take";
import { type Trigger, triggerOf } from "./trigger";
import { TriggerBar } from "./TriggerBar";
import { useAcquisition } from "./use-acquisition";
import { useLayout } from "./use-layout";
import { useLiveMarkers } from "./use-live-markers";
import { useRecall } from "./use-recall";

const MODES = [
  ["roll", "Roll"],
  ["auto", "Auto"],
  ["normal", "Normal"],
  ["single", "Single"],
] as const;
const WINDOWS = ROLL_WINDOWS_S.map((lengthS) => [lengthS, `${lengthS} s`] as const);
const TRIGGER: Marker = { timeS: 0, label: "trigger", kind: "trigger" };
/** A point has two extremes, so this is still about one to a pixel, at half the cost. */
const ROLLING_POINTS = PLOT_POINTS / 2;
/** Readings of a rolling scope change this often. Any faster, and they cannot be read. */
const READING_MS = 250;
/** Stands in until the first samples have come. */
const USUAL_PERIOD_S = 125e-6;

function boundsOf(take: Take | null, trigger: Trigger | null, rollS: number): Bounds {
  const periodS = take?.recording.periodS ?? USUAL_PERIOD_S;
  if (take?.shot) return { periodS, extent: extentOf(take.recording) };
  if (!take && trigger) return { periodS, extent: { fromS: -trigger.before_s, toS: trigger.after_s } };
  return { periodS, extent: { fromS: -HISTORY_S, toS: 0 }, home: { fromS: -rollS, toS: 0 } };
}

function BenchScope({ bench }: { bench: BenchView }) {
  const { layout, change, linkFrom } = useLayout("live", bench.name);
  const [keeps, setKeeps] = useState(false);
  const trigger = triggerOf(layout, bench.channels);
  const acquisition = useAcquisition(bench.name, trigger);
  useRecall();
  const { take, isFrozen, freeze } = acquisition;
  const rolls = !trigger && !isFrozen;
  const channels = take?.recording.channels ?? bench.channels;
  const shown = startingChannels(channels, layout.channels);

  const bounds = boundsOf(take, trigger, layout.rollS);
  const asked = rolls && layout.zoom ? { fromS: -spanS(layout.zoom), toS: 0 } : layout.zoom;
  const { view, steering } = steer(asked, bounds, (zoom: TimeRange | null) => {
    // Only a view that ends now may roll.
    if (rolls && zoom && zoom.toS < -bounds.periodS) freeze();
    change({ zoom });
  });
  const data = useMemo(
    () => (take ? envelope(take.recording, view, rolls ? ROLLING_POINTS : PLOT_POINTS, shown) : NO_WINDOW),
    [take, rolls, view.fromS, view.toS, shown.join()],
  );

  const id = JSON.stringify([isFrozen && take?.endedAt, take?.shot?.trigger]);
  const revision = take?.shot?.number ?? Math.ceil(Number(take?.endedAt ?? 0) / READING_MS);
  const isPicked = bounds.periodS > 1.5 * (bench.stream?.control_period_s ?? Infinity);
  const source = useMemo(
    () => take && memorySource(take.recording, { id, revision, isPicked }),
    [id, revision, take === null],
  );
  const markers = useLiveMarkers(acquisition, bounds.extent);
  const stale = !isFrozen && feed.samples.value !== "flowing";

  function resume(changed: Partial<Layout>) {
    acquisition.resume();
    setKeeps(false);
    change(changed);
  }

  function chooseMode(mode: Layout["mode"]) {
    const changesAxis = (mode === "roll") !== (layout.mode === "roll");
    resume(changesAxis ? { mode, zoom: null, cursors: null } : { mode });
  }

  return (
    <Scope
      title="Scope"
      class={stale ? "live stale" : "live"}
      detail={<Liveness acquisition={acquisition} rolls={rolls} />}
      tools={
        <>
          {!trigger && (
            <Segments
              label="Window length"
              choices={WINDOWS}
              chosen={layout.zoom ? NaN : layout.rollS}
              onChoose={(rollS) => change({ rollS, zoom: null })}
            />
          )}
          <Segments label="Mode" choices={MODES} chosen={layout.mode} onChoose={chooseMode} />
          <button
            class="freeze"
            disabled={!take}
            onClick={isFrozen ? () => resume(trigger ? {} : { zoom: null }) : freeze}
          >
            {!isFrozen ? "Freeze" : layout.mode === "single" ? "Next shot" : "Resume"}
          </button>
          <OperatorButton
            aria-expanded={keeps}
            disabled={!take}
            title="Freeze, and store as a capture"
            onClick={() => {
              freeze();
              setKeeps(!keeps);
            }}
          >
            Keep…
          </OperatorButton>
        </>
      }
      footer={<TakeSource bench={bench} acquisition={acquisition} />}
      stamp={stale ? (take ? "Not live: the last samples that came" : "No samples yet") : undefined}
      caption={() =>
        `${bench.virtual ? "Virtual bench" : "Bench"} ${bench.name}, ${dateTime((take?.endedAt ?? new Date()).toISOString())}`
      }
      link={() => linkFrom(new URL(`/?${new URLSearchParams({ bench: bench.name })}`, location.origin))}
      {...{ layout, change, channels, shown, bounds, view, data, source }}
      steering={{ ...steering, keepsEnd: rolls }}
      limits={{ bench: bench.limits, controller: [] }}
      markers={take?.shot?.triggered || (!take && trigger) ? [...markers, TRIGGER] : markers}
      trigger={(take ? take.shot?.trigger : trigger) ?? undefined}
      calm
      moving={!isFrozen}
    >
      {trigger && <TriggerBar {...{ trigger, channels, shown, layout, change }} />}
      {keeps && take && <KeepRow bench={bench.name} take={take} range={take.shot ? bounds.extent : view} />}
      {!rolls && <TakeAge take={take} isFrozen={isFrozen} />}
    </Scope>
  );
}

export function LiveScope() {
  const bench = feed.lastSeen.value;
  if (bench) return <BenchScope key={bench.name} bench={bench} />;
  return (
    <Panel title="Scope" class="scope">
      <p class="empty loading">Waiting for the server…</p>
    </Panel>
  );
}
