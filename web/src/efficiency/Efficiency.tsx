import { useMemo } from "preact/hooks";
import type { Measurement, Run } from "../api/types";
import { pointLabel } from "../format/labels";
import { valueText } from "../format/measurement";
import { ResultBadge } from "../runs/ResultBadge";
import { isProblem, type Result, resultsOf } from "../runs/results";
import { WHOLE_RUN } from "../runs/traces";
import { LoadState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { Figures } from "./Figures";
import { SteadyPoints } from "./SteadyPoints";
import { Summary } from "./Summary";
import { useMaps } from "./use-maps";

export const isSteady = ({ metric }: Measurement) => metric === "steady";

function DerivedRow({ result, measurement }: { result: Result; measurement: Measurement }) {
  const { name, value, unit, note, verdict } = measurement;
  return (
    <tr class={isProblem(result) ? "fail" : verdict}>
      <th scope="row">{name}</th>
      <td class="number">
        {valueText(measurement)} {value !== null && <span class="muted">{unit}</span>}
      </td>
      <td>
        <ResultBadge of={result} />
      </td>
      <td class="muted">{[pointLabel(result), note].filter(Boolean).join(": ")}</td>
    </tr>
  );
}

function Derived({ derived, machine }: { derived: Result[]; machine?: string | null }) {
  const { visible, pager } = usePaging(derived);
  return (
    <Panel title="Results" detail="Derived from the steady points">
      <table class="derived">
        <tbody>
          {visible.map((result, index) => (
            <DerivedRow key={index} result={result} measurement={result.measurement!} />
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
  const results = useMemo(() => resultsOf(run), [run]);
  const derived = results.filter(({ measurement }) => measurement?.trace === WHOLE_RUN);
  return (
    <>
      {derived.length > 0 && <Derived derived={derived} machine={maps?.machine} />}
      <LoadState of={loaded} />
      {maps?.summary && <Summary summary={maps.summary} running={maps.running} onChoose={onChoose} />}
      {maps && <Figures {...maps} onChoose={(_, capture, measurement) => onChoose(capture, measurement)} />}
      <SteadyPoints
        problems={results.filter(isProblem)}
        steady={run.measurements.filter(isSteady)}
        onChoose={onChoose}
      />
    </>
  );
}
