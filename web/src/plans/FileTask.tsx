import { useEffect, useId, useRef, useState } from "preact/hooks";
import { roleObstacle } from "../access/session";
import type { PlanView } from "../api/types";
import { useAction } from "../api/use-action";
import { useResource } from "../api/use-resource";
import { editPath } from "../editor/EditLink";
import { moveUnsaved } from "../editor/use-unsaved";
import { counted } from "../format/number";
import { jobPath } from "../lab/Findings";
import { popupProps } from "../shell/popups";
import { returnsToWindow } from "../ui/focus";
import { Link } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { type DeletedPlan, type PlanUse, type PlanUses, plansApi } from "./requests";

export type FileTask = "Rename" | "Delete";

export const idFrom = (typed: string) => typed.trim().replace(/\.ya?ml$/i, "");

interface ButtonProps {
  plan: PlanView;
  task: FileTask | null;
  onChoose(task: FileTask | null): void;
}

export function FileTaskButtons({ plan, task, onChoose }: ButtonProps) {
  if (plan.built_in || roleObstacle()) return null;
  return (
    <>
      {(["Rename", "Delete"] as const).map((own) => (
        <button key={own} aria-expanded={task === own} onClick={() => onChoose(task === own ? null : own)}>
          {own}…
        </button>
      ))}
    </>
  );
}

function UseLink({ use: { kind, id, name } }: { use: PlanUse }) {
  if (kind === "schedule") return <Link to="/queue">the schedule “{name}”</Link>;
  return kind === "job" ? (
    <Link to={jobPath(Number(id))}>job {id}</Link>
  ) : (
    <Link to={editPath(id)}>{name}</Link>
  );
}

function UseLinks({ uses }: { uses: PlanUse[] }) {
  return <>{uses.flatMap((use, index) => [index > 0 && ", ", <UseLink key={index} use={use} />])}</>;
}

/** What becomes of all that uses the file, once it is gone. */
function WithoutTheFile({ plan, uses }: { plan: PlanView; uses: PlanUse[] }) {
  const needy = uses.filter((use) => use.needs_the_file);
  if (needy.length > 0) {
    return (
      <Notice tone="warning">
        The file has to stay as it is while it is used by <UseLinks uses={needy} />. Take it out there first.
      </Notice>
    );
  }
  const jobs = uses.filter(({ kind }) => kind === "job");
  const others = uses.filter(({ kind }) => kind !== "job");
  return (
    <>
      {plan.group !== null && (
        <p>
          The built-in <code>{plan.id}</code> comes back{others.length > 0 && ", also for "}
          <UseLinks uses={others} />.
        </p>
      )}
      {jobs.length > 0 && (
        <p>
          What is queued still runs, from its own copy: <UseLinks uses={jobs} />.
        </p>
      )}
    </>
  );
}

function recordOf({ runs, baselines }: PlanUses): string {
  const pinned = baselines > 0 ? `, ${counted(baselines, "baseline")}` : "";
  return `Its ${counted(runs, "run")}${pinned} and trends`;
}

interface Props {
  plan: PlanView;
  task: FileTask;
  onCancel(): void;
  onRenamed(id: string): void;
  onDeleted(deleted: DeletedPlan): void;
}

function Question({ plan, task, known, onCancel, onRenamed, onDeleted }: Props & { known: PlanUses }) {
  const [name, setName] = useState(plan.name);
  const [file, setFile] = useState(plan.id);
  const { pending, refusal, perform } = useAction();
  const form = useRef<HTMLFormElement>(null);
  // The question about deleting starts on Cancel, so that a second Enter deletes nothing.
  useEffect(() => form.current?.querySelector<HTMLElement>("input, [type=button]")?.focus(), []);

  const isRenaming = task === "Rename";
  const newId = idFrom(file) === plan.id ? undefined : idFrom(file);
  const newName = name.trim() === plan.name ? undefined : name.trim();
  const losesFile = !isRenaming || newId !== undefined;
  const isBlocked = losesFile && known.uses.some((use) => use.needs_the_file);
  const version = known.version ?? "";

  async function rename() {
    const { id } = await plansApi.rename(plan.id, { version, id: newId, name: newName });
    moveUnsaved(plan.id, id);
    onRenamed(id);
  }

  function submit(event: Event) {
    event.preventDefault();
    void perform(
      isRenaming ? rename : async () => onDeleted((await plansApi.remove(plan.id, version)).deleted),
    );
  }

  return (
    <form ref={form} aria-label={`${task} ${plan.name}`} onSubmit={submit}>
      {isRenaming ? (
        <div class="field-row">
          <label>
            Name <input value={name} size={32} onInput={(event) => setName(event.currentTarget.value)} />
          </label>
          <label>
            File{" "}
            <input value={file} spellcheck={false} onInput={(event) => setFile(event.currentTarget.value)} />
          </label>
        </div>
      ) : (
        !isBlocked && (
          <p>
            <b>Delete “{plan.name}”?</b> You can restore it from the deleted plans, at the foot of the list of
            plans.
          </p>
        )
      )}
      {losesFile && <WithoutTheFile plan={plan} uses={known.uses} />}
      {known.runs > 0 &&
        !isBlocked &&
        (newName === undefined ? (
          <p>{recordOf(known)} stay as they are.</p>
        ) : (
          <Notice tone="warning">
            {recordOf(known)} stay with the name “{plan.name}”. Under the new name the plan starts without a
            baseline. The old name brings them back.
          </Notice>
        ))}
      {refusal && (
        <Notice>
          {refusal.status === null ? "No answer came, so it may be done." : `Not done: ${refusal.message}`}
        </Notice>
      )}
      <div class="field-row">
        <button type="submit" disabled={pending || isBlocked || (!losesFile && newName === undefined)}>
          {task}
        </button>
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
      </div>
    </form>
  );
}

/** Asked in place: a dialogue would block the stop button. */
export function FileTaskForm(props: Props) {
  const { plan, task } = props;
  const uses = useResource([plan.id, task, returnsToWindow.value], (signal) =>
    plansApi.uses(plan.id, signal),
  );
  const known = uses.data;
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement;
    return () => {
      if (opener instanceof HTMLElement) opener.focus();
    };
  }, []);
  return (
    <div class="file-task" {...popupProps(id, props.onCancel)}>
      <LoadState of={uses} />
      {known?.read_only ? (
        <Notice tone="warning">It cannot be renamed or deleted here: {known.read_only}.</Notice>
      ) : (
        known && <Question key={task} {...props} known={known} />
      )}
    </div>
  );
}
