//! Renaming, deleting and restoring plans through the API.

use std::fs;

use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::virtual_bench;

const PLAN: &str = "# Ours\r\nname: Mine\r\nsteps:\r\n  - wait: 1 ms\r\n";

fn version(api: &Client, id: &str) -> String {
    api.get(&format!("/plans/{id}/file")).1["version"].as_str().unwrap_or("none").into()
}

fn rename(api: &Client, id: &str, mut body: Value) -> (u16, Value) {
    body["version"] = version(api, id).into();
    api.post(&format!("/plans/{id}/rename"), &body.to_string())
}

fn delete(api: &Client, id: &str) -> (u16, Value) {
    api.send("DELETE", &format!("/plans/{id}/file?version={}", version(api, id)), b"")
}

#[track_caller]
fn assert_refused((status, problem): (u16, Value), expected: u16, why: &str) {
    assert_eq!(status, expected, "{problem}");
    assert_contains!(problem["message"], why);
}

#[test]
fn a_plan_is_renamed_deleted_and_restored_and_no_file_is_lost() {
    let place = Workplace::new();
    place.write("data/plans/mine.yml", PLAN);
    place.write("data/plans/Other.yaml", PLAN.replace("Mine", "Other"));
    place.write("data/plans/rig.yaml", virtual_bench(&[]));
    place.write("data/outside.yaml", PLAN);
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let text = |file: &str| fs::read_to_string(place.path(&format!("data/plans/{file}"))).unwrap();

    for (body, status, why) in [
        (json!({"id": "other"}), 409, "`Other` already"),
        (json!({"id": "Timing"}), 409, "built-in"),
        (json!({"id": "../outside"}), 422, "a file's name"),
        (json!({"id": "nul"}), 422, "Windows"),
        (json!({"id": "free", "name": "Torque steps"}), 409, "`torque-steps` is called"),
        (json!({"id": "free", "name": "two\nlines"}), 422, "one line"),
    ] {
        assert_refused(rename(&api, "mine", body), status, why);
    }
    for (id, status, why) in
        [("timing", 422, "built-in"), ("rig", 422, "bench file"), ("..%2Foutside", 404, "no plan")]
    {
        assert_refused(rename(&api, id, json!({"id": "free"})), status, why);
        assert_refused(delete(&api, id), status, why);
    }
    assert_refused(api.send("DELETE", "/plans/mine/file?version=old", b""), 409, "meanwhile");
    assert_eq!(text("mine.yml"), PLAN);

    assert_eq!(rename(&api, "mine", json!({"id": "Mine"})).0, 200);
    assert_eq!(rename(&api, "Mine", json!({"id": "new", "name": "New: #1"})).0, 200);
    let renamed = PLAN.replace("Mine", "\"New: #1\"");
    assert_eq!(text("new.yml"), renamed);
    assert_eq!(api.get("/plans/Mine").0, 404);

    let (status, deletion) = delete(&api, "new");
    assert_eq!((status, api.get("/plans/new").0), (200, 404), "{deletion}");
    assert_eq!(api.get("/deleted-plans").1, json!([deletion["deleted"]]));
    place.write("data/plans/NEW.yaml", PLAN);
    let restore = |body: Value| api.post("/deleted-plans/restore", &body.to_string());
    let file = &deletion["deleted"]["file"];
    assert_refused(restore(json!({"file": file})), 409, "`NEW` already");
    assert_refused(restore(json!({"file": "../../outside.yaml"})), 404, "no deleted plan");
    assert_eq!(restore(json!({"file": file, "id": "back"})).0, 200);
    assert_eq!([text("back.yml"), text("NEW.yaml")], [renamed, PLAN.into()]);
    assert_eq!(api.get("/deleted-plans").1, json!([]));
}

#[test]
fn what_needs_a_plan_keeps_it_and_a_queued_job_has_its_own_copy() {
    let place = Workplace::new();
    for id in ["listed", "included", "hidden", "scheduled", "queued", "torque-steps"] {
        place.write(&format!("data/plans/{id}.yaml"), PLAN);
    }
    place.write("data/plans/suite.yaml", "{name: S, plans: [Listed]}");
    place.write("data/plans/outer.yaml", "{name: O, steps: [{include: included.yaml}]}");
    place.write("data/plans/broken.yaml", "name: B\nsteps: [{include: hidden}");
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let schedule = json!({"name": "Night", "cron": "0 2 * * *", "time_zone": "UTC",
        "bench": "virtual", "plan": "scheduled", "enabled": false});
    assert_eq!(api.post("/schedules", &schedule.to_string()).0, 201);
    for (id, user) in [
        ("listed", "`suite`"),
        ("included", "`outer`"),
        ("hidden", "`broken`"),
        ("scheduled", "“Night”"),
    ] {
        assert_refused(delete(&api, id), 409, user);
        assert_refused(rename(&api, id, json!({"id": "free"})), 409, user);
    }

    let (_, deletion) = delete(&api, "torque-steps");
    assert_eq!(deletion["uses"][0]["id"], "nightly", "{deletion}");
    assert_eq!(api.get("/plans/torque-steps").1["built_in"], true);

    api.send("PUT", "/benches/virtual/hold", b"");
    assert_eq!(api.post("/jobs", r#"{"plans": ["queued"]}"#).0, 201);
    assert_eq!(delete(&api, "queued").1["uses"][0]["kind"], "job");
    api.send("DELETE", "/benches/virtual/hold", b"");
    assert_eq!(api.until("/jobs/1", |job| job["ended_at"].is_string())["state"], "completed");
}
