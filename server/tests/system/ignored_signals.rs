//! A signal that is ignored when the program starts stays ignored.

#![cfg(unix)]

use std::process::Stdio;

use rustix::process::Signal;

use crate::api::Client;
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::program::{Running, Workplace};

fn under_nohup(place: &Workplace, arguments: &str) -> Running {
    let mut command = crate::support::seeded("nohup");
    command.arg(env!("CARGO_BIN_EXE_prony")).args(arguments.split_whitespace());
    command.current_dir(&place.0).env("PRONY_DATA", "data").stdin(Stdio::null());
    Running(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
}

#[test]
fn nohup_prony_run_completes_after_sighup() {
    let place = Workplace::new();
    place.write("p.yaml", UNDER_LOAD.replace("30 min", "60 s"));
    let mut run = under_nohup(&place, "run p.yaml");
    run.stderr_until("Wait");
    run.signal(Signal::HUP);
    assert_contains!(run.wait().expect(0).stdout, "Run 1 completed");
}

#[test]
fn nohup_prony_serve_works_on_after_sighup_and_ends_on_sigterm() {
    let place = Workplace::new();
    let mut server = under_nohup(&place, "serve --listen 127.0.0.1:0 --pace max");
    let printed = server.stdout_until("http://");
    let api = Client::new(printed.split("http://").nth(1).unwrap().trim());
    server.signal(Signal::HUP);
    assert_eq!(api.post("/runs", r#"{"plan": "torque-steps"}"#).0, 201);
    assert_eq!(api.until("/runs/1", |run| run["outcome"] != "running")["outcome"], "completed");
    server.signal(Signal::TERM);
    assert_contains!(server.wait().expect(0).stderr, "Ending on SIGTERM");
}
