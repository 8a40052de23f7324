//! Requests that Schemathesis makes up from the OpenAPI document.
//!
//! They can set off nothing but this server: its one bench is virtual, it has no webhook, its
//! folders are temporary, and no route takes an address, a port or a command.

use std::process::Command;

use serde_json::json;

use super::{Visitor, prony, staffed, token};
use crate::support::program::Running;
use crate::support::{AT_REST, repository};

#[test]
#[ignore = "needs Schemathesis; run scripts/test"]
fn schemathesis_finds_no_server_error() {
    let place = staffed();
    place.write("data/plans/rest.yaml", AT_REST);
    place.run("run data/plans/rest.yaml data/plans/rest.yaml").expect(0);
    let mut serve = prony(&place, "serve --listen 127.0.0.1:0 --accounts --bench virtual");
    serve.env_remove("PRONY_WEBHOOK").stderr(std::fs::File::create(place.path("log")).unwrap());
    let mut server = Running(Some(serve.spawn().unwrap()));
    let host = server.stdout_until("http://").split("http://").nth(1).unwrap().trim().to_owned();
    let ada = Visitor::at(&host).logged_in("ada");
    assert_eq!(ada.send("POST /jobs", json!({"plans": ["rest"]})).status, 201);
    token(&place, "otto", "viewer");

    let python = std::env::var("PRONY_PYTHON").expect("run scripts/test");
    let output = Command::new(python)
        .args(["-B", "-m", "schemathesis.cli", "--config-file"])
        .arg(repository("server/tests/peers/schemathesis.toml"))
        .args(["run", &format!("http://{host}/api/v1/openapi.json"), "--header"])
        .arg(format!("Cookie: {}", ada.headers["cookie"].to_str().unwrap()))
        .args(["--checks", "not_a_server_error", "--phases", "coverage,fuzzing", "--no-color"])
        .env("NO_PROXY", "*")
        .current_dir(&place.0)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    println!("{printed}");
    assert!(output.status.success());
    // It was let in to the end, and so reached the handlers.
    assert!(ada.log().iter().any(|line| line.starts_with("ada reserved virtual")));
    assert!(!std::fs::read_to_string(place.path("log")).unwrap().contains("panicked"));
}
