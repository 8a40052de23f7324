-- Times ending in _s are seconds of bench time from the start of the run. Columns marked JSON hold
-- the types of server/src/store/record.rs.

CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    plan TEXT NOT NULL,
    bench TEXT NOT NULL,
    is_virtual INTEGER NOT NULL,
    firmware TEXT NOT NULL, -- JSON
    outcome TEXT NOT NULL,
    verdict TEXT NOT NULL,
    cause TEXT,
    started_by TEXT NOT NULL,
    started_at TEXT NOT NULL,
    ended_at TEXT,
    duration_s REAL NOT NULL DEFAULT 0
) STRICT;

CREATE INDEX runs_running ON runs (id) WHERE outcome = 'running';

-- Apart from runs, so that listing runs does not read plans and bench files.
CREATE TABLE provenance (
    run_id INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    provenance TEXT NOT NULL -- JSON
) STRICT;

CREATE TABLE steps (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    position INTEGER NOT NULL,
    line INTEGER NOT NULL,
    label TEXT NOT NULL,
    point TEXT NOT NULL, -- JSON
    point_units TEXT NOT NULL, -- JSON
    started_s REAL,
    PRIMARY KEY (run_id, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    time_s REAL NOT NULL,
    at TEXT NOT NULL,
    level TEXT NOT NULL,
    message TEXT NOT NULL
) STRICT;

CREATE INDEX events_of_run ON events (run_id);

CREATE TABLE measurements (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    name TEXT NOT NULL,
    point TEXT NOT NULL, -- JSON
    point_units TEXT NOT NULL, -- JSON
    value REAL,
    unit TEXT NOT NULL,
    verdict TEXT NOT NULL,
    min REAL,
    max REAL,
    metric TEXT NOT NULL,
    channel TEXT NOT NULL,
    trace INTEGER NOT NULL,
    note TEXT,
    uncertainty TEXT, -- JSON
    better TEXT, -- JSON
    source TEXT
) STRICT;

CREATE INDEX measurements_of_run ON measurements (run_id, name);

-- Number 0 is the live stream of the whole run, and the captures follow it.
CREATE TABLE traces (
    run_id INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    number INTEGER NOT NULL,
    name TEXT NOT NULL,
    point TEXT NOT NULL, -- JSON
    point_units TEXT NOT NULL, -- JSON
    channels TEXT NOT NULL, -- JSON
    period_s REAL NOT NULL,
    first_sample INTEGER NOT NULL,
    samples INTEGER NOT NULL DEFAULT 0,
    lost_samples INTEGER NOT NULL DEFAULT 0,
    origin_s REAL NOT NULL,
    thinned INTEGER NOT NULL DEFAULT 0, -- only its extremes are left
    PRIMARY KEY (run_id, number)
) STRICT;

-- Consecutive samples of one channel, in the format of server/src/trace/codec.rs.
CREATE TABLE chunks (
    run_id INTEGER NOT NULL,
    trace INTEGER NOT NULL,
    channel INTEGER NOT NULL,
    first_sample INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    data BLOB NOT NULL,
    FOREIGN KEY (run_id, trace) REFERENCES traces ON DELETE CASCADE
) STRICT;

CREATE UNIQUE INDEX chunks_in_order ON chunks (run_id, trace, channel, first_sample);

-- The rows of server/src/trace/pyramid.rs, in the format of a chunk.
CREATE TABLE extremes (
    run_id INTEGER NOT NULL,
    trace INTEGER NOT NULL,
    channel INTEGER NOT NULL,
    samples_per_point INTEGER NOT NULL,
    first_sample INTEGER NOT NULL,
    data BLOB NOT NULL,
    FOREIGN KEY (run_id, trace) REFERENCES traces ON DELETE CASCADE
) STRICT;

CREATE UNIQUE INDEX extremes_in_order ON extremes (run_id, trace, channel, samples_per_point, first_sample);

CREATE TABLE gaps (
    run_id INTEGER NOT NULL,
    trace INTEGER NOT NULL,
    first_sample INTEGER NOT NULL,
    samples INTEGER NOT NULL,
    PRIMARY KEY (run_id, trace, first_sample),
    FOREIGN KEY (run_id, trace) REFERENCES traces ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
