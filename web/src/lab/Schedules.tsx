import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { useAction } from "../api/use-action";
import { usePolled } from "../api/use-polled";
import { settingsLabel } from "../format/labels";
import { stopper } from "../live/stop";
import { Badge } from "../ui/Badge";
import { Link, navigate, planPath } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { lab, type Schedule, type ScheduleSpec } from "./api";
import { cronText } from "./cron";
import { jobPath } from "./Findings";
import { ScheduleForm, wallTime } from "./ScheduleForm";

const EVERY_MS = 20_000;

function usualSpec(bench: string): ScheduleSpec {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return {
    name: "Nightly",
    cron: "0 2 * * *",
    time_zone: timeZone,
    bench,
    plan: "nightly",
    params: {},
    enabled: true,
  };
}

function Row({
  schedule: { id, spec, times },
  isEdited,
  onEdit,
  onChange,
}: {
  schedule: Schedule;
  /** Its form may then show other values than those that would run. */
  isEdited: boolean;
  onEdit(): void;
  onChange(): void;
}) {
  const [asking, setAsking] = useState(false);
  const { pending, refusal, perform } = useAction();
  // It starts at once on a free bench, so it is as much a start as the Start button.
  async function runNow() {
    const page = location.pathname;
    const job = await stopper.guardStart(() => lab.runSchedule(id));
    if (location.pathname === page) navigate(jobPath(job.id));
  }
  // After a double click on "Remove for good", the next row's button is under the pointer.
  function onRunNow({ detail: clicks }: MouseEvent) {
    if (clicks <= 1) void perform(runNow);
  }
  const params = Object.entries(spec.params ?? {}).map(([name, value]) => ({ name, value }));
  return (
    <tr>
      <th scope="row">
        {spec.name}{" "}
        {refusal && (
          <Notice>{refusal.status === null ? "No answer came, so it may be done." : refusal.message}</Notice>
        )}
      </th>
      <td>
        <p>
          <Link to={planPath(spec.plan)}>{spec.plan}</Link> on {spec.bench}
          {spec.firmware && ` with ${spec.firmware.slice(0, 30)}`}
          {spec.require_baseline && ", baseline required"}
        </p>
        {params.length > 0 && <p class="muted">{settingsLabel(params)}</p>}
      </td>
      <td>
        {cronText(spec.cron) ?? times.description}
        <div class="muted">
          <code>{spec.cron}</code> {spec.time_zone}
        </div>
      </td>
      <td>{spec.enabled ? times.next[0] && wallTime(times.next[0]) : <Badge>Off</Badge>}</td>
      <td class="number">
        {asking ? (
          <>
            <button onClick={() => perform(() => lab.removeSchedule(id).then(onChange))}>
              Remove for good
            </button>{" "}
            <button onClick={() => setAsking(false)}>Keep</button>
          </>
        ) : (
          <>
            <OperatorButton disabled={pending || isEdited || stopper.unconfirmed} onClick={onRunNow}>
              Run now
            </OperatorButton>{" "}
            <OperatorButton onClick={onEdit}>Edit</OperatorButton>{" "}
            <OperatorButton onClick={() => setAsking(true)}>Remove</OperatorButton>
          </>
        )}
      </td>
    </tr>
  );
}

export function Schedules({ benches }: { benches: string[] }) {
  const schedules = usePolled([], lab.schedules, EVERY_MS);
  const [edited, setEdited] = useState<{ id?: number; spec: ScheduleSpec } | null>(null);
  function close() {
    setEdited(null);
    schedules.refresh();
  }
  return (
    <Panel
      title="Schedules"
      help="schedules"
      tools={
        <OperatorButton onClick={() => setEdited({ spec: usualSpec(benches[0] ?? "") })}>
          New schedule
        </OperatorButton>
      }
    >
      <LoadState of={schedules} />
      {schedules.data?.length === 0 && !edited && <p class="empty">Nothing is scheduled.</p>}
      {Boolean(schedules.data?.length) && (
        <table>
          <thead>
            <tr>
              <th>Name</th>
              <th>Runs</th>
              <th>When</th>
              <th>Next</th>
              <td />
            </tr>
          </thead>
          <tbody>
            {schedules.data?.map((schedule) => (
              <Row
                key={schedule.id}
                schedule={schedule}
                isEdited={edited?.id === schedule.id}
                onEdit={() => setEdited(schedule)}
                onChange={schedules.refresh}
              />
            ))}
          </tbody>
        </table>
      )}
      {edited && (
        <ScheduleForm
          key={edited.id ?? "new"}
          id={edited.id}
          saved={edited.spec}
          benches={benches}
          onClose={close}
        />
      )}
    </Panel>
  );
}
