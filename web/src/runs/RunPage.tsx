import type { Run } from "../api/types";
import { Efficiency, isSteady } from "../efficiency/Efficiency";
import { BaselinePanel } from "../lab/BaselinePanel";
import { feed } from "../live/feed";
import { useMapsAhead } from "../efficiency/use-maps";
import { LiveScope } from "../scope/LiveScope";
import { queryNumber, setQueryNumber } from "../ui/navigation";
import { LoadState, PageState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { useTitle } from "../ui/use-title";
import { CaptureView } from "./CaptureView";
import { Events } from "./Events";
import { Cause } from "./judgement";
import { hasPlan, isKept } from "./run-kind";
import { Measurements } from "./Measurements";
import { ProvenancePanel } from "./ProvenancePanel";
import { RunHead } from "./RunHead";
import { RunNotes } from "./RunNotes";
import { Steps } from "./Steps";
import { capturesOf, firstFailedCapture, tripOf, WHOLE_RUN } from "./traces";
import { TraceView } from "./TraceView";
import { useRun } from "./use-run";

const chooseCapture = (number: number) => setQueryNumber("capture", number);

function showCapture(number: number) {
  chooseCapture(number);
  document.querySelector(".measurements")?.closest(".panel")?.scrollIntoView({ block: "nearest" });
}

function Findings({ run }: { run: Run }) {
  const captures = capturesOf(run);
  const trip = tripOf(run);
  const wanted = queryNumber("capture") ?? trip?.number ?? firstFailedCapture(run);
  const capture = captures.find(({ number }) => number === wanted) ?? captures[0];
  if (!capture) return null;
  const view = <CaptureView run={run} capture={capture} onChoose={chooseCapture} />;
  if (run.imported || isKept(run) || (trip && captures.length === 1))
    return <div class="run-row">{view}</div>;
  return (
    <div class="run-row">
      <Panel title="Measurements" class="fitted">
        <Measurements run={run} chosen={capture.number} onChoose={chooseCapture} />
      </Panel>
      {view}
    </div>
  );
}

function WholeRun({ run }: { run: Run }) {
  const trace = run.traces.find(({ number }) => number === WHOLE_RUN);
  if (!trace || trace.samples === 0) {
    return (
      <Panel title="Whole run" class="no-samples">
        <p class="empty">No samples were stored.</p>
      </Panel>
    );
  }
  return <TraceView id="whole" title="Whole run" run={run} trace={trace} calm />;
}

function RunRecord({ run }: { run: Run }) {
  const running = run.outcome === "running";
  const efficiency = run.measurements.some(isSteady) && <Efficiency run={run} onChoose={showCapture} />;
  return (
    <>
      <RunHead run={run} />
      <Cause run={run} />
      <RunNotes run={run} />
      {hasPlan(run) && <BaselinePanel run={run} />}
      {!running && efficiency}
      {!running && <Findings run={run} />}
      {!run.imported && !isKept(run) && (
        <div class="run-row">
          {hasPlan(run) && <Steps steps={run.steps} run={run} />}
          {running && feed.runId.value === run.id ? <LiveScope /> : <WholeRun run={run} />}
        </div>
      )}
      {/* Below the scope while it runs, so that the first capture does not push the scope away. */}
      {running && efficiency}
      {running && <Findings run={run} />}
      <Events events={run.events} />
      <ProvenancePanel run={run} />
    </>
  );
}

export function RunPage({ id }: { id: number }) {
  useMapsAhead(id);
  useTitle(`Run ${id}`);
  const run = useRun(id);
  if (!run.data) return <PageState of={run} list="/runs" listName="All runs" />;
  return (
    <div class="column">
      <LoadState of={run} />
      <RunRecord run={run.data} />
    </div>
  );
}
