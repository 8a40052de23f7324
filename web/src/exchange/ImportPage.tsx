import { useState } from "preact/hooks";
import { ViewerNotice } from "../access/operator";
import { roleObstacle } from "../access/session";
import { useAction } from "../api/use-action";
import { DropZone } from "../ui/DropZone";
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

  function choose([file]: File[]) {
    if (!file) return;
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
        <span class="muted">
          It becomes a run to look at and compare. A CSV file needs a time column; you name the others next.
        </span>
      </div>
      <ViewerNotice cannot="import" />
      <DropZone chosen={chosen?.file.name} disabled={pending || roleObstacle() !== null} onChoose={choose}>
        Drop a CSV trace here, or an archive from another Prony
      </DropZone>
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
