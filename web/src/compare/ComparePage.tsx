import { useEffect, useRef } from "preact/hooks";
import { api } from "../api/client";
import type { ComparedMeasurement, Comparison } from "../api/types";
import { useResource } from "../api/use-resource";
import { Curves } from "../curves/Curves";
import { DifferenceMaps } from "../efficiency/DifferenceMaps";
import { isSteady } from "../efficiency/Efficiency";
import { counted } from "../format/number";
import { address, queryNumber, setQuery } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { useTopShown } from "../ui/use-top-shown";
import { Changes } from "./Changes";
import "./compare.css";
import { ComparisonHead } from "./ComparisonHead";
import { Differences } from "./Differences";
import { JobProgress } from "./JobProgress";
import { measuredView } from "./measured-view";
import { NewComparison } from "./NewComparison";
import { OverlayView, zoomTo } from "./OverlayView";
import { type NamedRun, queryOf, selectionOf } from "./selection";
import { Standings } from "./Standings";

const OPEN_WARNINGS = 3;

async function load(ids: string, signal: AbortSignal) {
  const comparison = await api.comparison(ids, signal);
  const runs: NamedRun[] = [];
  // One after the other, which leaves the browser a free connection for a stop.
  for (const { id, label } of comparison.runs) runs.push({ ...(await api.run(id, signal)), label });
  return { comparison, runs };
}

function Warnings({ warnings }: { warnings: string[] }) {
  const notices = warnings.map((warning, index) => (
    <Notice key={index} tone="warning">
      {warning}
    </Notice>
  ));
  if (notices.length === 0) return null;
  return (
    <div class="compare-warnings">
      {notices.slice(0, OPEN_WARNINGS)}
      {notices.length > OPEN_WARNINGS && (
        <details>
          <summary>{counted(notices.length - OPEN_WARNINGS, "more warning")}</summary>
          {notices.slice(OPEN_WARNINGS)}
        </details>
      )}
    </div>
  );
}

function Findings({ comparison, runs }: { comparison: Comparison; runs: NamedRun[] }) {
  const selection = selectionOf(comparison, runs, address.value.searchParams);
  const overlay = useRef<HTMLDivElement>(null);
  const isTopShown = useTopShown();

  const zooming = useRef<AbortController>(null);
  useEffect(() => () => zooming.current?.abort(), []);

  async function show(row: ComparedMeasurement) {
    setQuery({ ...queryOf(row, comparison), from: [], to: [] });
    overlay.current?.scrollIntoView({ block: "nearest" });
    zooming.current?.abort();
    zooming.current = new AbortController();
    const { href } = address.value;
    // Without an answer, the whole capture stays in view.
    const view = await measuredView(row, runs, zooming.current.signal).catch(() => null);
    if (view && address.value.href === href) zoomTo(view);
  }

  function showPoint(run: number, trace: number, name: string) {
    const place = runs.findIndex(({ id }) => id === run);
    const row = comparison.measurements.find(
      (one) => one.name === name && one.readings[place]?.measurement?.trace === trace,
    );
    if (row && row.capture !== null) void show(row);
  }

  return (
    <>
      <ComparisonHead comparison={comparison} />
      <Standings comparison={comparison} runs={runs} onShow={show} />
      <Warnings warnings={comparison.warnings} />
      {runs
        .slice(1)
        .filter(({ outcome, measurements }) => outcome !== "running" && measurements.some(isSteady))
        .map(({ id }, index) => (
          <DifferenceMaps
            key={index}
            run={id}
            against={runs[0]!.id}
            among={runs.map((run) => run.id)}
            onChoose={showPoint}
          />
        ))}
      <div class="compare-row" data-runs={runs.length}>
        <div ref={overlay} class="overlay-place">
          <OverlayView comparison={comparison} runs={runs} selection={selection} />
        </div>
        <Changes comparison={comparison} shown={selection.row} onShow={show} />
      </div>
      {isTopShown && <Curves runs={runs.map(({ id }) => id)} onChoose={showPoint} />}
      {isTopShown && <Differences comparison={comparison} />}
    </>
  );
}

function Compared({ ids }: { ids: string }) {
  const loaded = useResource([ids], (signal) => load(ids, signal), {
    pollWhile: ({ comparison }) => comparison.runs.some(({ outcome }) => outcome === "running"),
  });
  return (
    <>
      {!loaded.data && loaded.error && <h1>Compare runs {ids}</h1>}
      <LoadState of={loaded} />
      {loaded.data && <Findings {...loaded.data} />}
    </>
  );
}

export function ComparePage() {
  const ids = address.value.searchParams.get("runs");
  const job = queryNumber("job");
  const start = job === undefined ? <NewComparison /> : <JobProgress key={job} id={job} />;
  // The key keeps one comparison from standing in for the next while that loads.
  return <div class="column">{ids ? <Compared key={ids} ids={ids} /> : start}</div>;
}
