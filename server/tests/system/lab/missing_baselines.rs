//! A run says why it had no baseline, and fails if it needs one.

use serde_json::json;

use super::BRIEF;
use super::queues::{ended, queue, workplace};
use super::regressions::STEP;
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

#[test]
fn each_way_to_lose_a_baseline_is_named_and_fails_on_request() {
    let place = Workplace::new();
    place.write("p.yaml", STEP);
    let first = place.run("run p.yaml").expect(0).stdout;
    assert_contains!(
        first,
        "No baseline: no run of “Step” on the virtual bench “virtual” is pinned"
    );
    place.run("baseline pin 1").expect(0);
    place.run("run p.yaml --require-baseline").expect(0);
    place.run("run p.yaml --require-baseline --bench virtual-ideal --baseline 1").expect(0);

    let renamed = STEP.replace("name: Step", "name: Jump");
    place.write("moved.yaml", &renamed);
    place.write("edited/p.yaml", renamed + "# and more");
    for (arguments, why) in [
        (
            "p.yaml --set torque=5Nm",
            "run 1 had the plan's default parameters, and this run has torque=5 Nm",
        ),
        ("p.yaml --bench virtual-ideal", "run 1 was on the virtual bench “virtual”"),
        ("moved.yaml", "called “Jump”, and was “Step” in the pinned run 1"),
        ("edited/p.yaml", "called “Jump”, and was “Step” in the pinned run 1"),
    ] {
        assert_contains!(place.run(&format!("run {arguments}")).expect(0).stdout, why);
        let flags = "--require-baseline --json --junit r.xml --markdown r.md";
        let run = place.run(&format!("run {arguments} {flags}")).expect(1);
        assert_contains!(run.json()[0]["baseline_notes"]["missing"], why);
        assert_contains!(run.stderr, why);
        let read = |name| std::fs::read_to_string(place.path(name)).unwrap();
        assert_contains!(read("r.xml"), r#"type="no baseline""#);
        assert_contains!(read("r.md"), "- **baseline** is required, and there is none");
    }
}

#[test]
fn a_plan_a_suite_a_job_and_a_client_can_each_require_one() {
    let place = workplace();
    place.write(
        "data/plans/own.yaml",
        BRIEF.replace("{name: Brief", "{require_baseline: true, name: Brief"),
    );
    place.write("data/plans/all.yaml", "{name: S, require_baseline: true, plans: [brief]}");
    let exempt = "{name: S, require_baseline: yes, plans: [{plan: brief, require_baseline: no}]}";
    place.write("data/plans/exempt.yaml", exempt);
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    for server in [String::new(), format!("--server http://{host}")] {
        for (arguments, code) in
            [("own", 1), ("all", 1), ("exempt", 0), ("exempt --require-baseline", 1)]
        {
            place.run(&format!("run {arguments} {server}")).expect(code);
        }
    }
    let request = json!({"plans": ["brief"], "require_baseline": true});
    let job = ended(&api, queue(&api, request.clone()));
    assert_eq!([&job["state"], &job["standing"]], ["completed", "fail"]);
    assert_contains!(job["tasks"][0]["problems"][0]["message"], "is required, and there is none");
    api.send("PUT", "/baselines/1", b"");
    assert_eq!(ended(&api, queue(&api, request))["standing"], "pass");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_schedule_can_require_one() {
    let place = workplace();
    let spec = json!({"name": "Night", "cron": "* * * * *", "time_zone": "UTC", "bench": "virtual",
        "plan": "brief", "require_baseline": true, "enabled": true});
    let store = prony::store::Store::open(&place.path("data")).await.unwrap();
    let since = chrono::Utc::now() - chrono::TimeDelta::minutes(1);
    store.save_schedule(None, &serde_json::from_value(spec).unwrap(), "test", since).await.unwrap();
    let (_server, host) = place.serve("--pace max");
    let has_failed = |job: &serde_json::Value| {
        job["tasks"][0]["problems"][0]["name"] == "baseline" && job["standing"] == "fail"
    };
    Client::new(&host).until("/jobs", |jobs| jobs.as_array().unwrap().iter().any(has_failed));
}
