import { OperatorButton } from "../access/operator";
import { session } from "../access/session";
import { api } from "../api/client";
import { useAction } from "../api/use-action";
import { usePolled } from "../api/use-polled";
import { interlockCause } from "../bench/obstacle";
import { useResource } from "../api/use-resource";
import { clockTime } from "../format/time";
import { feed } from "../live/feed";
import { stopper } from "../live/stop";
import { Link, runPath } from "../ui/navigation";
import { Banner, StopNotConfirmed } from "./Banner";
import { Questions } from "./Questions";

const DISK_EVERY_MS = 60_000;

function ConnectionLost() {
  const since = feed.lastHeardAt ? ` since ${clockTime(feed.lastHeardAt)}` : "";
  return (
    <Banner kind="caution" title="Connection lost">
      <span>
        No word from the server{since}. Nothing here is live, and the bench may still be running.
        Reconnecting…
      </span>
    </Banner>
  );
}

function LoggedOut() {
  const hasEnded = session.lastUser.value !== null;
  return (
    <Banner
      kind={hasEnded ? "danger" : "caution"}
      title={hasEnded ? "Your login has ended" : "Not logged in"}
    >
      <span>
        <b>Stop will not work until you log in.</b> A bench may be running. If it has to stop now, use the
        wired emergency stop.
      </span>
    </Banner>
  );
}

/** Nothing if the bench tripped while it was idle. */
function TripLink({ bench, cause }: { bench: string; cause: string }) {
  const isStored = !feed.bench.value?.run;
  const latest = useResource([bench, cause, isStored], (signal) => api.runs({ bench, limit: 1 }, signal));
  const run = latest.current ? latest.data?.[0] : undefined;
  if (run?.outcome !== "faulted" || run.cause !== cause) return null;
  return <Link to={runPath(run.id)}>See the trip in run {run.id}</Link>;
}

function LatchedFault({ bench, cause }: { bench: string; cause: string }) {
  const { pending, refusal, perform } = useAction();
  return (
    <Banner kind="fault" title="Bench fault">
      <span>
        {cause} {refusal && <b class="refusal">Not cleared: {refusal.message}</b>}
      </span>
      <OperatorButton disabled={pending} onClick={() => perform(() => api.acknowledge(bench))}>
        Acknowledge
      </OperatorButton>
      <TripLink bench={bench} cause={cause} />
    </Banner>
  );
}

function DiskWarning() {
  const disk = usePolled([], api.disk, DISK_EVERY_MS).data;
  if (!disk?.warning) return null;
  return (
    <Banner kind="caution" title={disk.level === "full" ? "Disk full" : "Disk low"}>
      <span>{disk.warning}</span>
    </Banner>
  );
}

/** What must be seen whichever page is open. */
export function Alerts() {
  const bench = feed.bench.value;
  return (
    <div>
      {stopper.unconfirmed && <StopNotConfirmed />}
      {session.loggedOut.value ? <LoggedOut /> : feed.connection.value === "lost" && <ConnectionLost />}
      {bench?.fault && <LatchedFault key={bench.fault} bench={bench.name} cause={bench.fault} />}
      {bench?.interlock && (
        <Banner kind="caution" title="Interlock open">
          <span>{interlockCause(bench.interlock)}. Nothing starts until it closes.</span>
        </Banner>
      )}
      {feed.blind.value && (
        <Banner kind="caution" title="No samples">
          <span>The server answers, but measurements have stopped. Speed and torque are unknown.</span>
        </Banner>
      )}
      <Questions />
      {bench && <DiskWarning />}
    </div>
  );
}
