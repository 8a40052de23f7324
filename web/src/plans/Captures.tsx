import { useState } from "preact/hooks";
import type { Run } from "../api/types";
import { CaptureView } from "../runs/CaptureView";
import { Measurements } from "../runs/Measurements";
import { capturesOf, tripOf } from "../runs/traces";
import { Panel } from "../ui/Panel";

/** A run's measurements, and the capture that is chosen: else the newest, or the one that went wrong. */
export function Captures({ run }: { run: Run }) {
  const [chosen, setChosen] = useState<number>();
  const captures = capturesOf(run);
  const isRunning = run.outcome === "running";
  const failed = run.measurements.find(({ verdict }) => verdict === "fail")?.trace;
  const wanted = chosen ?? (isRunning ? undefined : (tripOf(run)?.number ?? failed));
  const capture = captures.find(({ number }) => number === wanted) ?? captures.at(isRunning ? -1 : 0);
  if (!capture) return null;
  const follow = isRunning && chosen !== undefined && (
    <button onClick={() => setChosen(undefined)}>Follow the newest</button>
  );
  return (
    <>
      <div class="plan-capture">
        <CaptureView run={run} capture={capture} onChoose={setChosen} />
      </div>
      {run.measurements.length > 0 && (
        <Panel title="Measurements" class="plan-measurements" tools={follow}>
          <Measurements run={run} chosen={capture.number} onChoose={setChosen} />
        </Panel>
      )}
    </>
  );
}
