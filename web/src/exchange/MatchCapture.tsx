import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { TraceInfo } from "../api/types";
import { useResource } from "../api/use-resource";
import { captureLabel, capturesOf } from "../runs/traces";

const RECENT_RUNS = 100;

/** Picks a capture of a stored run, whose name and point the imported trace is to have. */
export function MatchCapture({ onChoose }: { onChoose(capture: TraceInfo): void }) {
  const [runId, setRunId] = useState(0);
  const runs = useResource([], (signal) => api.runs({ limit: RECENT_RUNS }, signal));
  const run = useResource([runId], async (signal) => (runId ? api.run(runId, signal) : null));
  const captures = run.current && run.data ? capturesOf(run.data) : [];
  return (
    <>
      <label>
        Match a run
        <select onChange={({ currentTarget }) => setRunId(Number(currentTarget.value))}>
          <option value={0}>None</option>
          {runs.data?.map(({ id, plan }) => (
            <option key={id} value={id}>
              {id} · {plan}
            </option>
          ))}
        </select>
      </label>
      <label>
        Its capture
        <select
          key={runId}
          disabled={captures.length === 0}
          onChange={({ currentTarget }) => {
            const capture = captures[currentTarget.selectedIndex - 1];
            if (capture) onChoose(capture);
          }}
        >
          <option>Choose…</option>
          {captures.map((capture) => (
            <option key={capture.number}>{captureLabel(capture)}</option>
          ))}
        </select>
      </label>
    </>
  );
}
