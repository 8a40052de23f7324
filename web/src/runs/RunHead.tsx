import type { Run } from "../api/types";
import { BenchName } from "../bench/BenchName";
import { exportUrl } from "../exchange/requests";
import { RunExport } from "../exchange/RunExport";
import { Hash } from "../firmware/Hash";
import { firmwareLabel, settingsLabel } from "../format/labels";
import { dateTime, duration } from "../format/time";
import { Facts } from "../ui/Facts";
import { OutcomeBadge, tally, VerdictBadge } from "./judgement";
import { hasPlan, isKept } from "./run-kind";

export function RunHead({ run }: { run: Run }) {
  return (
    <section class="panel run-head" aria-label="Summary">
      <div class="run-title">
        <h1>
          <span class="muted">Run {run.id}</span> {run.plan}{" "}
          <BenchName name={run.bench} virtual={run.virtual} imported={run.imported} />
        </h1>
        <Facts
          class="inline-facts"
          facts={[
            ["Firmware", firmwareLabel(run.firmware)],
            ["Commit", run.firmware.commit && <code>{run.firmware.commit}</code>],
            ["Image", run.firmware.sha256 && <Hash sha256={run.firmware.sha256} />],
            ["Parameters", settingsLabel(run.provenance.params)],
            [isKept(run) ? "Kept" : "Started", `${dateTime(run.started_at)} by ${run.started_by}`],
            ["Bench time", !isKept(run) && duration(run.duration_s)],
          ]}
        />
      </div>
      <RunExport run={run} />
      <a
        class="button"
        href={exportUrl(run.id, { format: "html" })}
        download
        title="One HTML file that opens offline"
      >
        Report
      </a>
      {hasPlan(run) && (
        <div class="judgement" role="group" aria-label="Verdict">
          <span class="muted">Verdict: {tally(run)}</span>
          <VerdictBadge of={run} />
        </div>
      )}
      <div class="judgement" role="group" aria-label="Outcome">
        <span class="muted">Outcome</span>
        <OutcomeBadge outcome={run.outcome} />
      </div>
    </section>
  );
}
