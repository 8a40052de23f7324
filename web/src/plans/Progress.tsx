import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { significant } from "../format/number";
import { feed } from "../live/feed";
import { roughly } from "./duration";
import { expectedTimes, PaceMeter, type Remaining, remaining } from "./remaining";
import { plansApi } from "./requests";

const TICK_MS = 500;
/** A pace this near 1 is real time, seen through the network's delays. */
const REAL_TIME_TOLERANCE = 0.15;

const DOUBTS: Record<NonNullable<Remaining["doubt"]>, string> = {
  waiting: "Nobody can tell how long this step will wait.",
  overdue: "This step is taking longer than expected.",
  "waits ahead": "A later step waits for a channel or a person.",
};

/** The run's time: on the live stream where that has it, as the record is half a second behind. */
function timeOf(run: Run): number {
  const live = feed.bench.peek()?.run;
  const originS = live?.run_id === run.id ? live.origin_s : null;
  return originS === null || !feed.history ? run.duration_s : Math.max(0, feed.history.newestS - originS);
}

function useClock(run: Run) {
  const newest = useRef(run);
  newest.current = run;
  const [clock, setClock] = useState<{ timeS: number; pace?: number }>({ timeS: timeOf(run) });
  useEffect(() => {
    const meter = new PaceMeter();
    function tick() {
      const timeS = timeOf(newest.current);
      if (timeS > 0) meter.note(performance.now() / 1000, timeS);
      setClock({ timeS, pace: meter.pace });
    }
    tick();
    const timer = setInterval(tick, TICK_MS);
    return () => clearInterval(timer);
  }, []);
  const isRealTime = !run.virtual || Math.abs((clock.pace ?? Infinity) - 1) < REAL_TIME_TOLERANCE;
  return { timeS: clock.timeS, pace: isRealTime ? 1 : clock.pace };
}

function timeLeft({ benchS, doubt }: Remaining, pace: number | undefined): string {
  const time = pace === undefined ? `${roughly(benchS)} of bench time` : roughly(benchS / pace);
  return `${doubt ? "At least" : "About"} ${time} left`;
}

/** How far a running run is, and how long it will go on. Give it the run's id as its key. */
export function Progress({ run }: { run: Run }) {
  const { steps } = run;
  const timing = useResource([], (signal) => plansApi.timing(run.id, signal)).data;
  const expectedS = useMemo(
    () => (timing?.steps_s.length === steps.length ? expectedTimes(steps, timing) : undefined),
    [steps, timing],
  );
  const { timeS, pace } = useClock(run);
  if (feed.connection.value === "lost") return <p class="run-progress">It may still be running.</p>;

  const live = feed.runId.value === run.id ? feed.bench.value?.run : undefined;
  const step =
    live?.step ??
    Math.max(
      0,
      steps.findLastIndex(({ started_s }) => started_s !== null),
    );
  const hasBegun = live ? live.origin_s !== null : timeS > 0;
  const lastEndS = (steps.at(-1)?.started_s ?? timeS) + (expectedS?.at(-1) ?? 0);
  const startedS = step < steps.length ? (steps[step]!.started_s ?? timeS) : lastEndS;
  const left = timing && expectedS && remaining(expectedS, timing, step, Math.max(0, timeS - startedS));
  const share = left && !left.doubt ? timeS / (timeS + left.benchS || 1) : step / (steps.length || 1);
  const label = live?.label ?? steps[step]?.label;
  // The stop may have been asked for in any step.
  const isStopping = step >= steps.length || (live && feed.bench.value?.state === "stopping");
  return (
    <div class="run-progress">
      <p>
        <strong role="timer" aria-label="Time remaining">
          {isStopping ? "Stopping" : !hasBegun ? "Starting" : left && timeLeft(left, pace)}
        </strong>
        {!isStopping && <span>{hasBegun ? `Step ${step + 1} of ${steps.length}: ${label}` : label}</span>}
      </p>
      <progress value={share} aria-label="Progress" />
      <p class="muted">
        {roughly(timeS)} of bench time so far
        {pace !== undefined && pace !== 1 && `, at ${significant(pace, 2)} times real time`}.{" "}
        {left?.doubt && !isStopping && DOUBTS[left.doubt]}
      </p>
    </div>
  );
}
