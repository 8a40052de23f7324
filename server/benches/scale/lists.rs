//! The run list and trends among many runs. The baseline is the same with few.

use std::path::Path;

use crate::support::{Server, folder, percentile, prony, succeed};

const RUNS: [i64; 2] = [500, 50_000];
const ROUNDS: usize = 21;
/// The searches find nothing, and so look at every run.
const PATHS: [&str; 13] = [
    "/runs",
    "/runs?before=200",
    "/runs?plan=x",
    "/runs?firmware=x",
    "/runs?bench=x",
    "/runs?tag=x",
    "/runs?regressed=true",
    "/runs?to=2000-01-01",
    "/trends",
    "/runs/1/trend",
    "/comparison/candidates",
    "/metrics",
    "/health",
];

/// Copies a run of the torque steps with its 24 measurements, over 20 plans and 4 benches. Each
/// firmware version has 200 runs.
fn fill(folder: &Path, runs: i64) {
    succeed(prony(folder, "run torque-steps"));
    succeed(prony(folder, "baseline pin 1"));
    let db = rusqlite::Connection::open(folder.join("prony.sqlite")).unwrap();
    db.execute_batch(&format!(
        "WITH RECURSIVE numbers(n) AS (SELECT 2 UNION ALL SELECT n + 1 FROM numbers WHERE n < {runs})
         INSERT INTO runs (plan, bench, is_virtual, firmware, outcome, verdict, started_by, started_at, ended_at, tags)
         SELECT plan || iif(n % 20, n % 20, ''), bench || iif(n / 20 % 4, n / 20 % 4, ''), is_virtual,
            json_set(firmware, '$.version', '1.' || (n / 200), '$.sha256', printf('%064x', n / 200)),
            outcome, verdict, started_by, started_at, ended_at, '[\"nightly\"]' FROM numbers, runs;
         INSERT INTO provenance SELECT id, provenance FROM runs, provenance WHERE id > 1 AND run_id = 1;
         INSERT INTO checks SELECT id, 1, '[]' FROM runs WHERE id > 1;
         INSERT INTO measurements (run_id, name, point, point_units, value, unit, verdict, metric, channel, trace, uncertainty, better)
         SELECT runs.id, name, point, point_units, value, unit, m.verdict, metric, channel, trace, uncertainty, better
         FROM runs CROSS JOIN measurements m WHERE runs.id > 1 AND run_id = 1"
    ))
    .unwrap();
}

pub fn lists() {
    let [few, many] = RUNS.map(|runs| {
        let folder = folder();
        fill(folder.path(), runs);
        let server = Server::start(folder.path(), "virtual");
        PATHS.map(|path| {
            let mut times_ms = [(); ROUNDS].map(|()| server.api.time_ms(path));
            [0.5, 1.0].map(|share| percentile(&mut times_ms, share))
        })
    });
    for ((path, [few, _]), [median, worst]) in PATHS.into_iter().zip(few).zip(many) {
        println!(
            "{path:<24} {} runs: {few:5.1} ms; {}: {median:5.1} ms, worst {worst:5.1} ms",
            RUNS[0], RUNS[1]
        );
    }
}
