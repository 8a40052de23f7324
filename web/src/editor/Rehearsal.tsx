import { useEffect, useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { feed } from "../live/feed";
import { Badge, type Tone } from "../ui/Badge";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import "./rehearsal.css";
import { Remarks, RunReport } from "./RunReport";
import { editorApi, type RehearsalReport, type RehearsalRequest } from "./requests";

const STANDINGS: Record<NonNullable<RehearsalReport["standing"]>, { label: string; tone: Tone }> = {
  pass: { label: "✓ No trip", tone: "good" },
  fail: { label: "✕ A check fails", tone: "bad" },
  error: { label: "✕ Did not complete", tone: "bad" },
};

function Report({ report }: { report: RehearsalReport }) {
  const { progress, runs, cause, not_run, caveats, standing } = report;
  return (
    <>
      {runs.map((run, index) => (
        <RunReport key={index} run={run} />
      ))}
      <div class="panel-body">
        {standing === null && (
          <>
            <span class="muted">{progress ? `${progress.plan}: ${progress.label}` : "Starting"}</span>
            <progress value={progress?.step ?? 0} max={progress?.steps ?? 1} />
          </>
        )}
        {cause && (
          <Notice tone="warning">
            Cut short: {cause}. {not_run.length > 0 && `Not rehearsed: ${not_run.join(", ")}.`}
          </Notice>
        )}
        <Remarks title={`Not imitated of ${report.bench}, or assumed`} remarks={caveats} />
      </div>
    </>
  );
}

interface Props {
  request: RehearsalRequest;
  /** Whether the bench would take exactly this. */
  isChecked: boolean;
}

/** Runs a plan on a virtual bench that is set up like the one shown. Leaving the page ends it. */
export function Rehearsal({ request, isChecked }: Props) {
  const wanted = { ...request, bench: feed.lastSeen.value?.name };
  const [started, setStarted] = useState<{ first: RehearsalReport; of: string }>();
  const { pending, refusal, perform } = useAction();
  const id = started?.first.id;
  const followed = useResource(
    [id],
    async (signal) => (id === undefined ? undefined : editorApi.rehearsal(id, signal)),
    {
      pollWhile: (report) => report?.standing === null,
    },
  );
  const report = followed.data?.id === id ? followed.data : started?.first;
  const isRunning = report?.standing === null && followed.error?.status !== 404;

  useEffect(() => {
    if (id === undefined || !isRunning) return;
    const cancel = () => void editorApi.cancel(id).catch(() => undefined);
    addEventListener("pagehide", cancel);
    return () => {
      removeEventListener("pagehide", cancel);
      cancel();
    };
  }, [id, isRunning]);

  async function start() {
    setStarted({ first: await editorApi.rehearse(wanted), of: JSON.stringify(wanted) });
  }

  const isOutdated = started && started.of !== JSON.stringify(wanted);
  const standing = report?.standing && !isOutdated && STANDINGS[report.standing];
  const tools = (
    <>
      {standing && <Badge tone={standing.tone}>{standing.label}</Badge>}
      {isRunning ? (
        <button onClick={() => perform(() => editorApi.cancel(report.id))}>Cancel</button>
      ) : (
        <OperatorButton disabled={pending || !isChecked} onClick={() => perform(start)}>
          Rehearse
        </OperatorButton>
      )}
    </>
  );
  const failure = refusal ?? followed.error;
  return (
    <Panel title="Rehearsal" class="rehearsal" help="rehearsals" tools={tools}>
      {failure && <Notice>{failure.message}</Notice>}
      {isOutdated && <Notice tone="warning">This is from before your last change.</Notice>}
      {report ? (
        <Report report={report} />
      ) : (
        <p class="panel-body muted">
          Runs this on a virtual bench with the limits and machine data of {wanted.bench ?? "the bench"}.
          Nothing moves, and no run is stored.
        </p>
      )}
    </Panel>
  );
}
