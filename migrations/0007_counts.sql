-- Counts the runs for the metrics.
CREATE INDEX runs_by_verdict ON runs (verdict, outcome);

-- Finds the latest run of each firmware.
CREATE INDEX runs_of_firmware ON runs (plan, bench, is_virtual, firmware)
WHERE outcome = 'completed' AND NOT imported;
