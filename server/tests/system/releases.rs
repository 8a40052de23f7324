//! What users stored and wrote with each released format opens today. See `tests/fixtures`.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::api::Client;
use crate::support::program::Workplace;
use crate::support::repository;

/// A copy of each folder, with what its release answered to each request.
fn releases() -> Vec<(Workplace, BTreeMap<String, Value>)> {
    let folders = std::fs::read_dir(repository("server/tests/fixtures")).unwrap();
    let folders = folders.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let copy = |folder: std::path::PathBuf| {
        let place = Workplace::new();
        for file in std::fs::read_dir(&folder).unwrap().map(Result::unwrap) {
            place.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
        let answers = std::fs::read_to_string(folder.join("answers.json")).unwrap();
        (place, serde_json::from_str(&answers).unwrap())
    };
    let releases: Vec<_> = folders.map(copy).collect();
    assert!(!releases.is_empty());
    releases
}

/// An object may have gained keys.
fn assert_still(then: &Value, now: &Value, place: &str) {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => then.iter().for_each(|(key, then)| {
            let now = now.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone"));
            assert_still(then, now, &format!("{place}.{key}"));
        }),
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => {
            then.iter().zip(now).for_each(|(then, now)| assert_still(then, now, place));
        }
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn the_database_gives_the_answers_that_it_gave() {
    for (place, answers) in releases() {
        place.run("verify prony.sqlite").expect(0);
        let (server, host) = place.serve("--data . --bench bench.yaml");
        let api = Client::new(&host);
        answers.iter().for_each(|(path, then)| assert_still(then, &api.get(path).1, path));
        drop(server);
        let (_server, host) = place.serve("--data . --accounts");
        let login = json!({"name": "ada", "password": "only for the fixture"});
        assert_eq!(Client::new(&host).post("/session", &login.to_string()).0, 204);
    }
}

#[test]
fn the_archive_has_the_same_samples_and_measurements() {
    for (place, answers) in releases() {
        place.run("import runs.prony").expect(0);
        let (_server, host) = place.serve("");
        let api = Client::new(&host);
        for (path, then) in answers.iter().filter(|(path, _)| path.contains("/traces/")) {
            assert_still(then, &api.get(path).1, path);
        }
        assert_still(
            &answers["/runs/1"]["measurements"],
            &api.get("/runs/1").1["measurements"],
            "run 1",
        );
    }
}

#[test]
fn the_plans_run_on_the_bench_and_hold_against_their_old_baseline() {
    for (place, _) in releases() {
        let runs = place.run("run suite.yaml --bench bench.yaml --data . --json").expect(0).json();
        assert_eq!(
            (&runs[0]["verdict"], &runs[0]["check"]["baseline"]),
            (&json!("pass"), &json!(1))
        );
    }
}

#[test]
fn every_route_is_still_there() {
    let document = serde_json::to_value(prony::api::openapi()).unwrap();
    for (place, _) in releases() {
        for route in std::fs::read_to_string(place.path("routes.txt")).unwrap().lines() {
            let (method, path) = route.split_once(' ').unwrap();
            assert!(document["paths"][path][method].is_object(), "{route} is gone");
        }
    }
}
