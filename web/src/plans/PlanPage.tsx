import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { PlanView, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { RunOnFirmwares } from "../compare/RunOnFirmwares";
import { EditLink } from "../editor/EditLink";
import { Rehearsal } from "../editor/Rehearsal";
import { choiceOf, defaultChoice } from "../firmware/choice";
import { FirmwareChoice } from "../firmware/FirmwareChoice";
import { QueueButton, SuiteWorkspace } from "../lab/SuitePage";
import { feed } from "../live/feed";
import { useRun } from "../runs/use-run";
import { Steps } from "../runs/Steps";
import { LiveScope } from "../scope/LiveScope";
import { returnsToWindow } from "../ui/focus";
import { queryNumber, setQueryNumber } from "../ui/navigation";
import { PageState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { SourceText } from "../ui/SourceText";
import { useTitle } from "../ui/use-title";
import { Parameters } from "./Parameters";
import { Result } from "./Result";
import { StartButton } from "./StartButton";

const TYPING_PAUSE_MS = 200;

const valuesOf = (settings: PlanView["params"]) =>
  Object.fromEntries(settings.map(({ name, value }) => [name, value]));

/** The values of the run that the page follows, so that a reload does not show others beside its verdict. */
function valuesInForce(plan: PlanView, run: Run | undefined): Record<string, string> {
  const used = run?.provenance.plan_text === plan.text ? valuesOf(run.provenance.params) : {};
  return { ...valuesOf(plan.params), ...used };
}

function PlanWorkspace({ plan }: { plan: PlanView }) {
  const runId = queryNumber("run");
  const followed = useRun(runId);
  const run = followed.data?.id === runId ? followed.data : undefined;

  const [typedValues, setTypedValues] = useState<Record<string, string> | null>(null);
  const [editedSinceStart, setEditedSinceStart] = useState(false);
  const values = typedValues ?? valuesInForce(plan, run);
  const bench = feed.lastSeen.value;
  const [picked, setPicked] = useState<{ firmware?: string } | null>(null);
  const firmware = (picked ? picked.firmware : run && choiceOf(run.firmware, bench)) ?? defaultChoice(bench);
  // Every value is sent, defaults too: what starts is what the fields show.
  const request = { plan: plan.id, params: values, firmware, bench: bench?.name };
  const check = useResource(
    [request, feed.connection.value],
    async (signal) => bench && api.check(request, signal),
    {
      debounceMs: typedValues ? TYPING_PAUSE_MS : 0,
    },
  );

  function edit(name: string, value: string) {
    setTypedValues({ ...values, [name]: value });
    setEditedSinceStart(true);
  }

  function pick(choice: string | undefined) {
    setPicked({ firmware: choice });
    setEditedSinceStart(true);
  }

  function follow(id: number) {
    setPicked({ firmware });
    setTypedValues(values);
    setEditedSinceStart(false);
    setQueryNumber("run", id);
  }

  const ranAsShown = !editedSinceStart && run?.provenance.plan_text === plan.text;
  const stepsRun = ranAsShown || run?.outcome === "running" ? run : undefined;
  const preview = check.error ? [] : (check.data?.steps ?? []);
  const firmwareError = firmware && check.error?.message.includes(firmware) ? check.error : undefined;
  const faultyLine = check.error?.line ?? plan.problem?.line;
  const planText = (
    <Panel
      title="Plan text"
      class="plan-text"
      detail={<code>{plan.id}</code>}
      tools={<EditLink id={plan.id} />}
    >
      <SourceText text={plan.text} faultyLine={faultyLine} />
    </Panel>
  );
  return (
    <>
      <div class="workspace plan-workspace">
        <div class="column">
          <section class="panel" aria-label="Set-up">
            <div class="panel-body">
              <h1>{plan.name}</h1>
              {plan.description && <p class="muted">{plan.description}</p>}
              <Parameters
                defaults={plan.params}
                values={values}
                error={firmwareError ? undefined : check.error}
                onEdit={edit}
              />
              <FirmwareChoice value={firmware} problem={firmwareError?.message} onChoose={pick} />
              <StartButton request={request} checked={check.current && !check.error} onStarted={follow} />
              <QueueButton
                request={{ plans: [plan.id], params: values, firmware, bench: bench?.name }}
                checked={check.current && !check.error}
              >
                Starts it when the bench is free.
              </QueueButton>
              <RunOnFirmwares plan={plan} params={values} bench={bench} hasMistake={!!check.error} folded />
            </div>
          </section>
          <Rehearsal request={request} isChecked={check.current && !check.error} />
          <Steps steps={stepsRun?.steps ?? preview} run={stepsRun} />
        </div>
        <div class="column">
          <LiveScope />
          {runId === undefined ? planText : <Result id={runId} run={run} loading={followed} />}
        </div>
      </div>
      {runId !== undefined && planText}
    </>
  );
}

export function PlanPage({ id }: { id: string }) {
  // Whoever comes back to this window may have edited the file, and what is shown must be what would run.
  const plan = useResource([id, feed.connection.value, returnsToWindow.value], (signal) =>
    api.plan(id, signal),
  );
  useTitle(plan.data?.name ?? "Plan");
  if (plan.data?.suite) return <SuiteWorkspace key={plan.data.text} suite={plan.data} />;
  return plan.data ? (
    <PlanWorkspace key={plan.data.text} plan={plan.data} />
  ) : (
    <PageState of={plan} list="/plans" listName="All plans" />
  );
}
