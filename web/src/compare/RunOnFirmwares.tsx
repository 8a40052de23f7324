import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { roleObstacle } from "../access/session";
import type { BenchView, PlanView } from "../api/types";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { consequenceOn } from "../bench/obstacle";
import { FirmwareTicks } from "../firmware/FirmwareTicks";
import { lab } from "../lab/api";
import { feed } from "../live/feed";
import { stopper } from "../live/stop";
import { navigate } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import "./start.css";
import { firmwareJob, MOST_RUNS, progressPath, withoutSuite } from "./firmware-job";

const TYPING_PAUSE_MS = 200;

interface Props {
  plan: PlanView;
  params: Record<string, string>;
  bench: BenchView | null;
  /** Whether the page already shows a mistake in the plan or its parameters. */
  hasMistake?: boolean;
  /** For a page that is mainly about something else. */
  folded?: boolean;
}

function Form({ plan, params, bench, hasMistake }: Props & { bench: BenchView }) {
  const [firmwares, setFirmwares] = useState<string[]>([]);
  const { pending, refusal, perform } = useAction();
  const request = firmwareJob(plan, params, firmwares, bench.name);
  const isComplete = firmwares.length >= 2 && !hasMistake;
  const check = useResource(
    [request, isComplete, feed.connection.value],
    async (signal) => isComplete && lab.checkJob(request, signal),
    { debounceMs: TYPING_PAUSE_MS },
  );

  function obstacle(): string | null {
    if (!feed.bench.value) return "No connection to the server.";
    if (stopper.unconfirmed) return "The last stop was not confirmed.";
    if (firmwares.length < 2) return `Tick 2 to ${MOST_RUNS}. The first is the reference.`;
    return hasMistake ? "Correct the mistake above first." : null;
  }

  async function start() {
    const page = location.pathname;
    const job = await stopper.guardStart(() => lab.queueJob({ ...request, attended: true }));
    if (location.pathname === page) navigate(progressPath(job.id));
  }

  const why = roleObstacle() ?? obstacle();
  const keepsLast = bench.virtual ? "" : " The DUT keeps the last firmware.";
  return (
    <div class="run-on-firmwares">
      <FirmwareTicks bench={bench} ticked={firmwares} most={MOST_RUNS} onChange={setFirmwares} />
      {check.error && <Notice>{withoutSuite(check.error.message)}</Notice>}
      <div class="start">
        <OperatorButton
          disabled={pending || why !== null || !check.current || check.error !== undefined}
          onClick={() => perform(start)}
        >
          Run and compare
        </OperatorButton>
        <span class="muted">
          {why ?? `It starts when the bench is free. ${consequenceOn(bench)}${keepsLast}`}
        </span>
      </div>
      {refusal && (
        <Notice>
          {refusal.status === null
            ? "No answer came, so it may have started."
            : `Not started: ${withoutSuite(refusal.message)}`}
        </Notice>
      )}
    </div>
  );
}

/** Runs a plan once on each ticked firmware, and leads to their comparison. */
export function RunOnFirmwares(props: Props) {
  const [open, setOpen] = useState(false);
  const { bench, folded } = props;
  const form = bench && <Form key={bench.name} {...props} bench={bench} />;
  if (!folded) return form;
  return (
    <details class="folded-firmwares" onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>Run on several firmwares and compare</summary>
      {open && form}
    </details>
  );
}
