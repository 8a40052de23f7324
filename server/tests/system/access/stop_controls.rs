//! The logs say which control stopped a run, and who used it.

use std::io::{Read, Write};

use serde_json::{Value, json};

use super::{Visitor, staffed};
use crate::support::UNDER_LOAD;
use crate::support::rig::PATIENCE;

fn until(visitor: &Visitor, route: &str, condition: impl Fn(&Value) -> bool) -> Value {
    let started = std::time::Instant::now();
    loop {
        let body = visitor.ask(route).body;
        if condition(&body) {
            return body;
        }
        assert!(started.elapsed() < PATIENCE, "{route} stays at {body}");
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
}

#[test]
fn a_stop_is_put_down_to_its_control_and_no_mistake_in_that_holds_it_up() {
    let place = staffed();
    place.write("data/plans/load.yaml", UNDER_LOAD);
    let (_server, host) = place.serve("--accounts");
    let [vera, ada] = ["vera", "ada"].map(|name| Visitor::at(&host).logged_in(name));
    let cause_after = |stop: &dyn Fn()| {
        until(&ada, "GET /benches", |all| all[0]["state"] == "idle" && all[0]["run"].is_null());
        let id = ada.send("POST /runs", json!({"plan": "load"})).body["id"].clone();
        stop();
        let run = until(&ada, &format!("GET /runs/{id}"), |run| run["outcome"] != "running");
        let logged = format!("Aborted: {}", run["cause"].as_str().unwrap());
        assert!(run["events"].as_array().unwrap().iter().any(|event| event["message"] == *logged));
        run["cause"].clone()
    };
    for (control, cause) in [
        ("button", "the stop button, pressed by vera"),
        ("escape", "the Escape key, pressed by vera"),
        ("<b>ada</b>", "the API, called by vera"),
    ] {
        let stop = || assert_eq!(vera.with("prony-control", control).ask("POST /stop").status, 202);
        assert_eq!(cause_after(&stop), cause);
    }
    let with_a_body_that_never_comes = || {
        let mut stream = std::net::TcpStream::connect(&host).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let cookie = vera.headers["cookie"].to_str().unwrap();
        let head = format!("Host: {host}\r\nCookie: {cookie}\r\nContent-Length: 9");
        write!(stream, "POST /api/v1/stop HTTP/1.1\r\n{head}\r\n\r\n").unwrap();
        let mut status = [0; 12];
        stream.read_exact(&mut status).unwrap();
        assert_eq!(&status, b"HTTP/1.1 202");
    };
    assert_eq!(cause_after(&with_a_body_that_never_comes), "the API, called by vera");

    let log = ada.log();
    for control in ["the stop button", "the Escape key", "the API"] {
        assert!(log.contains(&format!("vera stopped every bench with {control}")), "{log:#?}");
    }
}
