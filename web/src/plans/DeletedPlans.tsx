import { useState } from "preact/hooks";
import { roleObstacle } from "../access/session";
import { useAction } from "../api/use-action";
import { dateTime } from "../format/time";
import { Notice } from "../ui/Notice";
import { idFrom } from "./FileTask";
import { type DeletedPlan, plansApi } from "./requests";

interface Props {
  plan: DeletedPlan;
  onRestored(): void;
}

/** Asks for another file name only when the old one is taken. */
export function Restore({ plan, onRestored }: Props) {
  const [typed, setTyped] = useState<string>();
  const { pending, refusal, perform } = useAction();
  if (roleObstacle()) return null;
  const id = typed === undefined ? undefined : idFrom(typed);
  const restore = () => perform(() => plansApi.restore({ file: plan.file, id }).then(onRestored));
  return (
    <span class="field-row">
      {(refusal?.status === 409 || typed !== undefined) && (
        <label>
          File <input value={typed ?? plan.id} onInput={(event) => setTyped(event.currentTarget.value)} />
        </label>
      )}
      <button disabled={pending} aria-label={`Restore ${plan.name}`} onClick={restore}>
        Restore
      </button>
      {refusal && (
        <span class="field-fault" role="alert">
          Not restored: {refusal.message}
        </span>
      )}
    </span>
  );
}

export function JustDeleted({ plan, onRestored }: Props) {
  return (
    <div class="just-deleted">
      <Notice tone="good">
        <span class="field-row">
          “{plan.name}” is deleted. <Restore key={plan.file} plan={plan} onRestored={onRestored} />
        </span>
      </Notice>
    </div>
  );
}

export function DeletedPlans({ plans, onRestored }: { plans: DeletedPlan[]; onRestored(): void }) {
  if (plans.length === 0) return null;
  return (
    <details class="panel deleted-plans">
      <summary>Deleted plans ({plans.length})</summary>
      <ul>
        {plans.map((plan) => (
          <li key={plan.file} class="field-row">
            <b>{plan.name}</b> <code class="muted">{plan.id}</code>
            <span class="muted">deleted {dateTime(plan.deleted_at)}</span>
            <Restore plan={plan} onRestored={onRestored} />
          </li>
        ))}
      </ul>
    </details>
  );
}
