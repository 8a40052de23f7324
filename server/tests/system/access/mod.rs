//! Accounts, TLS and the audit log, against the real program on loopback.

mod accounts;
mod audit;
mod generated;
mod listening;
mod removal;
mod routes;
mod stop_controls;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use sqlx::{Connection, SqliteConnection};
use tungstenite::client::IntoClientRequest;
use ureq::http::{HeaderMap, HeaderName, Request};

use crate::support::program::{Ended, Running, Workplace};

const PASSWORD: &str = "correct horse bättery";
/// A viewer, an operator and an admin.
const USERS: [(&str, &str); 3] = [("vera", "viewer"), ("otto", "operator"), ("ada", "admin")];

fn prony(place: &Workplace, arguments: &str) -> Command {
    let mut command = crate::support::seeded(env!("CARGO_BIN_EXE_prony"));
    command.args(arguments.split_whitespace()).current_dir(&place.0).env("PRONY_DATA", "data");
    command.env("USER", "tess").stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn typing(place: &Workplace, arguments: &str, input: &str) -> Ended {
    let mut child = prony(place, arguments).stdin(Stdio::piped()).spawn().unwrap();
    // It may have refused its arguments already.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    Running(Some(child)).wait()
}

fn staffed() -> Workplace {
    let place = Workplace::new();
    for (name, role) in USERS {
        typing(&place, &format!("user add {name} --role {role}"), &format!("{PASSWORD}\n"))
            .expect(0);
    }
    place
}

fn token(place: &Workplace, user: &str, role: &str) -> String {
    let made = place.run(&format!("token add {user} --label tests --role {role}"));
    made.expect(0).stdout.trim().into()
}

/// The database, as another process has it.
struct Database(SqliteConnection, tokio::runtime::Runtime);

impl Database {
    fn open(place: &Workplace) -> Self {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        let file =
            sqlx::sqlite::SqliteConnectOptions::new().filename(place.path("data/prony.sqlite"));
        Self(runtime.block_on(SqliteConnection::connect_with(&file)).unwrap(), runtime)
    }

    fn execute(&mut self, statements: &'static str) {
        self.1.block_on(sqlx::raw_sql(statements).execute(&mut self.0)).unwrap();
    }
}

/// Somebody who sends the same headers with every request.
#[derive(Clone)]
struct Visitor {
    host: String,
    headers: HeaderMap,
}

struct Answer {
    status: u16,
    headers: HeaderMap,
    body: Value,
}

impl Visitor {
    fn at(host: &str) -> Self {
        Self { host: host.into(), headers: HeaderMap::new() }
    }

    fn with(&self, name: &'static str, value: &str) -> Self {
        let mut visitor = self.clone();
        visitor.headers.insert(HeaderName::from_static(name), value.parse().unwrap());
        visitor
    }

    fn bearing(&self, token: &str) -> Self {
        self.with("authorization", &format!("Bearer {token}"))
    }

    /// `route` is a method and a path, such as `GET /runs`.
    fn send_bytes(&self, route: &str, body: &[u8]) -> Answer {
        let (method, path) = route.split_once(' ').unwrap();
        let request = Request::builder().method(method).header("content-type", "application/json");
        let mut request =
            request.uri(format!("http://{}/api/v1{path}", self.host)).body(body).unwrap();
        request.headers_mut().extend(self.headers.clone());
        let config = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        let (head, mut body) = ureq::Agent::from(config.build()).run(request).unwrap().into_parts();
        let body = serde_json::from_slice(&body.read_to_vec().unwrap()).unwrap_or_default();
        Answer { status: head.status.as_u16(), headers: head.headers, body }
    }

    fn send(&self, route: &str, body: Value) -> Answer {
        self.send_bytes(route, body.to_string().as_bytes())
    }

    fn ask(&self, route: &str) -> Answer {
        self.send_bytes(route, b"")
    }

    fn try_login(&self, name: &str, password: &str) -> Answer {
        self.send("POST /session", json!({"name": name, "password": password}))
    }

    #[track_caller]
    fn logged_in(&self, name: &str) -> Self {
        let answer = self.try_login(name, PASSWORD);
        assert_eq!(answer.status, 204, "{}", answer.body);
        self.with(
            "cookie",
            answer.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap(),
        )
    }

    fn watch(&self) -> Watcher {
        let address = format!("ws://{}/api/v1/benches/virtual/live", self.host);
        let mut request = address.into_client_request().unwrap();
        request.headers_mut().extend(self.headers.clone());
        let mut socket = tungstenite::connect(request).unwrap().0;
        socket.read().unwrap();
        Watcher(socket)
    }

    /// The audit log, oldest first.
    fn log(&self) -> Vec<String> {
        let entries = self.ask("GET /audit?limit=1000").body;
        let line = |entry: &Value| {
            format!("{} {}", entry["who"].as_str().unwrap(), entry["action"].as_str().unwrap())
        };
        entries.as_array().unwrap().iter().rev().map(line).collect()
    }
}

struct Watcher(tungstenite::WebSocket<tungstenite::stream::MaybeTlsStream<std::net::TcpStream>>);

impl Watcher {
    #[track_caller]
    fn expect_end(mut self) {
        let started = std::time::Instant::now();
        while self.0.read().is_ok() {
            assert!(started.elapsed() < crate::support::rig::PATIENCE, "the socket stays open");
        }
    }
}
