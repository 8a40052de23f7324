import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { PlanView } from "../api/types";
import { useResource } from "../api/use-resource";
import { feed } from "../live/feed";
import { Parameters } from "../plans/Parameters";
import { valuesFrom } from "../plans/values";
import { returnsToWindow } from "../ui/focus";
import { address, setQuery } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { useTitle } from "../ui/use-title";
import { FirmwarePicker } from "./FirmwarePicker";
import { RunOnFirmwares } from "./RunOnFirmwares";

const TYPING_PAUSE_MS = 200;
/** The plan of the walk-through. */
const USUAL_PLAN = "torque-steps";

function SetUp({ plans }: { plans: PlanView[] }) {
  const withId = (wanted: string | null) => plans.find(({ id }) => id === wanted);
  const plan = withId(address.value.searchParams.get("plan")) ?? withId(USUAL_PLAN) ?? plans[0]!;
  // What was typed belongs to one text of one plan.
  const [typed, setTyped] = useState<{ text: string; values: Record<string, string> }>();
  const defaults = valuesFrom(plan, undefined, []);
  const params = typed?.text === plan.text ? typed.values : defaults;
  const bench = feed.lastSeen.value;
  const request = { plan: plan.id, params, bench: bench?.name };
  const check = useResource(
    [request, plan.text, feed.connection.value],
    async (signal) => bench && api.check(request, signal),
    { debounceMs: typed ? TYPING_PAUSE_MS : 0 },
  );
  const passed = check.current && !check.error ? check.data : undefined;
  // Every value is sent as it was understood, with its unit.
  const understood = passed
    ? Object.fromEntries(passed.fields.map((field) => [field.name, field.understood ?? ""]))
    : params;

  return (
    <div class="panel-body">
      <label class="plan-to-run">
        <span>Plan</span>
        <select value={plan.id} onChange={(event) => setQuery({ plan: [event.currentTarget.value] })}>
          {plans.map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
        </select>
      </label>
      {plan.description && <p class="muted">{plan.description}</p>}
      <Parameters
        fields={plan.fields}
        values={params}
        read={check.error ? check.error.fields : passed?.fields}
        isCurrent={check.current}
        onEdit={(name, value) => setTyped({ text: plan.text, values: { ...params, [name]: value } })}
      />
      {check.error && !check.error.fields && <Notice>{check.error.message}</Notice>}
      <RunOnFirmwares plan={plan} params={understood} bench={bench} hasMistake={check.error !== undefined} />
    </div>
  );
}

/** The two ways to a comparison: make the runs, or take some that exist. */
export function NewComparison() {
  useTitle("Compare");
  const library = useResource([feed.connection.value, returnsToWindow.value], api.plans);
  const plans = library.data?.filter(({ suite, problem }) => !suite && !problem) ?? [];
  return (
    <>
      <div class="page-head">
        <h1>Compare</h1>
        <span class="muted">Which firmware is better?</span>
      </div>
      <div class="new-comparison">
        <Panel title="Run a plan on several firmwares">
          <LoadState of={library} />
          {plans.length > 0 && <SetUp plans={plans} />}
        </Panel>
        <FirmwarePicker />
      </div>
    </>
  );
}
