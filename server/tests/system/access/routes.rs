//! Every route against every role, and against none.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{USERS, Visitor, staffed, token};
use crate::support::{AT_REST, virtual_bench};

/// Written from the manual, and not from the server's table: what each role adds to the one before.
const EVERYBODY: &str = "GET /session, POST /session, GET /health";
const VIEWER: &str = "
    POST /stop, POST /benches/{name}/stop,
    GET /benches, GET /benches/{name}/live, GET /benches/{name}/scope, GET /queues,
    GET /benches/{name}/history, GET /benches/{name}/history/samples,
    GET /disk, GET /metrics,
    GET /runs/{id}/traces/{number}/samples, GET /runs/{id}/traces/{number}/statistics,
    GET /runs/{id}/traces/{number}/drawing, GET /runs/{id}/repeat, GET /runs/{id}/problems,
    GET /plans, GET /plans/{id}, POST /checks, POST /job-checks,
    GET /plan-standings, GET /plans/{id}/uses, GET /deleted-plans, GET /runs/{id}/news, GET /runs/{id}/timing,
    GET /plan-schema, GET /plans/{id}/file, POST /drafts/check, GET /rehearsals/{id},
    GET /runs, GET /runs/{id}, GET /runs/{id}/export, GET /runs/{id}/maps, GET /runs/{id}/trend,
    GET /curves,
    GET /runs/{id}/traces/{number}, GET /archive, GET /baselines, GET /trends,
    GET /comparison, GET /comparison/candidates, GET /comparison/report, POST /comparison/overlay,
    GET /images, GET /images/{sha256},
    GET /jobs, GET /jobs/{id}, GET /jobs/{id}/summary, GET /schedules, GET /times, GET /webhook,
    DELETE /session, PUT /session/password, GET /tokens, POST /tokens, DELETE /tokens/{id}";
const OPERATOR: &str = "
    POST /runs, POST /benches/{name}/captures, POST /benches/{name}/acknowledge,
    POST /benches/{name}/manual, PUT /benches/{name}/manual, DELETE /benches/{name}/manual,
    PUT /benches/{name}/hold, DELETE /benches/{name}/hold,
    PUT /benches/{name}/reservation, DELETE /benches/{name}/reservation,
    POST /runs/{id}/questions/{number},
    POST /jobs, DELETE /jobs/{id},
    DELETE /plans/{id}/file, POST /plans/{id}/rename, POST /deleted-plans/restore,
    PUT /plans/{id}/file, POST /rehearsals, DELETE /rehearsals/{id}, PATCH /runs/{id}/notes,
    POST /schedules, PUT /schedules/{id}, DELETE /schedules/{id},
    POST /schedules/{id}/jobs, POST /webhook/test,
    PUT /baselines/{id}, DELETE /baselines/{id}, PUT /jobs/{id}/baselines,
    POST /images, PATCH /images/{sha256}, DELETE /images/{sha256}, POST /imports";
const ADMIN: &str =
    "GET /users, POST /users, PATCH /users/{name}, DELETE /users/{name}, GET /audit";

/// Each route with its rank, from 0 for everybody to 3 for an admin.
fn expected() -> Vec<(&'static str, usize)> {
    let ranks = [EVERYBODY, VIEWER, OPERATOR, ADMIN].into_iter().enumerate();
    ranks.flat_map(|(rank, all)| all.split(',').map(move |route| (route.trim(), rank))).collect()
}

#[test]
fn every_route_lets_in_its_roles_and_no_other() {
    let place = staffed();
    let (_server, host) = place.serve("--accounts");
    let nobody = Visitor::at(&host);
    let document = nobody.logged_in("vera").ask("GET /openapi.json").body;
    let mut described = BTreeSet::new();
    for (path, item) in document["paths"].as_object().unwrap() {
        for method in item.as_object().unwrap().keys() {
            described.insert(format!("{} {}", method.to_uppercase(), &path["/api/v1".len()..]));
        }
    }
    let known: BTreeSet<_> = expected().iter().map(|(route, _)| route.to_string()).collect();
    let odd: Vec<_> = described.symmetric_difference(&known).collect();
    assert!(odd.is_empty(), "decide who may use {odd:?}, and say so at the top of this file");

    let unknown = format!("prony_{}", "0".repeat(64));
    let mut callers =
        vec![("nobody", 0, nobody.clone()), ("bad token", 0, nobody.bearing(&unknown))];
    for (index, (name, role)) in USERS.into_iter().enumerate() {
        callers.push(("session", index + 1, nobody.logged_in(name)));
        callers.push(("admin's token", index + 1, nobody.bearing(&token(&place, "ada", role))));
    }
    let mut routes = expected();
    routes.extend([("GET /openapi.json", 1), ("GET /new", 1), ("POST /new", 2)]);
    routes.sort_by_key(|(route, _)| *route == "DELETE /session");
    for (route, needed) in routes {
        let route = route.replace("{name}", "virtual").replace("{sha256}", &"0".repeat(64));
        let route = route.replace("{id}", "999").replace("{number}", "0");
        for route in BTreeSet::from([route.replace("GET ", "HEAD "), route]) {
            for (kind, rank, caller) in &callers {
                // Without a body, no request that is let in can start anything.
                let status = caller.ask(&route).status;
                let takes_a_person = route == "DELETE /session" && kind.ends_with("token");
                let refusal = match *rank {
                    0 if needed > 0 => Some(401),
                    rank if rank < needed || takes_a_person => Some(403),
                    _ => None,
                };
                let refused = Some(status).filter(|status| matches!(status, 401 | 403 | 500..));
                assert_eq!(refused, refusal, "{route} for {kind} of rank {rank}");
            }
        }
    }
}

#[test]
fn not_even_an_admin_writes_a_bench_file_that_is_among_the_plans() {
    let place = staffed();
    let bench = virtual_bench(&[]);
    place.write("lab/rig.yaml", &bench);
    let (_server, host) = place.serve("--accounts --plans lab --bench lab/rig.yaml");
    let ada = Visitor::at(&host).logged_in("ada");
    let version = ada.ask("GET /plans/rig/file").body["version"].clone();
    let edited = virtual_bench(&[("12 Nm", "99 Nm")]);
    let changes = expected().into_iter().map(|(route, _)| route);
    for route in changes.filter(|route| !route.starts_with("GET") && !route.ends_with("/session")) {
        let route = route.replace("{name}", "virtual").replace("{sha256}", "rig");
        for (id, text, version) in [
            ("rig", &*edited, &version),
            ("rig", AT_REST, &version),
            ("other", &*edited, &Value::Null),
        ] {
            let route = route.replace("{id}", id);
            ada.send_bytes(&route, text.as_bytes());
            ada.send(&route, json!({"text": text, "version": version}));
        }
    }
    assert_eq!(std::fs::read_to_string(place.path("lab/rig.yaml")).unwrap(), bench);
    assert_eq!(std::fs::read_dir(place.path("lab")).unwrap().count(), 1);
    // The same request does save a plan.
    assert_eq!(ada.send("PUT /plans/other/file", json!({"text": AT_REST})).status, 200);
    assert_eq!(ada.log().last().unwrap(), "ada saved the plan other");
}
