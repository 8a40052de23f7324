//! Nothing turns a shaft in the name of a user who is gone.

use serde_json::json;

use super::{Visitor, staffed, token};
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::rig::PATIENCE;

fn until_job(visitor: &Visitor, id: i64, state: &str) -> serde_json::Value {
    let started = std::time::Instant::now();
    loop {
        let job = visitor.ask(&format!("GET /jobs/{id}")).body;
        if job["state"] == state && job["tasks"][0]["run"].is_object() {
            return job;
        }
        assert!(started.elapsed() < PATIENCE, "{job}");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}

#[test]
fn jobs_schedules_and_reservations_end_with_their_account() {
    for is_by_api in [true, false] {
        let place = staffed();
        place.write("data/plans/long.yaml", UNDER_LOAD);
        let tokens = [token(&place, "otto", "operator"), token(&place, "ada", "admin")];
        let (_server, host) = place.serve("--accounts");
        let [otto, ada] = tokens.map(|token| Visitor::at(&host).bearing(&token));
        let reservation = json!({"duration_s": 600});
        assert_eq!(otto.send("PUT /benches/virtual/reservation", reservation).status, 204);
        for (user, name) in [(&otto, "Otto's"), (&otto, "Also Otto's"), (&ada, "Ada's")] {
            let schedule = json!({"name": name, "cron": "0 2 29 2 *", "time_zone": "UTC",
                "bench": "virtual", "plan": "long", "enabled": true});
            assert_eq!(user.send("POST /schedules", schedule).status, 201);
            assert_eq!(user.send("POST /jobs", json!({"plans": ["long", "long"]})).status, 201);
        }
        until_job(&ada, 1, "running");

        if is_by_api {
            assert_eq!(Visitor::at(&host).logged_in("ada").ask("DELETE /users/otto").status, 204);
        } else {
            place.run("user remove otto").expect(0);
        }
        until_job(&ada, 3, "running");
        for (id, outcome) in [(1, json!("aborted")), (2, json!(null))] {
            let job = ada.ask(&format!("GET /jobs/{id}")).body;
            assert_eq!([&job["state"], &job["cause"]], ["aborted", "the user otto was removed"]);
            assert_eq!(job["tasks"][0]["run"]["outcome"], outcome);
            assert!(job["tasks"][1]["run"].is_null());
        }
        let schedules = ada.ask("GET /schedules").body;
        assert_eq!([&schedules[0]["spec"]["name"], &schedules[1]], [&json!("Ada's"), &json!(null)]);
        assert_contains!(
            ada.log().join("\n"),
            "removed the operator otto, which ended job 1, job 2, the schedule Otto's, \
             the schedule Also Otto's, the reservation of virtual"
        );
    }
}
