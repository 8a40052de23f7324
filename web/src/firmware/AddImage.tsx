import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import { api } from "../api/client";
import { ApiError } from "../api/request";
import type { ImageInfo } from "../api/types";
import { useAction } from "../api/use-action";
import { buildLabel } from "../format/labels";
import { DropZone } from "../ui/DropZone";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";

const MOST_MIB = 16;

async function contentOf(files: File[]): Promise<ArrayBuffer> {
  const [file] = files;
  if (!file || files.length > 1) throw new ApiError("add one file at a time");
  // The server would hang up in mid-upload, and the browser then hides its reason.
  if (file.size > MOST_MIB * 2 ** 20) throw new ApiError(`the file is larger than ${MOST_MIB} MiB`);
  return file.arrayBuffer().catch(() => {
    throw new ApiError("it cannot be read, or has changed since it was chosen; choose it again");
  });
}

export function AddImage({ known, onAdded }: { known: ImageInfo[]; onAdded(): void }) {
  const [files, setFiles] = useState<File[]>([]);
  const [note, setNote] = useState("");
  const [success, setSuccess] = useState<string | null>(null);
  const { pending, refusal, perform, forget } = useAction();
  const names = files.map(({ name }) => name).join(", ");

  function choose(chosen: File[]) {
    setFiles(chosen);
    setSuccess(null);
    forget();
  }

  async function add() {
    const { sha256, firmware } = await api.addImage(await contentOf(files), note.trim() || undefined);
    const again = known.some((image) => image.sha256 === sha256);
    setSuccess(`${again ? "Already in the library:" : "Added"} ${buildLabel(firmware)}.`);
    setFiles([]);
    setNote("");
    onAdded();
  }

  return (
    <Panel title="Add an image">
      <div class="panel-body">
        <DropZone chosen={names} disabled={pending} onChoose={choose}>
          Drop an ELF file here, up to {MOST_MIB} MiB
        </DropZone>
        <textarea
          class="note-field"
          aria-label="Note"
          placeholder="Note: what is different in this build"
          value={note}
          onInput={(event) => setNote(event.currentTarget.value)}
        />
        <div class="start">
          <OperatorButton disabled={pending || files.length === 0} onClick={() => perform(add)}>
            {pending ? "Adding…" : "Add"}
          </OperatorButton>
          <span class="muted">Only a run flashes it.</span>
        </div>
        {refusal && (
          <Notice>
            {names} was not added: {refusal.message}
          </Notice>
        )}
        {success && <Notice tone="good">{success}</Notice>}
      </div>
    </Panel>
  );
}
