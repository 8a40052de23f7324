//! Somebody else's implementation of a protocol, at the other end of a link.

use std::process::Stdio;

use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use super::repository;
use super::rig::PATIENCE;

/// A Python script that prints a JSON value a line, and goes on when it is sent a line.
pub struct Peer(Child, Lines<BufReader<ChildStdout>>);

impl Peer {
    pub fn start(script: &str, arguments: &[&str]) -> Self {
        let mut child = Command::new(std::env::var("PRONY_PYTHON").expect("run scripts/test"))
            .arg("-Bu")
            .arg(repository("server/tests/peers").join(script))
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Self(child, lines)
    }

    pub async fn read(&mut self) -> Value {
        let line = tokio::time::timeout(PATIENCE, self.1.next_line()).await.unwrap().unwrap();
        serde_json::from_str(&line.expect("the peer has failed")).unwrap()
    }

    pub async fn go_on(&mut self) -> Value {
        self.0.stdin.as_mut().unwrap().write_all(b"\n").await.unwrap();
        self.read().await
    }
}
