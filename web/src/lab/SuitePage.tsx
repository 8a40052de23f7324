import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import type { PlanView } from "../api/types";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { consequenceOn } from "../bench/obstacle";
import { Rehearsal } from "../editor/Rehearsal";
import { FirmwareChoice } from "../firmware/FirmwareChoice";
import { feed } from "../live/feed";
import { stopper } from "../live/stop";
import { navigate } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { SourceText } from "../ui/SourceText";
import { type JobRequest, lab } from "./api";
import { jobPath } from "./Findings";

/** It starts at once on a free bench, so it is as much a start as the Start button. */
export function QueueButton({
  request,
  checked,
  children,
}: {
  request: JobRequest;
  checked: boolean;
  children: ComponentChildren;
}) {
  const { pending, refusal, perform } = useAction();
  async function queue() {
    const job = await stopper.guardStart(() => lab.queueJob({ ...request, attended: true }));
    navigate(jobPath(job.id));
  }
  return (
    <>
      <div class="field-row">
        <OperatorButton
          disabled={pending || !checked || !feed.bench.value || stopper.unconfirmed}
          onClick={() => perform(queue)}
        >
          Queue
        </OperatorButton>
        <span class="muted">{children}</span>
      </div>
      {refusal && (
        <Notice>
          {refusal.status === null
            ? "No answer came, so it may be queued."
            : `Not queued: ${refusal.message}`}
        </Notice>
      )}
    </>
  );
}

export function SuiteWorkspace({ suite }: { suite: PlanView }) {
  const [firmware, setFirmware] = useState<string>();
  const [require_baseline, setRequireBaseline] = useState(false);
  const bench = feed.lastSeen.value;
  const request = { plans: [suite.id], bench: bench?.name, firmware };
  const check = useResource([request], async (signal) => bench && lab.checkJob(request, signal));
  return (
    <div class="workspace plan-workspace">
      <section class="panel" aria-label="Set-up">
        <div class="panel-body">
          <FirmwareChoice value={firmware} unchosen="As the suite says" onChoose={setFirmware} />
          {check.error ? (
            <Notice>{check.error.message}</Notice>
          ) : (
            <ol class="times" aria-label="Runs">
              {check.data?.runs.map((run, index) => (
                <li key={index}>{run}</li>
              ))}
            </ol>
          )}
          <label class="field-row">
            <input
              type="checkbox"
              checked={require_baseline}
              onChange={(event) => setRequireBaseline(event.currentTarget.checked)}
            />
            Fail without a baseline
          </label>
          <QueueButton request={{ ...request, require_baseline }} checked={check.current && !check.error}>
            It starts when the bench is free. {consequenceOn(bench)}
          </QueueButton>
        </div>
      </section>
      <div class="column">
        <Panel title="Suite text">
          <SourceText text={suite.text} faultyLine={suite.problem?.line} />
        </Panel>
        <Rehearsal request={{ plan: suite.id, firmware }} isChecked={check.current && !check.error} />
      </div>
    </div>
  );
}
