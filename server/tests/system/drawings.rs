//! What the page of a run asks for: drawings, what repeating it takes, and runs by their result.

use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::repository;

fn finished(api: &Client, request: Value) -> Value {
    api.until("/benches", |all| all[0]["state"] == "idle" && all[0]["run"].is_null());
    let (status, started) = api.post("/runs", &request.to_string());
    assert_eq!(status, 201, "{started}");
    api.until(&format!("/runs/{}", started["id"]), |run| run["outcome"] != "running")
}

fn shape<'a>(drawing: &'a Value, key: &str, wanted: &str) -> Option<&'a Value> {
    let marks = drawing["marks"].as_array().unwrap();
    marks.iter().find(|mark| mark[key] == wanted).map(|mark| &mark["shape"])
}

/// Every measurement is drawn, and each result that is drawn in its own unit reads as stored.
fn assert_drawn(api: &Client, run: &Value) {
    let mut read = 0;
    for stored in run["measurements"].as_array().unwrap().iter().filter(|one| one["trace"] != 0) {
        let (id, trace, name) = (&run["id"], &stored["trace"], stored["name"].as_str().unwrap());
        let (_, marked) = api.get(&format!("/runs/{id}/traces/{trace}/drawing?measurement={name}"));
        assert!(marked["drawing"].is_object(), "{name}: {marked}");
        let Some(result) = shape(&marked["drawing"], "meaning", "result") else {
            let is_a_part = ["p_copper", "p_iron", "p_rest"].contains(&name);
            assert!(is_a_part || stored["value"].is_null(), "{name}: {marked}");
            continue;
        };
        let at = |key: &str| result[key].as_f64().unwrap();
        let length = match result["kind"].as_str().unwrap() {
            "duration" => 1e3 * (at("to_s") - at("from_s")),
            "height" if stored["unit"] == "%" => continue,
            "height" => (at("to") - at("from")).abs(),
            _ => at("value"),
        };
        let value = stored["value"].as_f64().unwrap();
        assert!((length - value).abs() <= 1e-5 * value.abs(), "{name} is {value}: {result}");
        read += 1;
    }
    assert!(read > 0);
}

#[test]
fn captures_steady_points_and_trips_are_drawn_and_runs_are_found_by_their_result() {
    let place = Workplace::new();
    let runaway = "{name: Runaway, steps: [load: {torque: -10 Nm}, wait: 60 s]}";
    place.write("plans/runaway.yaml", runaway);
    let (_server, host) = place.serve("--pace max --plans plans");
    let api = Client::new(&host);
    let steps = |firmware| json!({"plan": "torque-steps", "params": {"speeds": "2400 rpm"}, "firmware": firmware});
    assert_drawn(&api, &finished(&api, steps("mpc-qp")));
    assert_eq!(api.send("PUT", "/baselines/1", b"").0, 204);
    finished(&api, steps("mpc-lp"));
    let points = json!({"speeds": "2450 rpm", "torques": "2 Nm, 8 Nm", "over": "0.1 s"});
    assert_drawn(&api, &finished(&api, json!({"plan": "efficiency-map", "params": points})));
    let missed = api.get("/runs/3/traces/2/drawing?measurement=efficiency").1;
    assert_eq!(missed["drawing"]["channels"], json!(["shaft_torque", "speed"]));
    assert_eq!(api.get("/runs/3/traces/2/drawing?measurement=none").0, 404);

    let tripped = finished(&api, json!({"plan": "runaway"}));
    let limit_rpm = tripped["provenance"]["limits"]["speed_rpm"].as_f64().unwrap();
    assert_contains!(tripped["cause"], format!("{limit_rpm} rpm"));
    let trip = &api.get("/runs/4/traces/1/drawing").1["drawing"];
    let limit = shape(trip, "meaning", "trip").unwrap()["value"].as_f64().unwrap();
    let channel = trip["channels"][0].as_str().unwrap();
    let reached = shape(trip, "label", channel).unwrap()["value"].as_f64().unwrap();
    assert!(limit.abs() == limit_rpm && reached / limit > 1.0, "{trip}");

    for (overall, id) in [("pass", 1), ("regressed", 2), ("completed", 3), ("faulted", 4)] {
        let found = api.get(&format!("/runs?overall={overall}&limit=9")).1;
        assert_eq!(found.as_array().unwrap().len(), 1, "{found}");
        assert_eq!((&found[0]["id"], &found[0]["overall"]), (&json!(id), &json!(overall)));
    }
    assert_eq!(api.get("/runs?overall=good").0, 400);

    let repeat = || api.get("/runs/4/repeat").1;
    assert_eq!(repeat(), json!({"plan": "runaway", "params": {}, "changes": []}));
    place.write("plans/runaway.yaml", runaway.replace("60 s", "1 s"));
    assert_eq!(repeat()["changes"], json!(["The plan has changed since this run."]));
    std::fs::remove_file(place.path("plans/runaway.yaml")).unwrap();
    assert_eq!(repeat()["plan"], Value::Null);
    place.write("plans/renamed.yaml", runaway);
    assert_eq!(repeat()["plan"], "renamed");
}

#[test]
fn a_run_from_an_archive_of_the_first_release_is_drawn() {
    let place = Workplace::new();
    let archive = std::fs::read(repository("server/tests/fixtures/0.1/runs.prony")).unwrap();
    place.write("runs.prony", archive);
    place.run("import runs.prony").expect(0);
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    assert_drawn(&api, &api.get("/runs/1").1);
}
