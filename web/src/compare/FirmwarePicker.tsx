import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { RunSummary } from "../api/types";
import { useResource } from "../api/use-resource";
import { buildLabel } from "../format/labels";
import { dateTime } from "../format/time";
import { isKept, isManual } from "../runs/run-kind";
import { comparePath, Link, navigate } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";

/** Runs of one series are of one plan on one bench, so real and virtual ones never meet here. */
const seriesLabel = ({ plan, bench, virtual }: RunSummary) =>
  `${plan}, on the ${virtual ? "virtual" : "real"} bench “${bench}”`;

function runLabel({ id, firmware, started_at }: RunSummary): string {
  const commit = firmware.commit ? `, ${firmware.commit}` : "";
  return `${buildLabel(firmware)}${commit}: run ${id} of ${dateTime(started_at)}`;
}

/** `runs` has one for each firmware, newest first. */
function Pair({ runs }: { runs: RunSummary[] }) {
  const [ids, setIds] = useState([runs[1]!.id, runs[0]!.id]);
  return (
    <>
      {["Reference firmware", "Compared firmware"].map((label, place) => (
        <label key={label}>
          <span>{label}</span>
          <select
            value={ids[place]}
            onChange={(event) => setIds(ids.with(place, Number(event.currentTarget.value)))}
          >
            {runs.map((run) => (
              <option key={run.id} value={run.id}>
                {runLabel(run)}
              </option>
            ))}
          </select>
        </label>
      ))}
      <div class="start">
        <button disabled={ids[0] === ids[1]} onClick={() => navigate(comparePath(ids))}>
          Compare
        </button>
        {ids[0] === ids[1] && <span class="muted">Choose two different versions.</span>}
      </div>
    </>
  );
}

function Choices({ candidates }: { candidates: RunSummary[] }) {
  const planned = candidates.filter((run) => !isManual(run) && !isKept(run));
  const series = [...Map.groupBy(planned, seriesLabel)].filter(([, runs]) => runs.length > 1);
  const [wanted, setWanted] = useState("");
  const chosen = series.find(([label]) => label === wanted) ?? series[0];
  if (!chosen) return <p class="empty">No plan has completed with two firmware versions on one bench yet.</p>;
  return (
    <div class="panel-body firmware-picker">
      <label>
        <span>Plan</span>
        <select value={chosen[0]} onChange={(event) => setWanted(event.currentTarget.value)}>
          {series.map(([label]) => (
            <option key={label} value={label}>
              {label}
            </option>
          ))}
        </select>
      </label>
      <Pair key={chosen[0]} runs={chosen[1]} />
    </div>
  );
}

export function FirmwarePicker() {
  const candidates = useResource([], api.candidates);
  return (
    <Panel
      title="Compare earlier runs"
      detail="the latest with each firmware"
      footer={
        <span>
          To compare any other runs, tick them in the <Link to="/runs">list of runs</Link>.
        </span>
      }
    >
      <LoadState of={candidates} />
      {candidates.data && <Choices candidates={candidates.data} />}
    </Panel>
  );
}
