import { useRef, useState } from "preact/hooks";
import { useAction } from "../api/use-action";
import { useFileDrop } from "../firmware/use-file-drop";
import { Link, runPath } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import { type Imported, importFile, type ImportOptions, kindOf } from "./requests";
import { TraceImport } from "./TraceImport";
import "./exchange.css";

export function ImportPage() {
  useTitle("Import");
  const [chosen, setChosen] = useState<{ file: File; kind: string; key: number } | null>(null);
  const [arrived, setArrived] = useState<Imported["runs"]>([]);
  const { pending, refusal, perform } = useAction();
  const chooser = useRef<HTMLInputElement>(null);
  const dragging = useFileDrop(choose);

  function choose([file]: File[]) {
    if (pending || !file) return;
    setChosen(null);
    setArrived([]);
    void perform(async () => setChosen({ file, kind: await kindOf(file), key: performance.now() }));
  }

  async function store(file: File, options: ImportOptions) {
    setArrived((await importFile(file, options)).runs);
    setChosen(null);
  }

  const finish = (options: ImportOptions) => (
    <div class="start">
      <button disabled={pending} onClick={() => chosen && perform(() => store(chosen.file, options))}>
        Import
      </button>
      <span class="muted">
        {pending && "Importing…"}
        {!pending && chosen?.kind === "archive" && "An archive. Its runs are stored as they are."}
      </span>
    </div>
  );

  return (
    <div class="column import-page">
      <div class="page-head">
        <h1>Import</h1>
      </div>
      <div class={dragging ? "drop-zone dragging" : "drop-zone"}>
        <span class={chosen ? "" : "muted"}>
          {chosen?.file.name ?? "Drop a CSV trace here, or an archive from another Prony"}
        </span>
        <button disabled={pending} onClick={() => chooser.current?.click()}>
          Choose a file…
        </button>
        <input
          ref={chooser}
          type="file"
          hidden
          onChange={(event) => choose([...(event.currentTarget.files ?? [])])}
          onClick={(event) => (event.currentTarget.value = "")}
        />
      </div>
      {chosen?.kind === "csv" && <TraceImport key={chosen.key} file={chosen.file} finish={finish} />}
      {chosen?.kind === "archive" && finish({})}
      {refusal && <Notice>Not imported: {refusal.message}</Notice>}
      {arrived.map(({ run, added }) => (
        <Notice key={run.id} tone="good">
          {added ? "Imported" : "Already here"} as <Link to={runPath(run.id)}>run {run.id}</Link>: {run.plan}
        </Notice>
      ))}
    </div>
  );
}
