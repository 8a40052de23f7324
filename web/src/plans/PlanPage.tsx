import { useRef, useState } from "preact/hooks";
import { api } from "../api/client";
import type { PlanView } from "../api/types";
import { useResource } from "../api/use-resource";
import { RunOnFirmwares } from "../compare/RunOnFirmwares";
import { Rehearsal } from "../editor/Rehearsal";
import { FirmwareChoice } from "../firmware/FirmwareChoice";
import { QueueButton, SuiteWorkspace } from "../lab/SuitePage";
import { feed } from "../live/feed";
import { Steps } from "../runs/Steps";
import { LiveScope } from "../scope/LiveScope";
import { returnsToWindow } from "../ui/focus";
import { address, Link, planPath, queryNumber, runPath } from "../ui/navigation";
import { Notice, PageState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { SourceText } from "../ui/SourceText";
import { useTitle } from "../ui/use-title";
import { Captures } from "./Captures";
import { durationLabel, durationSource } from "./duration";
import { Parameters } from "./Parameters";
import { PlanHead } from "./PlanHead";
import { LastResult } from "./PlanRow";
import type { PlanStanding } from "./requests";
import { Result } from "./Result";
import { StartButton } from "./StartButton";
import { useSetUp } from "./use-set-up";
import { useShownRun } from "./use-shown-run";
import { useStandings } from "./use-standings";

const TYPING_PAUSE_MS = 200;

function PlanWorkspace({ plan, standing }: { plan: PlanView; standing?: PlanStanding }) {
  const shown = useShownRun(standing);
  const run = shown.run.data;
  const { typed, firmware, strangers, edit, pick, follow } = useSetUp(plan, shown.linked.data);
  const bench = feed.lastSeen.value;
  const asked = { plan: plan.id, params: typed, firmware, bench: bench?.name };
  const check = useResource(
    [asked, feed.connection.value],
    async (signal) => bench && api.check(asked, signal),
    {
      debounceMs: address.value.searchParams.has("set") ? TYPING_PAUSE_MS : 0,
    },
  );
  // While the next answer is awaited the last one stays, so that nothing jumps under the cursor.
  const answer = useRef(check);
  if (check.current) answer.current = check;
  const { error } = answer.current;
  const passed = error ? undefined : answer.current.data;
  // The fields change when the run in the address has come.
  const awaitsLinked = queryNumber("run") !== undefined && !shown.linked.data && !shown.linked.error;
  const checked = check.current && Boolean(passed) && !awaitsLinked;

  // Every value is sent as it was understood, with its unit: what starts is what the page shows.
  const values =
    passed && check.current
      ? Object.fromEntries(passed.fields.map(({ name, understood }) => [name, understood ?? ""]))
      : typed;
  const request = { ...asked, params: values };

  const ranAsShown =
    run?.provenance.plan_text === plan.text &&
    run.provenance.params.every(({ name, value }) => values[name] === value);
  const stepsRun = ranAsShown || run?.outcome === "running" ? run : undefined;
  const firmwareError = firmware && !error?.fields && error?.message.includes(firmware) ? error : undefined;
  const stage = plan.problem
    ? "broken"
    : shown.id === undefined
      ? "unrun"
      : run?.outcome === "running"
        ? "running"
        : "ended";
  return (
    <div class="workspace plan-workspace" data-stage={stage}>
      <div class="column plan-side">
        <section class="panel" aria-label="Set-up">
          <div class="panel-body">
            {strangers.length > 0 && (
              <Notice tone="warning">
                The address sets {strangers.map(({ name }) => name).join(", ")}, which this plan does not
                have.
              </Notice>
            )}
            <Parameters
              fields={plan.fields}
              values={typed}
              read={error ? error.fields : passed?.fields}
              isCurrent={check.current}
              onEdit={edit}
            />
            {error && !error.fields && !firmwareError && <Notice>{error.message}</Notice>}
            <FirmwareChoice value={firmware} problem={firmwareError?.message} onChoose={pick} />
            <p class="plan-duration" title={passed ? durationSource(passed.duration) : undefined}>
              <span>Takes</span> {passed ? durationLabel(passed.duration) : "—"}
            </p>
            <StartButton request={request} checked={checked} onStarted={follow} />
            <QueueButton
              request={{ plans: [plan.id], params: values, firmware, bench: bench?.name }}
              checked={checked}
            >
              Starts it when the bench is free.
            </QueueButton>
            <RunOnFirmwares plan={plan} params={values} bench={bench} hasMistake={!checked} folded />
          </div>
        </section>
        <Rehearsal request={request} isChecked={checked} />
        <Steps steps={stepsRun?.steps ?? passed?.steps ?? []} run={stepsRun} />
      </div>
      <div class="plan-main">
        {shown.id !== undefined && (
          <Result
            id={shown.id}
            run={shown.run}
            planText={plan.text}
            later={shown.laterId === undefined ? undefined : { id: shown.laterId, path: planPath(plan.id) }}
          />
        )}
        {run && <Captures key={run.id} run={run} />}
        <LiveScope />
        <Panel title="Plan text" class="plan-text">
          <SourceText text={plan.text} faultyLine={error?.line ?? plan.problem?.line} />
        </Panel>
      </div>
    </div>
  );
}

export function PlanPage({ id }: { id: string }) {
  const [renames, setRenames] = useState(0);
  // Whoever comes back to this window may have edited the file, and what is shown must be what would run.
  const loading = useResource([id, renames, feed.connection.value, returnsToWindow.value], (signal) =>
    api.plan(id, signal),
  );
  const standing = useStandings(id, renames).data?.[0];
  const plan = loading.data;
  useTitle(plan?.name ?? "Plan");
  if (!plan) return <PageState of={loading} list="/plans" listName="All plans" />;
  return (
    <div class="column">
      <PlanHead plan={plan} onChanged={() => setRenames(renames + 1)} />
      {standing?.elsewhere.map((run) => (
        <Notice key={run.id} tone="good">
          It is running on {run.bench}, as <Link to={runPath(run.id)}>run {run.id}</Link>.
        </Notice>
      ))}
      {plan.suite && standing && (
        <p class="suite-standing">
          {standing.duration && `Takes ${durationLabel(standing.duration)}. `}
          {standing.last_job && "Last result: "}
          <LastResult standing={standing} />
        </p>
      )}
      {plan.suite ? (
        <SuiteWorkspace key={plan.text} suite={plan} />
      ) : (
        <PlanWorkspace key={plan.text} plan={plan} standing={standing} />
      )}
    </div>
  );
}
