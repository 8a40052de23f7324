import { useState } from "preact/hooks";
import { roleObstacle } from "../access/session";
import { api } from "../api/client";
import type { RunSummary } from "../api/types";
import { useResource } from "../api/use-resource";
import { BenchName } from "../bench/BenchName";
import { CompareTicked } from "../compare/CompareTicked";
import { firmwareLabel, shortHash } from "../format/labels";
import { NO_VALUE } from "../format/number";
import { dateTime, duration } from "../format/time";
import { feed } from "../live/feed";
import { Badge } from "../ui/Badge";
import { Link, queryNumber, runPath } from "../ui/navigation";
import { LoadState } from "../ui/Notice";
import { useTitle } from "../ui/use-title";
import { briefReasons, OverallBadge } from "./judgement";
import { hasPlan, isKept } from "./run-kind";
import { drawerPath } from "./RunHead";
import { Tag } from "./RunNotes";
import "./runs.css";
import { RunSearch, searchInAddress, withLocalDays } from "./RunSearch";

const PAGE_SIZE = 50;
const TYPING_PAUSE_MS = 150;
const COLUMNS = ["Result", "Plan", "Why", "Tags and note", "Bench", "Firmware", "Build", "Started"];

/** A narrow screen leaves these to the run's own page. */
const COLUMN_CLASSES: Record<string, string> = { Build: "minor", "Tags and note": "run-remarks" };

/** The runs that are ticked for comparing. */
interface Ticks {
  ticked: number[];
  onTick(ticked: number[]): void;
}

function Row({ run, ticked, onTick }: Ticks & { run: RunSummary }) {
  const isTicked = ticked.includes(run.id);
  const { commit, sha256 } = run.firmware;
  const why = briefReasons(run).join(" · ");
  return (
    <tr>
      <td class="muted">
        <label class="tick">
          <input
            type="checkbox"
            aria-label={`Compare run ${run.id}`}
            checked={isTicked}
            onChange={() => onTick(isTicked ? ticked.filter((id) => id !== run.id) : [...ticked, run.id])}
          />
          {run.id}
        </label>
      </td>
      <td>
        {run.imported || isKept(run) ? <span class="muted">{NO_VALUE}</span> : <OverallBadge run={run} />}
      </td>
      <td class="run-name" title={run.overrides || undefined}>
        <Link to={runPath(run.id)}>{run.plan}</Link>{" "}
        {run.is_baseline && <Badge tone="active">Baseline</Badge>}{" "}
        <span class="muted minor">{run.overrides}</span>
      </td>
      <td class="run-reason" title={why}>
        <span>{why}</span>
      </td>
      <td class="run-remarks" title={run.note || undefined}>
        {run.tags.map((tag) => (
          <Tag key={tag} tag={tag} />
        ))}
        <span class="muted">{run.note}</span>
      </td>
      <td class="run-bench">
        <BenchName name={run.bench} virtual={run.virtual} imported={run.imported} />
      </td>
      <td class="run-firmware">{firmwareLabel(run.firmware)}</td>
      <td class="minor" title={sha256 ? `Image ${sha256}, commit ${commit ?? "unknown"}` : "Commit"}>
        <code>{[commit, sha256 && shortHash(sha256)].filter(Boolean).join(" ")}</code>
      </td>
      <td class="run-started" title={`By ${run.started_by}; ${duration(run.duration_s)} of bench time`}>
        {dateTime(run.started_at)}
      </td>
      <td class="number run-actions">
        {hasPlan(run) && !roleObstacle() && <Link to={drawerPath(run.id, "again")}>Run again</Link>}
        <Link to={drawerPath(run.id, "compare")}>Compare…</Link>
      </td>
    </tr>
  );
}

function RunTable({ runs, ...ticks }: Ticks & { runs: RunSummary[] }) {
  return (
    <div class="panel">
      <div class="scroll">
        <table class="run-list">
          <thead>
            <tr>
              <th class="number">Run</th>
              {COLUMNS.map((column) => (
                <th key={column} class={COLUMN_CLASSES[column]}>
                  {column}
                </th>
              ))}

              <th class="number">Actions</th>
            </tr>
          </thead>
          <tbody>
            {runs.map((run) => (
              <Row key={run.id} run={run} {...ticks} />
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}

const pathOf = (query: Record<string, string>) => `/runs?${new URLSearchParams(query)}`.replace(/\?$/, "");

export function RunListPage() {
  useTitle("Runs");
  const [ticked, setTicked] = useState<number[]>([]);
  const before = queryNumber("before");
  const search = searchInAddress();
  const isSearch = Object.keys(search).length > 0;
  const page = useResource(
    [search, before, feed.runId.value, feed.connection.value],
    // One more than a page tells whether there is another.
    (signal) => api.runs({ ...withLocalDays(search), limit: PAGE_SIZE + 1, before }, signal),
    {
      pollWhile: (runs) => runs.some(({ outcome }) => outcome === "running"),
      debounceMs: isSearch ? TYPING_PAUSE_MS : 0,
    },
  );
  const runs = page.data?.slice(0, PAGE_SIZE);
  const lastOfFullPage = page.data?.[PAGE_SIZE] && runs?.at(-1);

  return (
    <div class="column">
      <div class="page-head">
        <h1>Runs</h1>
        <CompareTicked ids={ticked} onClear={() => setTicked([])} />
        <div class="tools">
          <Link to="/import" class="button">
            Import
          </Link>
          {before !== undefined && (
            <Link to={pathOf(search)} class="button">
              Newest
            </Link>
          )}
          {lastOfFullPage && (
            <Link to={pathOf({ ...search, before: String(lastOfFullPage.id) })} class="button">
              Older
            </Link>
          )}
        </div>
      </div>
      <RunSearch />
      <LoadState of={page} />
      {runs && runs.length > 0 && <RunTable runs={runs} ticked={ticked} onTick={setTicked} />}
      {runs?.length === 0 && isSearch && (
        <div class="panel">
          <p class="empty">No run fits this search.</p>
        </div>
      )}
      {runs?.length === 0 && !isSearch && (
        <div class="panel">
          <p class="empty">
            {before === undefined ? "No runs yet." : "No older runs."} <Link to="/plans">Choose a plan</Link>{" "}
            to start one.
          </p>
        </div>
      )}
    </div>
  );
}
