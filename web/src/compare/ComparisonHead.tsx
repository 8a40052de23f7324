import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { Comparison } from "../api/types";
import { BenchName } from "../bench/BenchName";
import { address } from "../ui/navigation";
import { useTitle } from "../ui/use-title";
import { isOfOnePlan, isOnOneBench } from "./Standings";
import { titleOf } from "./texts";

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

/** What is compared, and what all the runs have in common. */
export function ComparisonHead({ comparison }: { comparison: Comparison }) {
  const { plan, bench, virtual, imported } = comparison.runs[0]!;
  useTitle(titleOf(comparison));
  return (
    <div class="page-head">
      <h1>{titleOf(comparison)}</h1>
      {isOfOnePlan(comparison) && <span class="muted">{plan}</span>}
      {isOnOneBench(comparison) && <BenchName name={bench} virtual={virtual} imported={imported} />}
      <div class="tools">
        <CopyLink />
        <a
          class="button"
          href={api.comparisonReportUrl(comparison.runs.map(({ id }) => id).join())}
          download
          title="One HTML file that opens offline"
        >
          Report
        </a>
      </div>
    </div>
  );
}
