import { useState } from "preact/hooks";
import { OperatorButton } from "../access/operator";
import type { Run, RunSummary } from "../api/types";
import { useAction } from "../api/use-action";
import { BenchName } from "../bench/BenchName";
import { exportUrl } from "../exchange/requests";
import { RunExport } from "../exchange/RunExport";
import { Hash } from "../firmware/Hash";
import { firmwareLabel, settingsLabel } from "../format/labels";
import { dateTime, duration } from "../format/time";
import { lab } from "../lab/api";
import { Facts } from "../ui/Facts";
import { address, runPath, setQuery } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { BaselineLine } from "./BaselineLine";
import { COMPARE_WITH_ID, CompareWith } from "./CompareWith";
import "./head.css";
import { Cause, endedEarly, OverallBadge, reasons } from "./judgement";
import { Problems } from "./Problems";
import type { Result } from "./results";
import { hasPlan, isKept } from "./run-kind";
import { RunAgain } from "./RunAgain";
import { RunNotes, Tag } from "./RunNotes";

type Drawer = "again" | "compare" | "notes";

/** The page of a run, with one of its head's drawers open. */
export const drawerPath = (run: number, drawer: Drawer) => `${runPath(run)}?open=${drawer}`;

interface Props {
  run: Run;
  problems: Result[];
}

/** The answer: whether the run passed, and why not. What one can do with the run opens below it. */
export function RunHead({ run, problems }: Props) {
  const [annotated, setAnnotated] = useState<RunSummary>();
  const [isPinned, setPinned] = useState(run.is_baseline);
  const pinning = useAction();
  const { tags, note } = annotated ?? run;
  const mayHaveBaseline = hasPlan(run) && run.outcome === "completed" && run.traces.length > 1;
  // Of a run that ended before it measured anything, its cause says all.
  const hasReasons = hasPlan(run) && (run.cause === null || run.measurements.length > 0);
  const open = address.value.searchParams.get("open");
  const opener = (drawer: Drawer) => ({
    "aria-expanded": open === drawer,
    onClick: () => setQuery({ open: open === drawer ? [] : [drawer] }),
  });

  return (
    <section class="panel run-head" aria-label="Summary">
      <div class="run-title">
        <h1>
          <span class="muted">Run {run.id}</span> {run.plan}{" "}
          <BenchName name={run.bench} virtual={run.virtual} imported={run.imported} />
        </h1>
        {!run.imported && !isKept(run) && (
          <div class="overall" role="group" aria-label="Overall result">
            <OverallBadge run={run} /> {hasReasons && <p>{reasons(run).join(" · ")}</p>}
          </div>
        )}
      </div>
      <OperatorButton {...opener("again")}>Run again</OperatorButton>
      <button {...opener("compare")} aria-controls={open === "compare" ? COMPARE_WITH_ID : undefined}>
        Compare with…
      </button>
      {mayHaveBaseline && (
        <OperatorButton
          disabled={pinning.pending || endedEarly(run)}
          onClick={() => pinning.perform(() => lab.pin(run.id, !isPinned).then(() => setPinned(!isPinned)))}
        >
          {isPinned ? "Unpin" : "Pin as baseline"}
        </OperatorButton>
      )}
      <button {...opener("notes")}>Tags and note</button>
      <RunExport run={run} />
      <a
        class="button"
        href={exportUrl(run.id, { format: "html" })}
        download
        title="One HTML file that opens offline"
      >
        Report
      </a>
      <Cause run={run} />
      <Problems run={run} problems={problems} />
      <div class="run-facts">
        <Facts
          class="inline-facts"
          facts={[
            ["Firmware", firmwareLabel(run.firmware)],
            ["Commit", run.firmware.commit && <code>{run.firmware.commit}</code>],
            ["Image", run.firmware.sha256 && <Hash sha256={run.firmware.sha256} />],
            ["Parameters", settingsLabel(run.provenance.overrides ?? [])],
            [isKept(run) ? "Kept" : "Started", `${dateTime(run.started_at)} by ${run.started_by}`],
            ["Bench time", !isKept(run) && duration(run.duration_s)],
            ["Tags", open !== "notes" && tags.length > 0 && tags.map((tag) => <Tag key={tag} tag={tag} />)],
            ["Note", open !== "notes" && note],
          ]}
        />
        {mayHaveBaseline && <BaselineLine {...{ run, isPinned }} />}
      </div>
      {pinning.refusal && <Notice>{pinning.refusal.message}</Notice>}
      {open === "again" && <RunAgain run={run} />}
      {open === "compare" && <CompareWith run={run} />}
      {open === "notes" && <RunNotes run={annotated ?? run} onChange={setAnnotated} />}
    </section>
  );
}
