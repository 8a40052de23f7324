import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { Run, RunSummary } from "../api/types";
import { useResource } from "../api/use-resource";
import { BenchName } from "../bench/BenchName";
import { buildLabel } from "../format/labels";
import { dateTime } from "../format/time";
import { popupProps } from "../shell/popups";
import { comparePath, Link, navigate, setQuery, wholeNumber } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { OverallBadge } from "./judgement";

const MOST_ASKED = 200;
export const COMPARE_WITH_ID = "compare-with";
const FEWEST_SHOWN = 6;
/** The longest text that the server searches for. */
const MOST_PLAN_CHARACTERS = 200;

/** The plan's newest runs, those just before this one, and its baseline. Newest first. */
async function othersOf(run: Run, signal: AbortSignal): Promise<RunSummary[]> {
  const query = { plan: [...run.plan].slice(0, MOST_PLAN_CHARACTERS).join(""), limit: MOST_ASKED };
  const found = [
    ...(await api.runs(query, signal)),
    ...(await api.runs({ ...query, before: run.id }, signal)),
  ];
  const baseline = run.check?.baseline;
  if (baseline !== undefined) found.push(...(await api.runs({ limit: 1, before: baseline + 1 }, signal)));
  const fitting = found.filter(({ id, plan }) => id !== run.id && (plan === run.plan || id === baseline));
  return [...new Map(fitting.map((other) => [other.id, other])).values()].toSorted((a, b) => b.id - a.id);
}

/** The runs that one most likely wants, each with why. They are of the same bench, and completed. */
function suggestionsFor(run: Run, others: RunSummary[]): Map<RunSummary, string[]> {
  const alike = others.filter(
    ({ bench, virtual, outcome }) =>
      bench === run.bench && virtual === run.virtual && outcome === "completed",
  );
  const inSeries = alike.filter(({ overrides }) => overrides === run.overrides);
  const suggestions = new Map<RunSummary, string[]>();
  function suggest(other: RunSummary | undefined, why: string) {
    if (other) suggestions.set(other, [...(suggestions.get(other) ?? []), why]);
  }
  const baseline = others.find(({ id }) => id === run.check?.baseline);
  suggest(baseline ?? inSeries.find(({ is_baseline }) => is_baseline), "Baseline");
  suggest(
    [...inSeries, ...alike].find(({ id }) => id < run.id),
    "Previous run",
  );
  for (const [build, [latest]] of Map.groupBy(inSeries, ({ firmware }) => buildLabel(firmware))) {
    if (build !== buildLabel(run.firmware) && suggestions.size < FEWEST_SHOWN)
      suggest(latest, "Other firmware");
  }
  return suggestions;
}

/** The run that is chosen here becomes the reference of the comparison. */
export function CompareWith({ run }: { run: Run }) {
  const found = useResource([run.id], (signal) => othersOf(run, signal));
  const [showsAll, setShowsAll] = useState(false);
  const [typed, setTyped] = useState("");
  const suggestions = suggestionsFor(run, found.data ?? []);
  const others = [...new Set([...suggestions.keys(), ...(found.data ?? [])])];
  const shown = showsAll ? others : others.slice(0, FEWEST_SHOWN);
  const typedId = wholeNumber(typed.trim());

  function compareTyped(event: Event) {
    event.preventDefault();
    navigate(comparePath([typedId!, run.id]));
  }

  return (
    <section
      class="run-drawer"
      aria-label="Compare with"
      {...popupProps(COMPARE_WITH_ID, () => setQuery({ open: [] }))}
    >
      <LoadState of={found} />
      {found.data?.length === 0 && <p class="muted">There is no other run of {run.plan}.</p>}
      {shown.length > 0 && (
        <table class="other-runs">
          <tbody>
            {shown.map((other) => (
              <tr key={other.id}>
                <th scope="row">
                  <Link to={comparePath([other.id, run.id])}>
                    {[`Run ${other.id}`, suggestions.get(other)?.join(", ").toLowerCase()]
                      .filter(Boolean)
                      .join(": ")}
                  </Link>
                </th>
                <td>{buildLabel(other.firmware)}</td>
                <td>
                  <OverallBadge run={other} />
                </td>
                <td>
                  <BenchName name={other.bench} virtual={other.virtual} imported={other.imported} />
                </td>
                <td>{dateTime(other.started_at)}</td>
                <td class="muted">{other.overrides}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      <form onSubmit={compareTyped}>
        {shown.length < others.length && (
          <button type="button" onClick={() => setShowsAll(true)}>
            Show {others.length - shown.length} more
          </button>
        )}
        <label>
          Any run, by its number{" "}
          <input
            size={6}
            inputMode="numeric"
            value={typed}
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
        </label>
        <button disabled={typedId === undefined || typedId === run.id}>Compare</button>
      </form>
    </section>
  );
}
