import { useEffect, useState } from "preact/hooks";
import type { BenchView, ScopeState } from "../api/types";
import { clockTime, duration, rate } from "../format/time";
import { feed } from "../live/feed";
import { Badge, type Tone } from "../ui/Badge";
import { describeShot, describeSource, type Take } from "./take";
import type { Acquisition } from "./use-acquisition";

/** A shot is marked as old from this age. */
const OLD_S = 2;
const TICK_MS = 500;

// Not "armed" and "stopped": on this page those words are for the drives.
const PHASES: Record<ScopeState["phase"], string> = {
  filling: "Filling",
  armed: "Waiting for an edge",
  triggered: "Triggered: fetching",
};

function condition({ isFrozen, state }: Acquisition, rolls: boolean): [Tone, string] {
  if (isFrozen) return ["warning", "Frozen"];
  if (feed.samples.value !== "flowing") return ["warning", "Not live"];
  if (rolls) return ["good", "Live"];
  if (state === null) return ["warning", "No trigger: retrying"];
  return ["active", state === "asked" ? PHASES.filling : PHASES[state.phase]];
}

export function Liveness({ acquisition, rolls }: { acquisition: Acquisition; rolls: boolean }) {
  const [tone, words] = condition(acquisition, rolls);
  return <Badge tone={tone}>{words}</Badge>;
}

/** Says when a picture that does not roll was taken, and counts its age. */
export function TakeAge({ take, isFrozen }: { take: Take | null; isFrozen: boolean }) {
  const [, setTicks] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), TICK_MS);
    return () => clearInterval(timer);
  }, []);
  if (!take) return <p class="scope-status">No shot yet</p>;
  const { shot, recording, endedAt } = take;
  const ageS = (Date.now() - endedAt.getTime()) / 1000;
  const isOld = isFrozen || ageS >= OLD_S;
  return (
    <p class={isOld ? "scope-status old" : "scope-status"}>
      <span>{shot ? describeShot(shot, recording.channels) : "Not live: frozen"}</span>
      <span>
        Taken at {clockTime(endedAt)}
        {isOld && <b>, {ageS < 59 ? `${Math.round(ageS)} s` : duration(ageS)} ago</b>}
      </span>
    </p>
  );
}

function streamRate({ stream }: BenchView, periodS: number): string {
  const decimation = stream ? Math.round(periodS / stream.control_period_s) : 1;
  // This may be the host's clock, for a DUT that has none, and then says nothing of a control loop.
  if (!stream || decimation <= 1) return "";
  return `: 1 in ${decimation} samples of the ${rate(stream.control_period_s)} control loop`;
}

export function TakeSource({
  bench,
  acquisition: { take, state },
}: {
  bench: BenchView;
  acquisition: Acquisition;
}) {
  const reason = state !== "asked" && state?.on_stream;
  return (
    <>
      {take && (
        <span>
          {describeSource(take)}
          {streamRate(bench, take.recording.periodS)}
          {take.shot?.on_device && "; other devices are held from the stream"}
        </span>
      )}
      {state && state !== "asked" && (
        <span>{reason ? `The trigger searches the stream, as ${reason}` : "The drive triggers"}</span>
      )}
    </>
  );
}
