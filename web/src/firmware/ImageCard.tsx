import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { api } from "../api/client";
import type { BenchView, ImageInfo } from "../api/types";
import { useAction } from "../api/use-action";
import { firmwareLabel } from "../format/labels";
import { fixed } from "../format/number";
import { dateTime } from "../format/time";
import { Badge } from "../ui/Badge";
import { Facts } from "../ui/Facts";
import { Notice } from "../ui/Notice";
import { misfit } from "./choice";
import { Hash } from "./Hash";

function Suitability({ image, bench }: { image: ImageInfo; bench: BenchView }) {
  const why = misfit(image, bench);
  return <Badge tone={why ? "warning" : "good"}>{why ?? "Suits this bench"}</Badge>;
}

interface Props {
  image: ImageInfo;
  bench: BenchView | null;
  onChanged(): void;
}

/** Questions are asked in place: a dialogue would block the stop button and take Escape. */
export function ImageCard({ image, bench, onChanged }: Props) {
  const { sha256, firmware, note } = image;
  const [task, setTask] = useState<"edit" | "remove" | null>(null);
  const [draft, setDraft] = useState("");
  const { pending, refusal, perform, forget } = useAction();

  function turnTo(next: typeof task) {
    setTask(next);
    setDraft(note);
    forget();
  }

  const confirmOrCancel = (label: string, change: () => Promise<void>) => (
    <span class="tools">
      <button
        disabled={pending}
        onClick={() =>
          perform(() =>
            change()
              .then(() => setTask(null))
              .then(onChanged),
          )
        }
      >
        {label}
      </button>
      <button onClick={() => turnTo(null)}>Cancel</button>
    </span>
  );

  return (
    <li class="panel-body image">
      <div class="image-line">
        <h3>{firmwareLabel(firmware)}</h3>
        {bench && <Suitability image={image} bench={bench} />}
        <span class="tools">
          <OperatorButton
            aria-expanded={task === "edit"}
            disabled={task === "edit"}
            onClick={() => turnTo("edit")}
          >
            Edit note
          </OperatorButton>
          <a class="button" href={api.imageUrl(sha256)} download>
            Download
          </a>
          <OperatorButton
            aria-expanded={task === "remove"}
            disabled={task === "remove"}
            onClick={() => turnTo("remove")}
          >
            Remove
          </OperatorButton>
        </span>
      </div>
      <Facts
        class="inline-facts"
        facts={[
          ["SHA-256", <Hash sha256={sha256} />],
          ["Commit", firmware.commit && <code>{firmware.commit}</code>],
          ["Board", image.board],
          ["File", `${fixed(image.bytes / 1024, 0)} KiB`],
          ["Added", `${dateTime(image.added_at)} by ${image.added_by}`],
        ]}
      />
      {task !== "edit" && note && <p class="image-note">{note}</p>}
      {task === "edit" && (
        <div class="image-line">
          <textarea
            class="note-field"
            aria-label="Note"
            value={draft}
            onInput={(event) => setDraft(event.currentTarget.value)}
          />
          {confirmOrCancel("Save", () => api.noteImage(sha256, draft))}
        </div>
      )}
      {task === "remove" && (
        <div class="image-line notice warning">
          Remove this image and its note for good? Its runs stay, but cannot be repeated without the file.
          {confirmOrCancel("Remove image", () => api.removeImage(sha256))}
        </div>
      )}
      {refusal && <Notice>{refusal.message}</Notice>}
    </li>
  );
}
