import { useState } from "preact/hooks";
import type { PlanView } from "../api/types";
import { EditLink } from "../editor/EditLink";
import { Badge } from "../ui/Badge";
import { navigate, planPath } from "../ui/navigation";
import { type FileTask, FileTaskButtons, FileTaskForm } from "./FileTask";

export function PlanBadges({ plan }: { plan: PlanView }) {
  return (
    <>
      {plan.suite && <Badge>Suite</Badge>}{" "}
      {plan.group !== null && !plan.built_in && <Badge tone="active">Edited</Badge>}
    </>
  );
}

export function PlanHead({ plan, onChanged }: { plan: PlanView; onChanged(): void }) {
  const [task, setTask] = useState<FileTask | null>(null);

  function onRenamed(id: string) {
    setTask(null);
    if (id === plan.id) onChanged();
    else navigate(planPath(id));
  }

  return (
    <div class="plan-head">
      <div class="page-head">
        <h1>{plan.name}</h1>
        <code class="muted">{plan.id}</code>
        <PlanBadges plan={plan} />
        {plan.built_in && <Badge>Built in</Badge>}
        <div class="tools">
          <EditLink id={plan.id} />
          <FileTaskButtons plan={plan} task={task} onChoose={setTask} />
        </div>
      </div>
      {plan.description && <p class="muted">{plan.description}</p>}
      {task && (
        <FileTaskForm
          plan={plan}
          task={task}
          onCancel={() => setTask(null)}
          onRenamed={onRenamed}
          onDeleted={({ file }) => navigate(`/plans?${new URLSearchParams({ deleted: file })}`)}
        />
      )}
    </div>
  );
}
