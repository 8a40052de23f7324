import { api } from "../api/client";
import type { Measurement, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { pointLabel } from "../format/labels";
import { valueText } from "../format/measurement";
import { VerdictBadge } from "../runs/judgement";
import { WHOLE_RUN } from "../runs/traces";
import { Notice } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { Figures } from "./Figures";

const COLUMNS: Record<string, string> = {
  efficiency: "Efficiency",
  motor_efficiency: "Motor",
  inverter_efficiency: "Inverter",
  system_efficiency: "System",
  p_dc: "DC",
  p_elec: "Electrical",
  p_mech: "Shaft",
  p_inverter: "Inverter loss",
  p_loss: "Loss",
  p_copper: "Copper",
  p_iron: "Iron",
  p_rest: "Rest",
  id: "id",
};

export const isSteady = ({ metric }: Measurement) => metric === "steady";

function PointRow({ point, names, onChoose }: { point: Measurement[]; names: string[]; onChoose(): void }) {
  const first = point[0]!;
  const failed = point.some(({ verdict }) => verdict === "fail");
  return (
    <tr class={failed ? "fail" : ""}>
      <th scope="row">
        <button class="link" onClick={onChoose}>
          {pointLabel(first)}
        </button>{" "}
        {failed && <VerdictBadge of={{ verdict: "fail" }} />}
      </th>
      {point.every(({ value }) => value === null) ? (
        <td colSpan={names.length} class="missed">
          {first.note}
        </td>
      ) : (
        names.map((name) => {
          const found = point.find((measurement) => measurement.name === name);
          return (
            <td key={name} class={`number ${found?.verdict}`} title={found?.note ?? undefined}>
              {found && valueText(found)}
            </td>
          );
        })
      )}
    </tr>
  );
}

function SteadyPoints({ steady, onChoose }: { steady: Measurement[]; onChoose(capture: number): void }) {
  const { visible, pager } = usePaging([...Map.groupBy(steady, ({ trace }) => trace)]);
  const named = (name: string) => steady.find((measurement) => measurement.name === name);
  // The two are one value.
  const repeated = named("motor_efficiency") && "efficiency";
  const names = Object.keys(COLUMNS).filter((name) => named(name) && name !== repeated);
  const split = named("p_copper")?.source;
  const detail = [
    named("p_elec") && `Electrical power from the ${named("p_elec")?.source}`,
    named("p_dc") && `DC power from the ${named("p_dc")?.source}`,
    split && `losses split with ${split}`,
    "± is a 95 % interval",
  ];
  return (
    <Panel title="Steady points" help="steadyPoints" detail={detail.filter(Boolean).join("; ")}>
      <div class="scroll steady" tabIndex={0}>
        <table>
          <thead>
            <tr>
              <th>Point</th>
              {names.map((name) => (
                <th key={name} class="number">
                  {COLUMNS[name]} [{named(name)?.unit}]
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {visible.map(([capture, point]) => (
              <PointRow key={capture} point={point} names={names} onChoose={() => onChoose(capture)} />
            ))}
          </tbody>
        </table>
      </div>
      {pager}
    </Panel>
  );
}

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

/** What a run's steady points gave. The maps wait for its end, as drawing them takes a while. */
export function Efficiency({ run, onChoose }: { run: Run; onChoose(capture: number): void }) {
  const ended = run.outcome !== "running";
  const maps = useResource([run.id, ended], async (signal) => (ended ? api.maps(run.id, {}, signal) : null));
  const derived = run.measurements.filter(({ trace }) => trace === WHOLE_RUN);
  return (
    <>
      {derived.length > 0 && <Derived derived={derived} machine={maps.data?.machine} />}
      {maps.error && <Notice>{maps.error.message}</Notice>}
      <Figures figures={(maps.current && maps.data?.figures) || []} />
      <SteadyPoints steady={run.measurements.filter(isSteady)} onChoose={onChoose} />
    </>
  );
}
