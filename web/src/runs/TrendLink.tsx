import type { Run } from "../api/types";
import { trendPath } from "../lab/Findings";
import { Link } from "../ui/navigation";
import { type Result, resultLabel } from "./results";

/** To a measurement's history at its operating point. Only runs that completed have a place in that. */
export function TrendLink({ run, of }: { run: Run; of: Result }) {
  if (!of.measurement || run.outcome !== "completed") return null;
  return (
    <Link to={trendPath(run.id, of.name, of)} class="trend-link">
      Trend<span class="unseen"> of {resultLabel(of)}</span>
    </Link>
  );
}
