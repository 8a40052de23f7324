-- The parameters that were not at the plan's defaults. Only runs that agree in them, in plan and in
-- bench share a baseline or a trend.
ALTER TABLE runs ADD COLUMN overrides TEXT NOT NULL DEFAULT '';
CREATE INDEX runs_in_series ON runs (plan, bench, is_virtual, overrides, id) WHERE outcome = 'completed';

ALTER TABLE measurements ADD COLUMN tolerance TEXT; -- JSON

-- What follows belongs to this installation, and does not travel in an archive.

CREATE TABLE baselines (
    run INTEGER PRIMARY KEY REFERENCES runs,
    pinned_by TEXT NOT NULL,
    pinned_at TEXT NOT NULL
) STRICT;

-- How a run stood to its baseline when it ended.
CREATE TABLE checks (
    run INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    baseline INTEGER NOT NULL,
    regressions TEXT NOT NULL -- JSON
) STRICT;

CREATE VIEW summaries AS
SELECT *, (SELECT json_array_length(regressions) FROM checks WHERE run = id) AS regressions,
    id IN (SELECT run FROM baselines) AS is_baseline
FROM runs;

CREATE TABLE schedules (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    spec TEXT NOT NULL, -- JSON
    saved_by TEXT NOT NULL,
    -- Every time up to this one has its job.
    handled_until TEXT NOT NULL
) STRICT;

CREATE TABLE jobs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    bench TEXT NOT NULL,
    title TEXT NOT NULL,
    state TEXT NOT NULL,
    cause TEXT,
    queued_by TEXT NOT NULL,
    schedule INTEGER, -- outlives its schedule
    lapse_after_s INTEGER,
    queued_at TEXT NOT NULL,
    started_at TEXT,
    ended_at TEXT,
    webhook_due_at TEXT,
    webhook_tries INTEGER NOT NULL DEFAULT 0,
    webhook_error TEXT
) STRICT;

CREATE INDEX jobs_open ON jobs (bench, id) WHERE ended_at IS NULL;
CREATE INDEX jobs_to_announce ON jobs (id) WHERE webhook_due_at IS NOT NULL;

CREATE TABLE tasks (
    job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    run INTEGER REFERENCES runs ON DELETE SET NULL,
    task TEXT NOT NULL, -- JSON
    PRIMARY KEY (job, position)
) STRICT;

-- Why a bench's queue starts nothing until somebody resumes it.
CREATE TABLE holds (
    bench TEXT PRIMARY KEY,
    cause TEXT NOT NULL
) STRICT;

CREATE TABLE reservations (
    bench TEXT PRIMARY KEY,
    holder TEXT NOT NULL,
    note TEXT NOT NULL,
    until TEXT NOT NULL
) STRICT;
