import { useEffect, useMemo, useRef } from "preact/hooks";
import { api } from "../api/client";
import type { Comparison, Run } from "../api/types";
import { useResource } from "../api/use-resource";
import { Curves } from "../curves/Curves";
import { Efficiency, isSteady } from "../efficiency/Efficiency";
import { type Finding, lab } from "../lab/api";
import { feed } from "../live/feed";
import { useMapsAhead } from "../efficiency/use-maps";
import { LiveScope } from "../scope/LiveScope";
import { address } from "../ui/navigation";
import { LoadState, Notice, PageState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { useTitle } from "../ui/use-title";
import { useTopShown } from "../ui/use-top-shown";
import { CaptureView } from "./CaptureView";
import { type Choice, choiceOf, choose, stepTo } from "./choice";
import { Events } from "./Events";
import { MeasurementsPanel } from "./MeasurementsPanel";
import { ProvenancePanel } from "./ProvenancePanel";
import { problemsAmong, type Result, resultsOf } from "./results";
import { hasPlan, isKept } from "./run-kind";
import { RunHead } from "./RunHead";
import { Steps } from "./Steps";
import { tripOf, WHOLE_RUN } from "./traces";
import { TraceView } from "./TraceView";
import { useRun } from "./use-run";

const showCapture = () =>
  document.querySelector(".findings-row > .scope")?.scrollIntoView({ block: "nearest" });

interface FindingsProps {
  run: Run;
  results: Result[];
  problems: Result[];
  choice: Choice;
  against?: Comparison;
}

function Findings({ run, results, problems, choice, against }: FindingsProps) {
  const row = useRef<HTMLDivElement>(null);
  const query = address.value.searchParams;
  const asked = ["capture", "measurement"].map((name) => query.get(name));
  useEffect(() => {
    const top = row.current!.querySelector(".scope")!.getBoundingClientRect().top;
    // With most of the plot in sight, moving the page would only take the table from under the pointer.
    if (asked.some(Boolean) && (top < 0 || top > innerHeight / 2)) showCapture();
  }, asked);
  return (
    <div ref={row} class="run-row findings-row">
      {results.length > 0 && <MeasurementsPanel {...{ run, results, problems, choice }} />}
      <CaptureView {...{ run, against, ...choice }} onChoose={(capture) => stepTo(capture, choice)} />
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

function RunRecord({ run, against, sized }: { run: Run; against?: Comparison; sized?: Finding[] }) {
  const running = run.outcome === "running";
  const isTopShown = useTopShown();
  const results = useMemo(() => resultsOf(run, against, sized), [run, against, sized]);
  const problems = useMemo(() => problemsAmong(results, run), [results]);
  const choice = choiceOf(run, results, problems);

  function open(capture: number, measurement?: string) {
    // A point of a map opens on what was drawn of the last one, or else on its efficiency.
    const names = results.filter(({ trace }) => trace === capture).map(({ name }) => name);
    const kept = address.peek().searchParams.get("measurement");
    choose(
      capture,
      measurement ?? [kept, "efficiency"].find((name) => name && names.includes(name)) ?? undefined,
    );
    showCapture();
  }

  const efficiency = run.measurements.some(isSteady) && <Efficiency key="map" run={run} onChoose={open} />;
  const findings = choice && <Findings key="findings" {...{ run, results, problems, choice, against }} />;
  const curves = !running && run.measurements.length > 0 && (
    <Curves key="curves" runs={[run.id]} onChoose={(_, capture, measurement) => open(capture, measurement)} />
  );
  const course = !run.imported && !isKept(run) && (
    <div key="course" class={running ? "run-row running" : "run-row"}>
      {hasPlan(run) && <Steps steps={run.steps} run={run} />}
      {running && feed.runId.value === run.id ? <LiveScope /> : <WholeRun run={run} />}
    </div>
  );
  const measured = tripOf(run) ? [findings, efficiency, curves] : [efficiency, findings, curves];
  const parts = [
    // The scope is first while it runs, so that the first capture does not push it away.
    ...(running ? [course, ...measured] : [...measured, course]).filter(Boolean),
    <Events key="events" events={run.events} />,
    <ProvenancePanel key="provenance" run={run} />,
  ];
  return (
    <>
      <RunHead {...{ run, problems }} />
      {isTopShown ? parts : parts.slice(0, 1)}
    </>
  );
}

export function RunPage({ id }: { id: number }) {
  useMapsAhead(id);
  useTitle(`Run ${id}`);
  const run = useRun(id);
  const shownId = useRef<number>(null);
  const baseline = run.data?.check?.baseline;
  const against = useResource([id, baseline], async (signal) =>
    baseline === undefined ? undefined : api.comparison(`${baseline},${id}`, signal),
  );
  // A regression has its size with it, and a failed limit does not.
  const failedCount = run.data?.measurements.filter(({ verdict }) => verdict === "fail").length ?? 0;
  const sized = useResource([id, failedCount], async (signal) =>
    failedCount === 0 ? undefined : lab.problems(id, signal),
  );
  if (!run.data) return <PageState of={run} list="/runs" listName="All runs" />;
  // Or the table would first have other columns, and the page would open on another problem.
  const isEarly = (run.data.regressions && !against.current) || (failedCount > 0 && !sized.current);
  if (isEarly && shownId.current !== run.data.id) return <LoadState of={{ current: false }} />;
  shownId.current = run.data.id;
  return (
    <div class="column">
      <LoadState of={run} />
      {against.error && (
        <Notice tone="warning">The baseline's values are not shown: {against.error.message}</Notice>
      )}
      <RunRecord run={run.data} against={against.data} sized={sized.data} />
    </div>
  );
}
