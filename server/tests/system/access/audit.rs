//! What the audit log says, and what it must not.

use serde_json::json;

use super::{PASSWORD, Visitor, staffed, typing};
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{AT_REST, elf};

const TRACE: &str = "time [s],torque [Nm]\n0,1\n0.1,2\n0.2,3\n";

fn image() -> Vec<u8> {
    elf::with_identity(&elf::identity("probe", "1.2.3", "abc", "mps2-an386"))
}

/// The log has exactly these entries, in any order. `*` stands for any text.
#[track_caller]
fn assert_log(mut log: Vec<String>, expected: &[&str]) {
    for pattern in expected {
        let (start, end) = pattern.split_once('*').unwrap_or((pattern, ""));
        let fits = |line: &String| match pattern.contains('*') {
            true => line.starts_with(start) && line.ends_with(end),
            false => line == pattern,
        };
        log.remove(
            log.iter().position(fits).unwrap_or_else(|| panic!("no `{pattern}` in {log:#?}")),
        );
    }
    assert!(log.is_empty(), "unexpected: {log:#?}");
}

#[test]
fn every_change_through_the_api_is_put_in_words_also_without_accounts() {
    let place = Workplace::new();
    place.write("data/plans/rest.yaml", AT_REST);
    let (_server, host) = place.serve("--pace max");
    let (api, waiter) = (Visitor::at(&host), Client::new(&host));
    let browser = api.with("sec-fetch-site", "same-origin");
    let at_rest =
        || waiter.until("/benches", |all| all[0]["run"].is_null() && all[0]["state"] == "idle");
    browser.send("POST /runs", json!({"plan": "rest", "firmware": "foc-pi"}));
    at_rest();
    api.send("POST /jobs", json!({"plans": ["rest"]}));
    waiter.until("/jobs/1", |job| job["standing"] == "pass");
    at_rest();
    browser.send("POST /benches/virtual/manual", json!({}));
    browser.send("PUT /benches/virtual/manual", json!({"run": 3}));
    browser.ask("DELETE /benches/virtual/manual");
    at_rest();
    let schedule = json!({"name": "Night", "cron": "0 2 29 2 *", "time_zone": "UTC", "bench": "virtual", "plan": "rest", "enabled": true});
    api.send("POST /schedules", schedule.clone());
    api.send("PUT /schedules/1", schedule);
    api.send(
        "PUT /benches/virtual/reservation",
        json!({"duration_s": 60, "note": "a\nb\u{1b}[2J"}),
    );
    let hash = api.send_bytes("POST /images", &image()).body["sha256"].as_str().unwrap().to_owned();
    api.send(&format!("PATCH /images/{hash}"), json!({"note": "x"}));
    api.send("PATCH /runs/1/notes", json!({"add_tags": ["a", "b"]}));
    api.send_bytes("POST /imports", TRACE.as_bytes());
    for route in [
        &format!("DELETE /images/{hash}"),
        "DELETE /schedules/1",
        "DELETE /schedules/7",
        "DELETE /benches/virtual/reservation",
        "PUT /benches/virtual/hold",
        "DELETE /benches/virtual/hold",
        "PUT /baselines/1",
        "DELETE /baselines/1",
        "DELETE /jobs/1",
        "POST /benches/virtual/acknowledge",
        "POST /benches/virtual/stop",
        "POST /stop",
    ] {
        api.ask(route);
    }
    assert_log(
        api.log(),
        &[
            &format!("*started the server at http://{host}, without accounts"),
            "browser started run 1, on virtual, flashing foc-pi *: “t”",
            "API queued job 1, “t”, on virtual",
            "API started run 2, on virtual, *: “t”",
            "browser started run 3, on virtual, *: manual control",
            "browser ended manual control of virtual",
            "API added schedule 1, “Night”: rest on virtual at 0 2 29 2 * in UTC, enabled: true",
            "API changed schedule 1, “Night”: rest on *",
            "API removed schedule 1",
            "API reserved virtual for 60 s: a b [2J",
            "API ended the reservation of virtual",
            &format!("API added image {hash}, probe 1.2.3"),
            &format!("API changed the note of image {hash}"),
            &format!("API removed image {hash}"),
            "API imported run 4",
            "API annotated run 1, adding the tags a, b",
            "API held the queue of virtual",
            "API resumed the queue of virtual",
            "API pinned run 1 as a baseline",
            "API unpinned the baseline run 1",
            "API cancelled job 1",
            "API acknowledged any fault of virtual",
            "API stopped virtual",
            "API stopped every bench",
        ],
    );
}

#[test]
fn the_command_line_is_in_the_log() {
    let place = Workplace::new();
    place.write("rest.yaml", AT_REST);
    place.write("probe.elf", image());
    place.write("trace.csv", TRACE);
    for arguments in [
        "run rest.yaml --acknowledge",
        "annotate 1 --tag good",
        "baseline pin 1",
        "baseline unpin 1",
        "firmware add probe.elf",
        "firmware remove probe@1.2.3",
        "import trace.csv",
    ] {
        typing(&place, arguments, "").expect(0);
    }
    let printed = place.run("audit").expect(0).stdout;
    let action = |line: &str| line.split_once("  tess (command line) ").unwrap().1.to_owned();
    assert_log(
        printed.lines().map(action).collect(),
        &[
            "acknowledged any fault of virtual",
            "started run 1, on virtual, *: “t”",
            "annotated run 1",
            "pinned run 1 as a baseline",
            "unpinned the baseline run 1",
            "added image *, probe 1.2.3",
            "removed image *",
            "imported run 2",
        ],
    );
    assert_eq!(place.run("audit --json").json()[0]["action"], "imported run 2");
    assert_eq!(place.run("audit --who other").expect(0).stdout, "");
}

#[test]
fn logins_and_refusals_are_in_the_log_and_no_secret_is_in_the_data_folder() {
    let place = staffed();
    let (_server, host) = place.serve("--accounts");
    // Without a declared proxy, the header counts for nothing.
    let nobody = Visitor::at(&host).with("x-forwarded-for", "192.0.2.9");
    nobody.try_login("vera", "a wrong password");
    nobody.try_login(PASSWORD, "typed into the wrong field");
    let (vera, ada) = (nobody.logged_in("vera"), nobody.logged_in("ada"));
    let made = vera.send("POST /tokens", json!({"label": "wall"})).body;
    let (secret, id) = (made["secret"].as_str().unwrap(), &made["token"]["id"]);
    nobody.bearing(secret).send("POST /runs", json!({"plan": "torque-steps"}));
    nobody.ask("POST /stop");
    nobody.ask("GET /runs");
    ada.send("PATCH /users/vera", json!({"role": "operator", "password": PASSWORD}));
    ada.ask(&format!("DELETE /tokens/{id}"));
    assert_log(
        ada.log(),
        &[
            "tess (command line) added the viewer vera",
            "tess (command line) added the operator otto",
            "tess (command line) added the admin ada",
            "*, with accounts",
            "an unknown caller failed to log in as vera",
            "an unknown caller failed to log in as an unknown user",
            "vera logged in",
            "ada logged in",
            &format!("vera made token {id} of vera, “wall”, with the role viewer"),
            "vera was refused POST /api/v1/runs: this needs the role operator, not viewer",
            "an unknown caller was refused POST /api/v1/stop: not logged in",
            "ada changed the role of vera from viewer to operator",
            "ada changed the password of vera",
            "ada revoked token *",
        ],
    );
    let refusal = &ada.ask("GET /audit?who=vera&limit=1").body[0];
    assert_eq!(refusal["origin"], format!("127.0.0.1, token {id}"));

    let files = ["data/prony.sqlite", "data/prony.sqlite-wal"];
    let stored = files.map(|file| std::fs::read(place.path(file)).unwrap()).concat();
    let (stored, cookie) =
        (String::from_utf8_lossy(&stored), ada.headers["cookie"].to_str().unwrap());
    assert!(stored.contains("$argon2id$v=19$m=19456,t=2,p=1$"));
    for secret in [PASSWORD, "a wrong password", secret, cookie.split_once('=').unwrap().1] {
        assert!(!stored.contains(secret), "{secret} is stored");
    }

    (0..60).for_each(|_| _ = nobody.ask("POST /stop"));
    let log = ada.log();
    assert_eq!(
        log.iter().filter(|line| line.contains("refused") || line.contains("failed")).count(),
        30
    );
    assert_contains!(log.last().unwrap(), "more may go unrecorded");
}
