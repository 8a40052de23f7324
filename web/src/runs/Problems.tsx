import type { Run } from "../api/types";
import { sizeText } from "../lab/wording";
import { Link } from "../ui/navigation";
import { capturePath } from "./choice";
import { listProblems } from "./MeasurementsPanel";
import { hasFailed, type Result, resultLabel, toldOf } from "./results";
import { WHOLE_RUN } from "./traces";
import { TrendLink } from "./TrendLink";

const MOST_TOLD = 3;

function showAll() {
  listProblems();
  document.querySelector(".measurements-panel .panel-head")?.scrollIntoView({ block: "nearest" });
}

function Problem({ run, of }: { run: Run; of: Result }) {
  const { failure, regression, trace, name } = of;
  const size = [failure?.size, regression?.size].toSorted((a, b) => (b?.rank ?? -1) - (a?.rank ?? -1))[0];
  const details = [
    hasFailed(of) && (failure?.message ?? "failed its limit"),
    regression && `regressed: ${regression.message}`,
  ];
  return (
    <>
      {size && <b class="size">{sizeText(size)}</b>}{" "}
      {trace === WHOLE_RUN ? (
        <b>{resultLabel(of)}</b>
      ) : (
        <Link to={capturePath(run.id, trace, name)}>{resultLabel(of)}</Link>
      )}{" "}
      {details.filter(Boolean).join("; ")} <TrendLink run={run} of={of} />
    </>
  );
}

/** The largest of a run's failed limits and regressions, each a link to its picture. */
export function Problems({ run, problems }: { run: Run; problems: Result[] }) {
  if (problems.length === 0) return null;
  const more = problems.length - MOST_TOLD;
  return (
    <ul class="run-problems" aria-label="Problems">
      {toldOf(problems, MOST_TOLD).map((problem, index) => (
        <li key={index}>
          <Problem run={run} of={problem} />
          {more > 0 && index === MOST_TOLD - 1 && <button onClick={showAll}>and {more} more</button>}
        </li>
      ))}
    </ul>
  );
}
