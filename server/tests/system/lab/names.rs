//! One name means one plan, wherever it is written.

use serde_json::json;

use super::BRIEF;
use super::queues::{ended, queue};
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

/// A plan that fails, and says who it is.
fn failing(name: &str) -> String {
    BRIEF.replace("Brief", name).replace("max:", "min:")
}

#[test]
fn a_built_in_plan_that_was_edited_in_the_browser_is_the_one_that_runs() {
    let (lab, desk) = (Workplace::new(), Workplace::new());
    let (_server, host) = lab.serve("--pace max");
    let api = Client::new(&host);
    let save = |id: &str, text: &str| {
        let body = json!({"text": text}).to_string();
        assert_eq!(api.send("PUT", &format!("/plans/{id}/file"), body.as_bytes()).0, 200);
    };
    // The edit names a file of its own, which only the server has.
    save("part", &failing("Part"));
    save("torque-steps", "{name: Edited, steps: [{include: part.yaml}]}");
    save("speed-steps", BRIEF);
    save(
        "efficiency-map",
        &BRIEF.replace("Brief", "Map, params: {speeds: [1 rpm], torques: [1 Nm], over: 1 s}"),
    );
    let job = ended(&api, queue(&api, json!({"plans": ["nightly"]})));
    assert_eq!([&job["tasks"][0]["plan"], &job["standing"]], ["Edited", "fail"]);

    let remote = format!("--server http://{host}");
    for (place, flags) in [(&lab, ""), (&desk, &*remote)] {
        place.write("t/suite.yaml", "{name: S, plans: [torque-steps, part]}");
        place.write("t/outer.yaml", "{name: Outer, steps: [{include: torque-steps}]}");
        // The working directory is no place for a built-in suite to look.
        place.write("torque-steps.yaml", BRIEF);
        for (name, first) in [
            ("nightly", "Edited"),
            ("torque-steps", "Edited"),
            ("Torque-Steps", "Edited"),
            ("part", "Part"),
            ("t/suite.yaml", "Edited"),
            ("t/outer.yaml", "Outer"),
        ] {
            let run = place.run(&format!("run {name} --json {flags}")).expect(1).json().remove(0);
            assert_eq!([&run["plan"], &run["verdict"]], [first, "fail"], "{name} {flags}");
        }
    }
    assert_contains!(
        lab.run("check nightly").expect(0).stdout,
        "torque-steps.yaml: Edited can run"
    );
    assert_contains!(lab.run("rehearse t/outer.yaml").expect(1).stdout, "1 of 1 checks failed");
    let folder = lab.path("data/plans");
    let checked = desk.run(&format!("check nightly --plans {}", folder.display())).expect(0);
    assert_contains!(checked.stdout, "Edited");
    let draft = json!({"text": "{name: D, steps: [{include: torque-steps}]}"}).to_string();
    assert_eq!(api.post("/drafts/check", &draft).1["steps"], json!([1]));
}

#[test]
fn a_file_beside_a_suite_comes_first_and_can_include_the_plan_that_it_replaces() {
    let place = Workplace::new();
    place.write("cell/suite.yaml", "{name: S, plans: [torque-steps]}");
    let wrapper =
        "{name: Wrapped, steps: [{include: {plan: torque-steps, with: {speeds: 0 rpm}}}]}";
    place.write("cell/torque-steps.yml", wrapper);
    let run = place.run("run cell/suite.yaml --json").expect(0).json().remove(0);
    assert_eq!([&run["plan"], &run["measurements"][0]["name"]], ["Wrapped", "response"]);

    place.write("cell/suite.yaml", "{name: S, plans: [timming]}");
    let refusal = place.run("check cell/suite.yaml").expect(2).stderr;
    assert_contains!(refusal, "suite.yaml:1:19: there is no other plan called `timming`; did you");
}

#[test]
fn a_queued_job_keeps_the_plan_that_its_name_meant() {
    let place = Workplace::new();
    place.write("data/plans/outer.yaml", "{name: Outer, steps: [{include: timing}]}");
    place.write("data/plans/timing.yaml", failing("Edited"));
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    api.send("PUT", "/benches/virtual/hold", b"");
    let job = queue(&api, json!({"plans": ["outer"]}));
    std::fs::remove_file(place.path("data/plans/timing.yaml")).unwrap();
    api.send("DELETE", "/benches/virtual/hold", b"");
    assert_eq!(ended(&api, job)["standing"], "fail");
}
