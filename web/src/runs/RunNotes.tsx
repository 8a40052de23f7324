import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { api } from "../api/client";
import type { Annotation, RunSummary } from "../api/types";
import { useAction } from "../api/use-action";
import { Link } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import "./notes.css";

const PINNED = "pinned";

export function Tag({ tag }: { tag: string }) {
  return (
    <Link to={`/runs?${new URLSearchParams({ tag })}`} class="tag">
      #{tag}
    </Link>
  );
}

export function RunNotes({ run, onChange }: { run: RunSummary; onChange(run: RunSummary): void }) {
  const [newTags, setNewTags] = useState("");
  const [typedNote, setTypedNote] = useState<string>();
  const { pending, refusal, perform } = useAction();
  const { tags, note } = run;
  const isPinned = tags.includes(PINNED);

  const change = (annotation: Annotation, then?: () => void) =>
    perform(async () => {
      onChange(await api.annotate(run.id, annotation));
      then?.();
    });

  function addTags(event: Event) {
    event.preventDefault();
    void change({ add_tags: newTags.split(/[\s,]+/).filter(Boolean) }, () => setNewTags(""));
  }

  return (
    <section class="run-drawer" aria-label="Tags and note">
      <div class="run-notes">
        {tags.map((tag) => (
          <span key={tag}>
            <Tag tag={tag} />
            <OperatorButton
              class="untag"
              aria-label={`Remove ${tag}`}
              disabled={pending}
              onClick={() => change({ remove_tags: [tag] })}
            >
              ×
            </OperatorButton>
          </span>
        ))}
        <form onSubmit={addTags}>
          <input
            aria-label="New tag"
            placeholder="Tag"
            size={12}
            value={newTags}
            onInput={(event) => setNewTags(event.currentTarget.value)}
          />{" "}
          <OperatorButton disabled={pending || newTags.trim() === ""}>Add tag</OperatorButton>
        </form>
        <textarea
          aria-label="Note"
          placeholder="Note"
          rows={1}
          value={typedNote ?? note}
          onInput={(event) => setTypedNote(event.currentTarget.value)}
        />
        <OperatorButton
          disabled={pending || (typedNote ?? note) === note}
          onClick={() =>
            change({ note: typedNote }, () => setTypedNote((now) => (now === typedNote ? undefined : now)))
          }
        >
          Save note
        </OperatorButton>
        <OperatorButton
          aria-pressed={isPinned}
          title="Retention never thins the traces of a pinned run"
          disabled={pending}
          onClick={() => change(isPinned ? { remove_tags: [PINNED] } : { add_tags: [PINNED] })}
        >
          Pin samples
        </OperatorButton>
      </div>
      {refusal && <Notice>Not saved: {refusal.message}</Notice>}
    </section>
  );
}
