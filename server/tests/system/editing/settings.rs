//! Values for parameters, as jobs, schedules and repeated runs take and keep them.

use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

fn plan(name: &str, speed: &str) -> String {
    format!("name: {name}\nparams:\n  speed: {speed}\nsteps:\n  - load: {{speed: $speed}}\n")
}

#[test]
fn a_bare_number_has_one_meaning_in_a_job_and_keeps_it_in_a_schedule() {
    let place = Workplace::new();
    place.write("data/plans/slow.yaml", plan("Slow", "100 rpm"));
    place.write("data/plans/fast.yaml", plan("Fast", "1 krpm"));
    place.write("data/plans/both.yaml", "{name: Both, plans: [slow, fast]}");
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let post = |path: &str, body: Value| api.post(path, &body.to_string());
    let check = |speed| post("/job-checks", json!({"plans": ["both"], "params": {"speed": speed}}));
    assert_contains!(check("2").1["message"], "`Slow` and `Fast` have it in different units");
    assert_eq!(check("2 rpm").0, 200);

    for (enabled, typed, stored) in
        [(true, "2", "2 rpm"), (false, "1,5", "1.5 rpm"), (true, "1krpm", "1krpm")]
    {
        let spec = json!({"name": "N", "cron": "0 2 29 2 *", "time_zone": "UTC", "bench": "virtual", "plan": "slow", "params": {"speed": typed}, "enabled": enabled});
        assert_eq!(post("/schedules", spec).1["spec"]["params"]["speed"], stored);
    }

    let rehearsal = post("/rehearsals", json!({"plan": "slow", "params": {"speed": "x"}}));
    let unknown = post("/jobs", json!({"plans": ["slow"], "params": {"sped": "1"}}));
    for ((status, problem), start) in [
        (check("9 krpm"), "9 krpm is past the bench's limit"),
        (check("x"), "cannot set the parameter `speed`"),
        (rehearsal, "cannot set the parameter `speed`"),
        (unknown, "cannot set the unknown parameter `sped`"),
    ] {
        assert!(
            status == 422 && problem["message"].as_str().unwrap().starts_with(start),
            "{problem}"
        );
    }
}

#[test]
fn a_run_is_repeated_with_its_own_plan_and_not_with_a_file_of_the_same_name() {
    let place = Workplace::new();
    place.write("mine/spin.yaml", plan("Slow", "10 rpm"));
    place.run("run mine/spin.yaml").expect(0);
    place.write("data/plans/spin.yaml", plan("Overspeed", "2900 rpm"));
    let (_server, host) = place.serve("--pace max");
    let repeat = || Client::new(&host).get("/runs/1/repeat").1;
    assert_eq!(repeat()["plan"], Value::Null);

    place.write("data/plans/moved.yaml", plan("Slow", "20 rpm\n  hold: 2 s"));
    let changes =
        ["The plan has changed since this run.", "It has the new parameter hold, at 2 s."];
    assert_eq!(
        repeat(),
        json!({"plan": "moved", "params": {"speed": "10 rpm"}, "changes": changes})
    );
}
