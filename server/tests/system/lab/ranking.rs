//! What broke: the order of problems, trends by controller, and the jobs of schedules.

use serde_json::{Value, json};

use super::queues::{ended, queue, workplace};
use super::regressions::STEP;
use super::{BRIEF, regressed};
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

fn assert_in_order(text: &str, parts: &[&str]) {
    let places: Vec<_> = parts.iter().map(|part| text.find(part)).collect();
    assert!(places[0].is_some() && places.is_sorted(), "{parts:?} in {text}");
}

#[test]
fn a_fourfold_slowdown_comes_first_in_every_report_and_in_a_check_without_sizes() {
    let place = Workplace::new();
    place.write("low.yaml", BRIEF.replace("max:", "min:"));
    let banded = "      band: {torque: 0.3 Nm}\n          measure:";
    let steps = crate::support::read("test-plans/torque-steps.yaml");
    place.write("steps.yaml", steps.replace("      measure:", banded));
    place.run("run steps.yaml --firmware mpc-qp").expect(0);
    let flags = "--firmware mpc-lp --baseline 1 --junit r.xml --markdown r.md";
    let printed = place.run(&format!("run low.yaml steps.yaml {flags}")).expect(1).stdout;
    let read = |name| std::fs::read_to_string(place.path(name)).unwrap();
    let ranking = printed.split("The largest problems").nth(1).unwrap();
    for text in [ranking, &read("r.md")] {
        assert_in_order(text, &["times as slow", "100 % outside", "+50 %", " points"]);
    }
    assert_in_order(&read("r.xml"), &["times as slow", "+50 %", " points", "100 % outside"]);
    for text in [&printed, &read("r.md"), &read("r.xml")] {
        assert_contains!(text, "The baseline is other firmware: it had mpc-qp");
    }

    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let stored = api.get("/runs/3").1;
    assert_eq!(regressed(&stored)[0], "response 2400");
    assert!(regressed(&stored).contains(&"torque band 2400".into()));
    let problems = |run: i64| api.get(&format!("/runs/{run}/problems")).1;
    assert_eq!(problems(1), json!([]));
    assert_eq!(problems(2)[0]["size"]["kind"], "outside");
    assert_eq!(problems(3)[0]["size"]["kind"], "times_as_slow");
    // A file that says `verdict: pass` must say the rest too.
    place.run("export 3 --format csv --output 3.csv").expect(0);
    assert_contains!(read("3.csv"), "overall: regressed | outcome: completed | verdict: pass");
    // As release 0.1 stored it.
    let database = rusqlite::Connection::open(place.path("data/prony.sqlite")).unwrap();
    let without_sizes = "UPDATE checks SET regressions =
        (SELECT json_group_array(json_remove(value, '$.size')) FROM json_each(checks.regressions))";
    assert_eq!(database.execute(without_sizes, []).unwrap(), 1);
    assert_eq!(regressed(&api.get("/runs/3").1), regressed(&stored));
}

#[test]
fn a_trend_has_a_line_for_each_controller_and_finds_a_point_by_its_coordinates() {
    let place = Workplace::new();
    let run = |firmware: &str, code| {
        place.run(&format!("run torque-steps --firmware {firmware}")).expect(code);
    };
    run("mpc-qp", 0);
    place.run("baseline pin 1").expect(0);
    for (firmware, code) in [("foc-pi", 1), ("mpc-lp", 1), ("mpc-qp", 0), ("mpc-lp", 1)] {
        run(firmware, code);
    }
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let trend =
        |run: i64, query: &str| api.get(&format!("/runs/{run}/trend?measurement=response&{query}"));

    let of_lp = trend(5, "at=speed:2400.0").1;
    assert_eq!((&of_lp["shown"], &of_lp["points"][2]["first_bad"]), (&json!(2), &json!(3)));
    assert_eq!(of_lp["points"][2]["regressed"], json!([false, true, true, false, true]));
    let lines = of_lp["figure"]["plot"]["data"].as_array().unwrap()[..3].iter();
    let lines: Value = lines.map(|line| json!([line["name"], line["x"]])).collect();
    assert_eq!(lines, json!([["foc-pi", [1]], ["mpc-lp", [2, 4]], ["mpc-qp", [0, 3]]]));
    assert_eq!(trend(4, "at=speed:2400").1["points"][2]["first_bad"], Value::Null);
    let measured = api.get("/runs/5").1["measurements"].take();
    let last = measured.as_array().unwrap().iter().rfind(|one| one["name"] == "response").unwrap();
    assert_eq!(of_lp["points"][2]["uncertainties"][4], last["uncertainty"]["total"]);
    assert_eq!(trend(5, "point=1").1["shown"], 1);
    assert_eq!([trend(5, "at=speed:7").0, trend(5, "at=fast").0], [404, 400]);

    // With a baseline of its own, a controller is judged against that.
    place.run("baseline pin 3").expect(0);
    assert_eq!(trend(4, "point=2").1["points"][2]["regressed"][4], false);
}

#[test]
fn a_jobs_runs_are_pinned_together_or_not_at_all_and_no_job_hides_a_schedules() {
    let place = workplace();
    place.write("data/plans/step.yaml", STEP);
    place.write("data/plans/idle.yaml", "{name: Idle, steps: [{wait: 10 ms}]}");
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    for name in ["Weekly", "Hourly"] {
        let spec = json!({"name": name, "cron": "0 2 * * *", "time_zone": "UTC", "bench": "virtual", "plan": "brief", "enabled": false});
        assert_eq!(api.post("/schedules", &spec.to_string()).0, 201);
    }
    for (job, schedule) in [(1, 1), (2, 2), (3, 2)] {
        assert_eq!(api.post(&format!("/schedules/{schedule}/jobs"), "").0, 201);
        ended(&api, job);
    }
    ended(&api, queue(&api, json!({"plans": ["brief", "idle", "brief", "step"]})));
    ended(&api, queue(&api, json!({"plans": ["brief", "step"]})));
    let ids = |path: &str, pointer: &str| -> Value {
        let listed = api.get(path).1;
        listed.as_array().unwrap().iter().map(|it| it.pointer(pointer).unwrap().clone()).collect()
    };
    assert_eq!(ids("/jobs?scheduled=true&limit=2", "/id"), json!([3, 2]));
    assert_eq!(ids("/jobs?scheduled=false", "/id"), json!([5, 4]));
    assert_eq!(ids("/jobs?latest=true", "/id"), json!([3, 1]));

    let (status, refusal) = api.send("PUT", "/jobs/4/baselines", b"");
    assert_eq!(status, 422);
    assert_contains!(refusal["message"], "run 5 cannot be a baseline: it captured nothing");
    assert_contains!(refusal["message"], "runs 4 and 6 have the same plan");
    assert_contains!(place.run("baseline pin 4 5").expect(2).stderr, "nothing was pinned");
    assert_eq!(api.get("/baselines").1, json!([]));
    assert_eq!(api.send("PUT", "/jobs/5/baselines", b"").1, json!({"runs": [8, 9]}));
    place.run("baseline pin --job 1").expect(0);
    assert_eq!(ids("/baselines", "/run/id"), json!([1, 9]));
}
