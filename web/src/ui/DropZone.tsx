import type { ComponentChildren } from "preact";
import { useRef } from "preact/hooks";
import { useFileDrop } from "./use-file-drop";

interface Props {
  /** The names of what is chosen. Without any, the children say what to choose. */
  chosen?: string;
  disabled: boolean;
  onChoose(files: File[]): void;
  children: ComponentChildren;
}

export function DropZone({ chosen, disabled, onChoose, children }: Props) {
  const chooser = useRef<HTMLInputElement>(null);
  const dragging = useFileDrop(choose);

  function choose(files: File[]) {
    if (!disabled && files.length > 0) onChoose(files);
  }

  return (
    <div class={dragging ? "drop-zone dragging" : "drop-zone"}>
      {chosen ? <b>{chosen}</b> : <span class="muted">{children}</span>}
      <button disabled={disabled} onClick={() => chooser.current?.click()}>
        Choose a file…
      </button>
      <input
        ref={chooser}
        type="file"
        hidden
        onChange={({ currentTarget: input }) => {
          choose([...(input.files ?? [])]);
          // So that the same file can be chosen again after it has changed.
          input.value = "";
        }}
      />
    </div>
  );
}
