use serde_json::json;

use super::database;
use crate::api::Client;
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::program::Workplace;

#[test]
fn a_backup_taken_during_a_run_comes_back_whole_and_starts_nothing() {
    let place = Workplace::new();
    place.run("run torque-steps").expect(0);
    place.write("data/plans/load.yaml", UNDER_LOAD);
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    for plan in ["load", "torque-steps"] {
        assert_eq!(api.post("/jobs", &json!({"plans": [plan]}).to_string()).0, 201);
    }
    api.until("/runs/2", |run| run["duration_s"].as_f64() > Some(0.9));
    place.run("backup copy.sqlite").expect(0);
    assert_contains!(place.run("backup copy.sqlite").expect(2).stderr, "replaces nothing");
    assert_contains!(place.run("restore copy.sqlite").expect(2).stderr, "replaces nothing");
    assert_contains!(place.run("restore data/prony.sqlite --data x").expect(2).stderr, "no backup");
    assert_eq!(api.get("/runs/2").1["outcome"], "running");

    assert_contains!(place.run("restore copy.sqlite --data there").expect(0).stdout, "runs: 2");
    let (_restored, host) = place.serve("--data there");
    let there = Client::new(&host);
    for path in ["/runs/1", "/runs/1/traces/0", "/runs/1/traces/3", "/runs/2/traces/0?to_s=0.8"] {
        assert_eq!(there.get(path), api.get(path));
    }
    assert_eq!(there.get("/runs/2").1["outcome"], "interrupted");
    assert_contains!(there.get("/jobs/2").1["cause"], "restored from a backup");
    assert_eq!(there.get("/runs").1.as_array().unwrap().len(), 2);
    assert_contains!(place.run("backup b --data mistyped").expect(2).stderr, "has no runs");
    assert!(!place.path("mistyped").exists());
}

#[test]
fn a_newer_foreign_or_damaged_database_is_refused_untouched() {
    let place = Workplace::new();
    place.run("run torque-steps").expect(0);
    let read = || std::fs::read(place.path("data/prony.sqlite")).unwrap();
    let good = read();
    let changed = |statement: &str| {
        place.write("data/prony.sqlite", &good);
        database(&place).execute_batch(statement).unwrap();
        read()
    };
    let newer = changed(
        "INSERT INTO _sqlx_migrations SELECT 999, 'later', installed_on, 1, x'00', 1 FROM _sqlx_migrations LIMIT 1",
    );
    let foreign = changed("DROP TABLE _sqlx_migrations");
    let bad_samples = changed("UPDATE chunks SET data = substr(data, 1, 40) WHERE trace = 2");
    let mut zeroed = good.clone();
    zeroed[5 * 4096..9 * 4096].fill(0);
    for (bytes, advice) in [
        (&newer[..], "a newer Prony wrote it"),
        (&foreign, "not a database of Prony's"),
        (&zeroed, "prony restore"),
        (&good[..good.len() / 2], "prony restore"),
        (&b"time,speed\n0,1\n"[..], "prony restore"),
    ] {
        place.write("data/prony.sqlite", bytes);
        for command in
            ["runs", "serve --listen 127.0.0.1:0", "run torque-steps", "backup b", "verify"]
        {
            assert_contains!(place.run(command).expect(2).stderr, advice);
        }
        assert!(read() == bytes, "{advice}: the file has changed");
        place.write("bad.sqlite", bytes);
        place.run("restore bad.sqlite --data there").expect(2);
        assert!(!place.path("there/prony.sqlite").exists());
    }
    place.write("data/prony.sqlite", bad_samples);
    for command in ["verify", "backup b"] {
        assert_contains!(
            place.run(command).expect(2).stderr,
            "samples of run 1 fail their checksum"
        );
    }
    assert!(!place.path("b").exists());
}
