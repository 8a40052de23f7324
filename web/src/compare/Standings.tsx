import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { Comparison } from "../api/types";
import { BenchName } from "../bench/BenchName";
import { buildLabel } from "../format/labels";
import { dateTime } from "../format/time";
import { OutcomeBadge, VerdictBadge } from "../runs/judgement";
import { address, comparePath, Link, runPath } from "../ui/navigation";
import { FindingBadge, RunName } from "./marks";

const COLUMNS = [
  "Run",
  "Plan",
  "Firmware",
  "Bench",
  "Started",
  "Outcome",
  "Verdict",
  "Against the reference",
];

function CopyLink() {
  const [last, setLast] = useState({ href: "", label: "" });
  const { href } = address.value;
  async function copy() {
    try {
      await navigator.clipboard.writeText(href);
      setLast({ href, label: "Copied" });
    } catch {
      setLast({ href, label: "Copy the address bar instead" });
    }
  }
  return <button onClick={copy}>{last.href === href ? last.label : "Copy link"}</button>;
}

export function ComparedRuns({ comparison: { runs } }: { comparison: Comparison }) {
  const ids = runs.map(({ id }) => id);
  return (
    <>
      <div class="page-head">
        <h1>Compare runs {ids.join(", ")}</h1>
        <div class="tools">
          <CopyLink />
          <a
            class="button"
            href={api.comparisonReportUrl(ids.join())}
            download
            title="One HTML file that opens offline"
          >
            Report
          </a>
        </div>
      </div>
      <section class="panel" aria-label="Runs">
        <div class="scroll">
          <table class="compared-runs">
            <thead>
              <tr>
                {COLUMNS.map((column) => (
                  <th key={column}>{column}</th>
                ))}
                <td />
              </tr>
            </thead>
            <tbody>
              {runs.map((run, place) => (
                <tr key={place}>
                  <th scope="row">
                    <Link to={runPath(run.id)}>
                      <RunName id={run.id} place={place} />
                    </Link>
                  </th>
                  <td class="wraps">{run.plan}</td>
                  <td class="wraps">
                    {buildLabel(run.firmware)} <code class="muted">{run.firmware.commit}</code>
                  </td>
                  <td>
                    <BenchName name={run.bench} virtual={run.virtual} imported={run.imported} />
                  </td>
                  <td>{dateTime(run.started_at)}</td>
                  <td>
                    <OutcomeBadge outcome={run.outcome} />
                  </td>
                  <td>
                    <VerdictBadge of={run} />
                  </td>
                  <td class="wraps tally">
                    {run.tally.map((count) => (
                      <FindingBadge key={count.finding} {...count} />
                    ))}
                  </td>
                  <td class="number">
                    {place === 0 ? (
                      <span class="muted">Reference</span>
                    ) : (
                      <Link to={comparePath([run.id, ...ids.toSpliced(place, 1)])}>Make reference</Link>
                    )}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      </section>
    </>
  );
}
