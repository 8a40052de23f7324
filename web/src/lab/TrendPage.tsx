import { useResource } from "../api/use-resource";
import { BenchName } from "../bench/BenchName";
import { FigureView } from "../figure/FigureView";
import { buildLabel, pointLabel } from "../format/labels";
import { valueText } from "../format/measurement";
import { counted, NO_VALUE, withUnit } from "../format/number";
import { dateTime } from "../format/time";
import { OverallBadge } from "../runs/judgement";
import { Badge } from "../ui/Badge";
import { address, Link, queryNumber, runPath } from "../ui/navigation";
import { LoadState, PageState } from "../ui/Notice";
import { Panel } from "../ui/Panel";
import { usePaging } from "../ui/use-paging";
import { useTitle } from "../ui/use-title";
import { lab, type Trend } from "./api";
import { trendPath } from "./Findings";

type Point = Trend["points"][number];

/** The value at a point in one of the trend's runs, as that run's page has it. */
function quantity({ values, uncertainties, unit }: Point, run: number): string {
  const value = values[run] ?? null;
  if (value === null) return NO_VALUE;
  return withUnit(
    valueText({ value, min: null, max: null, uncertainty: { total: uncertainties[run]! } }),
    unit,
  );
}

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
                {["Plan", "Bench", "Latest run", "Firmware", "Result"].map((title) => (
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
                    <OverallBadge run={run} />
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

/** The index among the trend's runs of its own controller's last. */
const latestOf = ({ runs, controller }: Trend) =>
  runs.findLastIndex(({ firmware }) => firmware.name === controller);

/** How the trend's controller stands to its reference at one point. */
function Standing({ trend, point }: { trend: Trend; point: Point }) {
  const { runs, reference } = trend;
  const first = runs.find((run) => run.id === point.first_bad);
  if (!first) {
    const isJudged = (runs[latestOf(trend)]?.id ?? 0) > reference.id;
    return <span class="muted">{isJudged ? "No regression" : `No run since run ${reference.id}`}</span>;
  }
  return (
    <p>
      <Badge tone="bad">✕ Regressed</Badge> first in <Link to={runPath(first.id)}>run {first.id}</Link>,{" "}
      {dateTime(first.started_at).slice(0, 16)}, with {buildLabel(first.firmware)} ·{" "}
      <Link to={`/compare?runs=${reference.id},${first.id}`}>Overlay</Link>
    </p>
  );
}

function Points({ id, trend }: { id: number; trend: Trend }) {
  const { points, shown, name, controller, reference } = trend;
  const { visible, offset, pager } = usePaging(points, shown);
  const latest = latestOf(trend);
  // An old baseline may lie before the trend's first run.
  const before = trend.runs.findIndex((run) => run.id === reference.id);
  return (
    <Panel title="Points">
      <table>
        <thead>
          <tr>
            <th>Point</th>
            {before >= 0 && <th class="number">Run {reference.id}</th>}
            <th class="number">Latest with {controller}</th>
            <th>Against run {reference.id}</th>
          </tr>
        </thead>
        <tbody>
          {visible.map((point, index) => (
            <tr key={index}>
              <th scope="row">
                <Link to={trendPath(id, name, point)} current={offset + index === shown}>
                  {pointLabel(point) || name}
                </Link>
              </th>
              {before >= 0 && <td class="number">{quantity(point, before)}</td>}
              <td class="number">{quantity(point, latest)}</td>
              <td>
                <Standing trend={trend} point={point} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {pager}
    </Panel>
  );
}

function Choices({ id, trend, point }: { id: number; trend: Trend; point: Point }) {
  const { names, names_at_point, runs, controller } = trend;
  const latestRuns = new Map(runs.map((run) => [run.firmware.name, run.id]));
  return (
    <div class="trend-choices">
      <div class="field-row" role="group" aria-label="Measurements">
        {names.map((name) => (
          <Link
            key={name}
            class="button"
            to={trendPath(id, name, names_at_point.includes(name) ? point : undefined)}
            current={name === trend.name}
          >
            {name}
          </Link>
        ))}
      </div>
      {latestRuns.size > 1 && (
        <div class="field-row" role="group" aria-label="Controllers">
          <span class="muted">Judge</span>
          {[...latestRuns.keys()].toSorted().map((name) => (
            <Link
              key={name}
              class="button"
              to={trendPath(latestRuns.get(name) ?? id, trend.name, point)}
              current={name === controller}
            >
              {name}
            </Link>
          ))}
        </div>
      )}
    </div>
  );
}

export function TrendPage({ id }: { id: number }) {
  const query = {
    measurement: address.value.searchParams.get("measurement") ?? undefined,
    at: address.value.searchParams.get("at") ?? undefined,
    point: queryNumber("point"),
  };
  const loaded = useResource([id, query], (signal) => lab.trend(id, query, signal));
  const trend = loaded.data;
  useTitle(trend ? `Trend of ${trend.reference.plan}` : "Trend");
  const point = trend?.points[trend.shown];
  if (!trend || !point) return <PageState of={loaded} list="/trends" listName="All trends" />;
  const { reference, figure, runs, controller } = trend;
  return (
    <div class="column trend">
      <div class="page-head">
        <h1>
          {reference.plan} <BenchName name={reference.bench} virtual={reference.virtual} />
        </h1>
        <span class="muted">
          {reference.overrides && `${reference.overrides} · `}
          {counted(runs.length, "run")}. {controller} is judged against{" "}
          {reference.is_baseline ? "the baseline," : "its first, as none is pinned:"}{" "}
          <Link to={runPath(reference.id)}>run {reference.id}</Link>
        </span>
        {reference.firmware.name !== controller && (
          <span class="remark">The baseline is other firmware: {buildLabel(reference.firmware)}</span>
        )}
      </div>
      <LoadState of={loaded} />
      <Choices id={id} trend={trend} point={point} />
      <Panel title={figure.title} tools={<Standing trend={trend} point={point} />}>
        <FigureView figure={figure} />
      </Panel>
      <Points id={id} trend={trend} />
    </div>
  );
}
