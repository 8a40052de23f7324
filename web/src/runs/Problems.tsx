import type { Run } from "../api/types";
import { Link } from "../ui/navigation";
import { capturePath } from "./choice";
import { listProblems } from "./MeasurementsPanel";
import { problemText, type Result, resultLabel } from "./results";
import { WHOLE_RUN } from "./traces";

const MOST_TOLD = 3;

function showAll() {
  listProblems();
  document.querySelector(".measurements-panel .panel-head")?.scrollIntoView({ block: "nearest" });
}

/** The gravest of a run's failed limits and regressions, each a link to its picture. */
export function Problems({ run, problems }: { run: Run; problems: Result[] }) {
  if (problems.length === 0) return null;
  const more = problems.length - MOST_TOLD;
  return (
    <ul class="problems" aria-label="Problems">
      {problems.slice(0, MOST_TOLD).map((problem, index) => (
        <li key={index}>
          {problem.trace === WHOLE_RUN ? (
            <b>{resultLabel(problem)}</b>
          ) : (
            <Link to={capturePath(run.id, problem.trace, problem.name)}>{resultLabel(problem)}</Link>
          )}{" "}
          {problemText(problem)}
          {more > 0 && index === MOST_TOLD - 1 && <button onClick={showAll}>and {more} more</button>}
        </li>
      ))}
    </ul>
  );
}
