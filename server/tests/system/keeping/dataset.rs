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
