-- What people say of a run. As columns of the run, they travel in archives.
ALTER TABLE runs ADD COLUMN tags TEXT NOT NULL DEFAULT '[]'; -- JSON
ALTER TABLE runs ADD COLUMN note TEXT NOT NULL DEFAULT '';

-- Lists the firmwares for a search.
CREATE INDEX runs_by_firmware ON runs (firmware);
