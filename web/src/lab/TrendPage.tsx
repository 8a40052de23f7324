import { useResource } from "../api/use-resource";
import { BenchName } from "../bench/BenchName";
import { FigureView } from "../efficiency/Figures";
import { buildLabel, pointLabel } from "../format/labels";
import { NO_VALUE, significant, withUnit } from "../format/number";
import { counted } from "../format/number";
import { dateTime } from "../format/time";
import { Badge } from "../ui/Badge";
import { address, Link, queryNumber, runPath } from "../ui/navigation";
import { LoadState, PageState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { useTitle } from "../ui/use-title";
import { lab, type Trend } from "./api";
import { trendPath } from "./Findings";
import { BaselineBadge } from "./JobCard";

const quantity = (value: number | null | undefined, unit: string) =>
  typeof value === "number" ? withUnit(significant(value), unit) : NO_VALUE;

export function TrendListPage() {
  useTitle("Trends");
  const latest = useResource([], lab.trends);
  return (
    <div class="column">
      <div class="page-head">
        <h1>Trends</h1>
        <span class="muted">One for each plan, set of parameters and bench</span>
      </div>
      <LoadState of={latest} />
      {latest.data?.length === 0 && (
        <p class="empty">
          Nothing has been measured yet. <Link to="/plans">Run a plan</Link> to start a trend.
        </p>
      )}
      {Boolean(latest.data?.length) && (
        <div class="panel">
          <table>
            <thead>
              <tr>
                {["Plan", "Bench", "Latest run", "Firmware", "Baseline"].map((title) => (
                  <th key={title}>{title}</th>
                ))}
              </tr>
            </thead>
            <tbody>
              {latest.data?.map((run) => (
                <tr key={run.id}>
                  <th scope="row">
                    <Link to={trendPath(run.id)}>{run.plan}</Link> <span class="muted">{run.overrides}</span>
                  </th>
                  <td>
                    <BenchName name={run.bench} virtual={run.virtual} />
                  </td>
                  <td>{dateTime(run.started_at)}</td>
                  <td>{buildLabel(run.firmware)}</td>
                  <td>
                    <BaselineBadge run={run} />
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </div>
  );
}

function Points({ id, trend: { points, shown, name, runs, reference } }: { id: number; trend: Trend }) {
  const { visible, offset, pager } = usePaging(points, shown);
  return (
    <Panel title="Points">
      <table>
        <thead>
          <tr>
            <th>Point</th>
            <th class="number">Latest</th>
            <th>Against run {reference.id}</th>
          </tr>
        </thead>
        <tbody>
          {visible.map((point, index) => {
            const first = runs.find((run) => run.id === point.first_bad);
            return (
              <tr key={index}>
                <th scope="row">
                  <Link
                    to={`${trendPath(id, name)}&point=${offset + index}`}
                    current={offset + index === shown}
                  >
                    {pointLabel(point) || name}
                  </Link>
                </th>
                <td class="number">{quantity(point.values.at(-1), point.unit)}</td>
                <td>
                  {first ? (
                    <>
                      <Badge tone="bad">✕ Regressed</Badge> first in{" "}
                      <Link to={runPath(first.id)}>run {first.id}</Link>, {dateTime(first.started_at)}, with{" "}
                      {buildLabel(first.firmware)} ·{" "}
                      <Link to={`/compare?runs=${reference.id},${first.id}`}>Overlay</Link>
                    </>
                  ) : (
                    <span class="muted">No regression</span>
                  )}
                </td>
              </tr>
            );
          })}
        </tbody>
      </table>
      {pager}
    </Panel>
  );
}

export function TrendPage({ id }: { id: number }) {
  const query = {
    measurement: address.value.searchParams.get("measurement") ?? undefined,
    point: queryNumber("point"),
  };
  const loaded = useResource([id, query], (signal) => lab.trend(id, query, signal));
  const trend = loaded.data;
  useTitle(trend ? `Trend of ${trend.reference.plan}` : "Trend");
  if (!trend) return <PageState of={loaded} list="/trends" listName="All trends" />;
  const { reference, names, figure, runs } = trend;
  return (
    <div class="column trend">
      <div class="page-head">
        <h1>
          {reference.plan} <BenchName name={reference.bench} virtual={reference.virtual} />
        </h1>
        <span class="muted">
          {reference.overrides && `${reference.overrides} · `}
          {counted(runs.length, "run")}, against{" "}
          {reference.is_baseline ? "the baseline," : "the first, as none is pinned:"}{" "}
          <Link to={runPath(reference.id)}>run {reference.id}</Link>
        </span>
      </div>
      <LoadState of={loaded} />
      <div class="field-row" role="group" aria-label="Measurements">
        {names.map((name) => (
          <Link key={name} class="button" to={trendPath(id, name)} current={name === trend.name}>
            {name}
          </Link>
        ))}
      </div>
      <Panel title={figure.title}>
        <FigureView figure={figure} />
      </Panel>
      <Points id={id} trend={trend} />
    </div>
  );
}
