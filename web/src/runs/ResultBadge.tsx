import { Badge } from "../ui/Badge";
import { OverallBadge, VerdictBadge } from "./judgement";
import { hasFailed, type Result } from "./results";

/** One that regressed is never shown as a pass, though it met its limits. */
export function ResultBadge({ of }: { of: Result }) {
  if (hasFailed(of) && of.regression) return <Badge tone="bad">✕ Fail, regressed</Badge>;
  if (of.regression) return <OverallBadge run={{ overall: "regressed" }} />;
  return of.measurement && of.measurement.verdict !== "none" ? <VerdictBadge of={of.measurement} /> : null;
}
