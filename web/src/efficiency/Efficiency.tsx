import type { Measurement, Run } from "../api/types";
import { pointLabel } from "../format/labels";
import { valueText } from "../format/measurement";
import { VerdictBadge } from "../runs/judgement";
import { WHOLE_RUN } from "../runs/traces";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { Figures } from "./Figures";
import { SteadyPoints } from "./SteadyPoints";
import { Summary } from "./Summary";
import { useMaps } from "./use-maps";

export const isSteady = ({ metric }: Measurement) => metric === "steady";

function Derived({ derived, machine }: { derived: Measurement[]; machine?: string | null }) {
  const { visible, pager } = usePaging(derived);
  return (
    <Panel title="Results" detail="Derived from the steady points">
      <table class="derived">
        <tbody>
          {visible.map((result, index) => (
            <tr key={index} class={result.verdict}>
              <th scope="row">{result.name}</th>
              <td class="number">
                {valueText(result)} {result.value !== null && <span class="muted">{result.unit}</span>}
              </td>
              <td>{result.verdict !== "none" && <VerdictBadge of={result} />}</td>
              <td class="muted">{[pointLabel(result), result.note].filter(Boolean).join(": ")}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
      {machine && (
        <div class="panel-foot machine">
          <span class="muted">
            For a plan's <code>controller</code> step, or a bench file's <code>machine</code> and{" "}
            <code>dut.controller</code>:
          </span>
          <code class="snippet">{machine}</code>
        </div>
      )}
    </Panel>
  );
}

interface Props {
  run: Run;
  onChoose(capture: number, measurement: string): void;
}

/** What a run's steady points gave. */
export function Efficiency({ run, onChoose }: Props) {
  const loaded = useMaps(run.id, run.outcome !== "running");
  const maps = loaded.data;
  const derived = run.measurements.filter(({ trace }) => trace === WHOLE_RUN);
  return (
    <>
      {derived.length > 0 && <Derived derived={derived} machine={maps?.machine} />}
      <LoadState of={loaded} />
      {maps?.summary && <Summary summary={maps.summary} running={maps.running} onChoose={onChoose} />}
      {maps && <Figures {...maps} onChoose={(_, capture, measurement) => onChoose(capture, measurement)} />}
      <SteadyPoints steady={run.measurements.filter(isSteady)} onChoose={onChoose} />
    </>
  );
}
