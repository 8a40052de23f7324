import { useState } from "preact/hooks";
import { api } from "../api/client";
import type { PlanView } from "../api/types";
import { useResource } from "../api/use-resource";
import { feed } from "../live/feed";
import { address, Link, setQuery, setQuerySoon } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { Segments } from "../ui/Segments";
import { usePaging } from "../ui/use-paging";
import { useTitle } from "../ui/use-title";
import { DeletedPlans, JustDeleted } from "./DeletedPlans";
import { PlanRow } from "./PlanRow";
import "./plans.css";
import { type DeletedPlan, plansApi } from "./requests";
import { useStandings } from "./use-standings";

const OWN_GROUP = "Your plans";
const byName = new Intl.Collator(undefined, { numeric: true });

/** The library's order, and then the user's plans by name. */
function inOrder(plans: PlanView[]): PlanView[] {
  const position = (plan: PlanView) => plan.position ?? plans.length;
  return plans.toSorted((a, b) => position(a) - position(b) || byName.compare(a.name, b.name));
}

function fits({ id, name, description }: PlanView, search: string): boolean {
  const text = `${id} ${name} ${description}`.toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

export function PlanListPage() {
  useTitle("Plans");
  const [changes, setChanges] = useState(0);
  const reload = () => setChanges((count) => count + 1);
  const plans = useResource([changes], api.plans);
  const deleted = useResource([changes], plansApi.deleted).data ?? [];
  const standings = useStandings(undefined, changes);
  const standingOf = new Map(standings.data?.map((standing) => [standing.id, standing]));

  const query = address.value.searchParams;
  const [search, onlyOwn] = [query.get("search") ?? "", query.get("show") === "own"];
  const all = plans.data ?? [];
  const own = all.filter((plan) => !plan.built_in);
  const shown = inOrder((onlyOwn ? own : all).filter((plan) => fits(plan, search)));
  const { visible, pager } = usePaging(shown);
  const groups = Map.groupBy(visible, (plan) => plan.group ?? OWN_GROUP);
  const justDeleted = deleted.find(({ file }) => file === query.get("deleted"));

  function onDeleted({ file }: DeletedPlan) {
    setQuery({ deleted: [file] });
    reload();
  }

  return (
    <div class="column">
      <div class="page-head">
        <h1>Plans</h1>
        <Segments
          label="Show"
          choices={[
            [false, "All"],
            [true, `Yours (${own.length})`],
          ]}
          chosen={onlyOwn}
          onChoose={(only) => setQuery({ show: only ? ["own"] : [] })}
        />
        <input
          type="search"
          aria-label="Find a plan"
          placeholder="Find a plan"
          value={search}
          onInput={({ currentTarget: { value } }) => setQuerySoon({ search: value ? [value] : [] })}
        />
        <div class="tools">
          <Link to="/edit" class="button">
            New plan
          </Link>
          <Link to="/edit?kind=suite" class="button">
            New suite
          </Link>
        </div>
      </div>
      {justDeleted && <JustDeleted plan={justDeleted} onRestored={reload} />}
      <LoadState of={plans} />
      {standings.error && !plans.error && <LoadState of={standings} />}
      {[...groups].map(([group, members]) => (
        <section key={group} class="panel" aria-label={group}>
          <table class="plan-list">
            <thead>
              <tr>
                <th>
                  <h2>{group}</h2>
                </th>
                <th class="number">Duration</th>
                <th>Last result on {feed.lastSeen.value?.name ?? "the bench"}</th>
                <td />
              </tr>
            </thead>
            <tbody>
              {members.map((plan) => (
                <PlanRow
                  key={plan.id}
                  plan={plan}
                  standing={standingOf.get(plan.id)}
                  onRenamed={reload}
                  onDeleted={onDeleted}
                />
              ))}
            </tbody>
          </table>
        </section>
      ))}
      {pager}
      {plans.data && (search ? shown.length === 0 : own.length === 0) && (
        <p class="empty">
          {search
            ? "No plan fits this search."
            : "You have no plans of your own yet. Press New plan, or edit a built-in one."}
        </p>
      )}
      <DeletedPlans plans={deleted} onRestored={reload} />
    </div>
  );
}
