import { useState } from "preact/hooks";
import { OperatorButton, ViewerNotice } from "../access/operator";
import { useAction } from "../api/use-action";
import { usePolled } from "../api/use-polled";
import { dateTime } from "../format/time";
import { stopper } from "../live/stop";
import { Link } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { useTitle } from "../ui/use-title";
import { lab, type Queue } from "./api";
import { jobPath } from "./Findings";
import { JobBadge } from "./JobCard";
import { Schedules } from "./Schedules";
import { WebhookPanel } from "./WebhookPanel";

const RESERVATION_HOURS = [1, 2, 4, 8, 24, 72];

type Act = (action: () => Promise<unknown>) => void;

function Reservation({ queue: { bench, reservation }, act }: { queue: Queue; act: Act }) {
  const [hours, setHours] = useState(2);
  const [note, setNote] = useState("");
  if (reservation) {
    return (
      <div class="field-row">
        <span>
          <b>Reserved</b> by {reservation.holder} until {dateTime(reservation.until)}
          {reservation.note && `: ${reservation.note}`}
        </span>
        <OperatorButton onClick={() => act(() => lab.release(bench))}>Release</OperatorButton>
      </div>
    );
  }
  return (
    <div class="field-row">
      Reserve the bench for
      <select
        aria-label="Reserve for"
        value={hours}
        onChange={(event) => setHours(Number(event.currentTarget.value))}
      >
        {RESERVATION_HOURS.map((choice) => (
          <option key={choice} value={choice}>
            {choice} h
          </option>
        ))}
      </select>
      <input
        aria-label="Reservation note"
        placeholder="What for"
        maxLength={200}
        value={note}
        onInput={(event) => setNote(event.currentTarget.value)}
      />
      <OperatorButton onClick={() => act(() => lab.reserve(bench, { duration_s: hours * 3600, note }))}>
        Reserve
      </OperatorButton>
    </div>
  );
}

function BenchQueue({ queue, onChange }: { queue: Queue; onChange(): void }) {
  const { bench, unattended, held, jobs } = queue;
  const { pending, refusal, perform } = useAction();
  const act: Act = (action) => void perform(() => action().then(onChange));
  const toggle = () =>
    held === null ? lab.hold(bench, true) : stopper.guardStart(() => lab.hold(bench, false));
  return (
    <Panel
      title={`Queue of ${bench}`}
      detail={
        held === null && (unattended ? "Jobs start by themselves" : "Runs only with somebody at the bench")
      }
      tools={
        <OperatorButton disabled={pending} onClick={() => act(toggle)}>
          {held === null ? "Pause" : "Resume"}
        </OperatorButton>
      }
    >
      {held !== null && (
        <Notice tone="warning">
          Paused: {held}. No run and no manual control can start; a run that is under way goes on.{" "}
          {jobs.length > 0 && "Resume starts the next job at once."}
        </Notice>
      )}
      {refusal && <Notice>{refusal.message}</Notice>}
      <div class="panel-body">
        {jobs.length === 0 && <span class="muted">No job is waiting.</span>}
        {jobs.map((job) => (
          <div key={job.id} class="field-row">
            <JobBadge job={job} />
            <Link to={jobPath(job.id)}>{job.title}</Link>
            <span class="muted">
              {[job.queued_by, job.progress?.plan, held === null && job.waiting_for]
                .filter(Boolean)
                .join(" · ")}
            </span>
            <OperatorButton aria-label={`Cancel job ${job.id}`} onClick={() => act(() => lab.cancel(job.id))}>
              Cancel
            </OperatorButton>
          </div>
        ))}
        <Reservation queue={queue} act={act} />
      </div>
    </Panel>
  );
}

export function QueuePage() {
  useTitle("Queue");
  const queues = usePolled([], lab.queues);
  return (
    <div class="column">
      <div class="page-head">
        <h1>Queues and schedules</h1>
      </div>
      <ViewerNotice cannot="change queues or schedules" />
      <LoadState of={queues} />
      <div class="queues">
        {queues.data?.map((queue) => (
          <BenchQueue key={queue.bench} queue={queue} onChange={queues.refresh} />
        ))}
      </div>
      {queues.data && <Schedules benches={queues.data.map(({ bench }) => bench)} />}
      <WebhookPanel />
    </div>
  );
}
