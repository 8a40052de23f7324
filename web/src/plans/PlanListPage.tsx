import { api } from "../api/client";
import type { PlanView } from "../api/types";
import { useResource } from "../api/use-resource";
import { EditLink } from "../editor/EditLink";
import { settingsLabel } from "../format/labels";
import { Badge } from "../ui/Badge";
import { Link, planPath } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import "./plans.css";

function PlanCard({ plan }: { plan: PlanView }) {
  return (
    <li class="panel plan-card">
      <div class="panel-body">
        <h2>
          <Link to={planPath(plan.id)}>{plan.name}</Link>
        </h2>
        {plan.description && <p>{plan.description}</p>}
        {plan.params.length > 0 && <p class="muted">{settingsLabel(plan.params)}</p>}
        {plan.problem && <Notice>{plan.problem.message}</Notice>}
      </div>
      <div class="panel-foot">
        <code>{plan.id}</code>
        <span class="tools">
          {plan.suite && <Badge>Suite</Badge>}
          {plan.built_in && <Badge>Built in</Badge>}
          <EditLink id={plan.id} />
        </span>
      </div>
    </li>
  );
}

export function PlanListPage() {
  useTitle("Plans");
  const plans = useResource([], api.plans);
  return (
    <div class="column">
      <div class="page-head">
        <h1>Plans</h1>
        <span class="muted">Your own are YAML files in the server's plans folder.</span>
        <div class="tools">
          <Link to="/edit" class="button">
            New plan
          </Link>
          <Link to="/edit?kind=suite" class="button">
            New suite
          </Link>
        </div>
      </div>
      <LoadState of={plans} />
      <ul class="plan-cards">
        {plans.data?.map((plan) => (
          <PlanCard key={plan.id} plan={plan} />
        ))}
      </ul>
    </div>
  );
}
