-- Why a run had no baseline, and what else its check has to say. Like `checks`, this belongs to
-- this installation, and does not travel in an archive.
CREATE TABLE baseline_notes (
    run INTEGER PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
    notes TEXT NOT NULL -- JSON
) STRICT;

DROP VIEW summaries;
CREATE VIEW summaries AS
SELECT *, (SELECT json_array_length(regressions) FROM checks WHERE run = id) AS regressions,
    id IN (SELECT run FROM baselines) AS is_baseline,
    coalesce((SELECT notes FROM baseline_notes WHERE run = id), '{}') AS baseline_notes
FROM runs;

-- A person asked for it, and may have their hands in the rig. Only Resume ends it.
ALTER TABLE holds ADD COLUMN is_pause INTEGER NOT NULL DEFAULT 0;
UPDATE holds SET is_pause = 1 WHERE cause LIKE '% paused it';

-- Why a running job has to end. Any process may set it, and the job's server acts on it.
ALTER TABLE jobs ADD COLUMN cancel_cause TEXT;
