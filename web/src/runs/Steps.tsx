import { Fragment } from "preact";
import type { Run, StepRecord } from "../api/types";
import { pointLabel } from "../format/labels";
import { counted, fixed } from "../format/number";
import { feed } from "../live/feed";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { useScrollTo } from "../ui/use-scroll-to";
import { progressLabel } from "./progress";
import { type StepState, stepStates } from "./step-state";

const SYMBOLS: Record<StepState, string> = {
  planned: "",
  done: "•",
  current: "▸",
  "cut short": "■",
  "not reached": "",
};

function Row({ step, index, state }: { step: StepRecord; index: number; state: StepState }) {
  return (
    <tr data-step={index} data-state={state} aria-current={state === "current" ? "step" : undefined}>
      <td class="number muted">{index + 1}</td>
      <td class="step-symbol" title={state}>
        {SYMBOLS[state]}
      </td>
      <td class="step-label" title={`Line ${step.line} of the plan`}>
        {step.label} {state === "cut short" && <b>(ended here)</b>}
      </td>
      <td class="number muted">{step.started_s !== null && `${fixed(step.started_s, 3)} s`}</td>
    </tr>
  );
}

/** The steps of a run, or without one, a preview of those that a plan would take. */
export function Steps({ steps, run }: { steps: StepRecord[]; run?: Run }) {
  const bench = feed.bench.value;
  const live = bench?.run;
  const progress = run?.outcome === "running" && live?.run_id === run.id ? live : undefined;
  const flashing = progress?.step === 0 && bench?.state === "flashing";
  const states = run && stepStates(run, flashing ? undefined : progress?.step);
  const { visible, offset, pager } = usePaging(steps, states?.focus);
  const box = useScrollTo<HTMLDivElement>(`[data-step="${states?.focus}"]`, states?.focus);

  const count = counted(steps.length, "step");
  const detail = run ? `${count} of run ${run.id}` : `preview of ${count}`;
  return (
    <Panel
      title="Steps"
      class="steps"
      detail={bench && progress ? progressLabel(progress, bench.state) : steps.length > 0 && detail}
    >
      {progress && <progress value={progress.step} max={progress.steps} aria-label="Steps done" />}
      {steps.length === 0 && <p class="empty">The steps appear once the plan passes its check.</p>}
      <div ref={box} class="scroll" tabIndex={0}>
        <table>
          <tbody>
            {flashing && (
              <tr data-state="current" aria-current="step">
                <td />
                <td class="step-symbol">{SYMBOLS.current}</td>
                <td class="step-label" colSpan={2}>
                  {progress.label}
                </td>
              </tr>
            )}
            {visible.map((step, row) => {
              const index = offset + row;
              const point = pointLabel(step);
              const previous = visible[row - 1];
              return (
                <Fragment key={index}>
                  {point !== (previous ? pointLabel(previous) : "") && (
                    <tr class="group">
                      <th colSpan={4}>{point || "after the sweep"}</th>
                    </tr>
                  )}
                  <Row step={step} index={index} state={states?.stateOf(index) ?? "planned"} />
                </Fragment>
              );
            })}
          </tbody>
        </table>
      </div>
      {pager}
    </Panel>
  );
}
