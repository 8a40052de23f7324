import { useMemo, useState } from "preact/hooks";
import type { Run } from "../api/types";
import { CaptureView } from "../runs/CaptureView";
import { Measurements } from "../runs/Measurements";
import { problemsAmong, resultsOf } from "../runs/results";
import { capturesOf, tripOf } from "../runs/traces";
import { Panel } from "../ui/Panel";

/** A run's measurements, and the capture that is chosen: else the newest, or the one that went wrong. */
export function Captures({ run }: { run: Run }) {
  const [chosen, setChosen] = useState<{ capture: number; measurement?: string }>();
  const results = useMemo(() => resultsOf(run), [run]);
  const captures = capturesOf(run);
  const isRunning = run.outcome === "running";
  const problem = isRunning || tripOf(run) ? undefined : problemsAmong(results, run)[0];
  const wanted = chosen?.capture ?? tripOf(run)?.number ?? problem?.trace;
  const capture = captures.find(({ number }) => number === wanted) ?? captures.at(isRunning ? -1 : 0);
  if (!capture) return null;
  const name = chosen ? chosen.measurement : problem?.name;
  const drawn = results.find((one) => one.trace === capture.number && one.name === name);
  const choose = (number: number, measurement?: string) => setChosen({ capture: number, measurement });
  const follow = isRunning && chosen !== undefined && (
    <button onClick={() => setChosen(undefined)}>Follow the newest</button>
  );
  return (
    <>
      <div class="plan-capture">
        <CaptureView run={run} capture={capture} result={drawn} onChoose={(number) => choose(number, name)} />
      </div>
      {run.measurements.length > 0 && (
        <Panel title="Measurements" class="plan-measurements" tools={follow}>
          <Measurements {...{ run, results, drawn }} chosen={capture.number} onChoose={choose} />
        </Panel>
      )}
    </>
  );
}
