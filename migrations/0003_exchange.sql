-- Read from a CSV file, and not measured by Prony.
ALTER TABLE runs ADD COLUMN imported INTEGER NOT NULL DEFAULT 0;

-- Names a run in every installation that has it, whatever its id there.
ALTER TABLE runs ADD COLUMN uid TEXT;
UPDATE runs SET uid = lower(hex(randomblob(16)));
CREATE UNIQUE INDEX runs_by_uid ON runs (uid);

CREATE TRIGGER runs_get_a_uid AFTER INSERT ON runs WHEN NEW.uid IS NULL
BEGIN
    UPDATE runs SET uid = lower(hex(randomblob(16))) WHERE id = NEW.id;
END;

-- Ids under which an import is storing rows. Their runs do not exist until it has finished.
CREATE TABLE arrivals (
    id INTEGER PRIMARY KEY
) STRICT;
