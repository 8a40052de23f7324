use serde_json::{Value, json};

use super::database;
use crate::assert_contains;
use crate::support::program::{Workplace, measured};
use crate::support::{python, read};

#[test]
#[ignore = "needs DuckDB; run scripts/test"]
fn duckdb_answers_across_runs_from_a_dataset_that_grows() {
    let place = Workplace::new();
    let query = |sql: &str| python("query_dataset.py", &[place.path("").to_str().unwrap(), sql]);
    let export = || place.run("dataset lake").expect(0).stdout;
    let run = |firmware| {
        place
            .run(&format!("run torque-steps --json --firmware {firmware}"))
            .expect(0)
            .json()
            .remove(0)
    };
    let first = run("mpc-lp");
    database(&place)
        .execute_batch("UPDATE runs SET started_at = '2020-01-31T23:00:00+00:00'")
        .unwrap();
    assert_contains!(export(), "1 added, 0 updated, 0 unchanged");
    let files = || {
        query(
            "SELECT filename, last_modified::text, md5(content) FROM read_blob('lake/samples/day=2020-01-31/*')",
        )
    };
    let before = files();

    let second = run("mpc-qp");
    place.write("scope.csv", "t,\"<b>, =1\"\n0,1\n1,\n2,3\n");
    place.run("import scope.csv").expect(0);
    assert_contains!(export(), "2 added, 0 updated, 1 unchanged");
    place.run("annotate 1 --tag old").expect(0);
    assert_contains!(export(), "0 added, 1 updated, 2 unchanged");
    assert_eq!(files(), before);

    let manual = read("docs/data.md");
    let example = manual.split("```sql").nth(1).unwrap().split("```").next().unwrap();
    let row = |run: &Value| {
        json!([
            run["firmware"]["name"],
            measured(run, "response")[2],
            measured(run, "weakening")[2]
        ])
    };
    let found = query(example);
    for (found, expected) in [(&found[0], row(&first)), (&found[1], row(&second))] {
        assert_eq!((&found[0], &found[1]), (&expected[0], &expected[1]));
        assert!(
            (found[2].as_f64().unwrap() - expected[2].as_f64().unwrap()).abs() < 1e-5,
            "{found}"
        );
    }
    assert_eq!(
        query(
            "SELECT day, tags, hour(started_at AT TIME ZONE 'UTC') FROM 'lake/runs/*/*.parquet' WHERE id = 1"
        ),
        json!([["2020-01-31", "old", 23]])
    );
    assert_eq!(
        query(
            "SELECT sample * period_s, value FROM 'lake/samples/*/*.parquet' WHERE channel LIKE '%=1' ORDER BY 1"
        ),
        json!([[0.0, 1.0], [2.0, 3.0]])
    );
}

#[test]
#[ignore = "needs DuckDB; run scripts/test"]
fn many_small_captures_share_row_groups_and_take_no_more_room_than_in_the_database() {
    let place = Workplace::new();
    let query = |sql: &str| python("query_dataset.py", &[place.path("").to_str().unwrap(), sql]);
    place.write(
        "map.yaml",
        "{name: Map, steps: [{dut: {torque: 1 Nm}}, {load: {speed: 100 rpm}},
          {for: {repeat: {from: 1, to: 150, step: 1}}, steps: [
            {capture: {name: c, after: 2 ms, measure: {t: {metric: mean, channel: torque}}}}]}]}",
    );
    place.run("run map.yaml").expect(0);
    place.run("dataset lake").expect(0);
    let found = query(
        "WITH s AS (FROM 'lake/samples/*/*.parquet'),
            groups AS (FROM parquet_metadata('lake/samples/*/*.parquet') WHERE path_in_schema = 'channel')
         SELECT (SELECT count(*) FROM groups) - (SELECT count(DISTINCT channel) FROM s),
            (SELECT count(*) FROM groups WHERE stats_min_value <> stats_max_value),
            (SELECT count(*) FROM 'lake/measurements/*/*.parquet' m WHERE abs(m.value -
                (SELECT avg(s.value) FROM s WHERE s.trace = m.trace AND channel = 'torque'
                    AND sample * period_s < 0.00199)) < 1e-5),
            (SELECT count(*) FROM 'lake/traces/*/*.parquet' t WHERE samples = (SELECT count(DISTINCT sample)
                FROM s WHERE s.trace = t.trace AND s.period_s = t.period_s AND channel = 'torque')),
            (SELECT sum(size)::bigint FROM read_blob('lake/*/*/*.parquet'))",
    );
    let found: Vec<u64> = serde_json::from_value(found[0].clone()).unwrap();
    assert_eq!(found[..4], [0, 0, 150, 151]);
    assert!(found[4] < super::size(&place.path("data/prony.sqlite")), "{found:?}");
}
