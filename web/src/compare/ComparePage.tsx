import { api } from "../api/client";
import type { Comparison, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { DifferenceMaps } from "../efficiency/DifferenceMaps";
import { isSteady } from "../efficiency/Efficiency";
import { address } from "../ui/navigation";
import { LoadState, Notice } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import { Changes } from "./Changes";
import "./compare.css";
import { ComparedRuns } from "./ComparedRuns";
import { Differences } from "./Differences";
import { FirmwarePicker } from "./FirmwarePicker";
import { OverlayView } from "./OverlayView";
import { selectionOf } from "./selection";

async function load(ids: string, signal: AbortSignal) {
  const comparison = await api.comparison(ids, signal);
  const runs: Run[] = [];
  // One after the other, which leaves the browser a free connection for a stop.
  for (const { id } of comparison.runs) runs.push(await api.run(id, signal));
  return { comparison, runs };
}

function Findings({ comparison, runs }: { comparison: Comparison; runs: Run[] }) {
  const selection = selectionOf(comparison, runs, address.value.searchParams);
  return (
    <>
      <ComparedRuns comparison={comparison} />
      {comparison.warnings.map((warning, index) => (
        <Notice key={index} tone="warning">
          {warning}
        </Notice>
      ))}
      {runs
        .slice(1)
        .filter(({ outcome, measurements }) => outcome !== "running" && measurements.some(isSteady))
        .map(({ id }, index) => (
          <DifferenceMaps key={index} run={id} against={runs[0]!.id} />
        ))}
      <div class={runs.length === 2 ? "compare-row pair" : "compare-row"}>
        <Changes comparison={comparison} selection={selection} />
        <OverlayView comparison={comparison} runs={runs} selection={selection} />
      </div>
      <Differences comparison={comparison} />
    </>
  );
}

function Compared({ ids }: { ids: string }) {
  const loaded = useResource([ids], (signal) => load(ids, signal), {
    pollWhile: ({ comparison }) => comparison.runs.some(({ outcome }) => outcome === "running"),
  });
  return (
    <>
      <LoadState of={loaded} />
      {loaded.data && <Findings {...loaded.data} />}
    </>
  );
}

export function ComparePage() {
  const ids = address.value.searchParams.get("runs");
  useTitle(ids ? `Compare runs ${ids}` : "Compare");
  // The key keeps one comparison from standing in for the next while that loads.
  return <div class="column">{ids ? <Compared key={ids} ids={ids} /> : <FirmwarePicker />}</div>;
}
