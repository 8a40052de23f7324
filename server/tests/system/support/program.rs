//! The `prony` program, run as a user runs it.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

pub struct Workplace(pub tempfile::TempDir);

pub struct Ended {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Killed when dropped, so that a failed test leaves nothing behind.
pub struct Running(pub Option<Child>);

/// Tests that were started in the background, or under `nohup`, would pass on ignored signals.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no safe call sets a child's signals")]
fn hear_signals(command: &mut Command) {
    let reset = || {
        for signal in [libc::SIGINT, libc::SIGHUP, libc::SIGQUIT] {
            // SAFETY: the default action needs no handler.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between fork and exec.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, reset) };
}

impl Workplace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = super::seeded(env!("CARGO_BIN_EXE_prony"));
        command.args(arguments.split_whitespace()).current_dir(&self.0).env("PRONY_DATA", "data");
        #[cfg(unix)]
        hear_signals(&mut command);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn spawn(&self, arguments: &str) -> Running {
        Running(Some(self.command(arguments).spawn().unwrap()))
    }

    pub fn run(&self, arguments: &str) -> Ended {
        self.spawn(arguments).wait()
    }

    /// A server on a free port, and its `host:port`.
    pub fn serve(&self, arguments: &str) -> (Running, String) {
        let mut server = self.spawn(&format!("serve --listen 127.0.0.1:0 {arguments}"));
        let printed = server.stdout_until("http://");
        let host = printed.split("http://").nth(1).unwrap().trim().to_owned();
        (server, host)
    }

    /// `prony sim`, with the bench file that it prints saved as `sim.yaml`.
    pub fn sim(&self, arguments: &str) -> Running {
        let mut sim = self.spawn(&format!("sim {arguments}"));
        self.write("sim.yaml", sim.stdout_until("  load: "));
        sim
    }
}

pub fn read_until(source: impl std::io::Read, marker: &str) -> String {
    // A byte at a time, so that nothing after the line is taken out of the pipe.
    let mut text = String::new();
    let mut reader = BufReader::with_capacity(1, source);
    while !text.contains(marker) {
        assert!(reader.read_line(&mut text).unwrap() > 0, "no `{marker}` in: {text}");
    }
    text
}

impl Running {
    pub fn child(&mut self) -> &mut Child {
        self.0.as_mut().unwrap()
    }

    pub fn stdout_until(&mut self, marker: &str) -> String {
        read_until(self.child().stdout.as_mut().unwrap(), marker)
    }

    pub fn stderr_until(&mut self, marker: &str) -> String {
        read_until(self.child().stderr.as_mut().unwrap(), marker)
    }

    #[cfg(unix)]
    pub fn signal(&mut self, signal: rustix::process::Signal) {
        rustix::process::kill_process(rustix::process::Pid::from_child(self.child()), signal)
            .unwrap();
    }

    pub fn wait(mut self) -> Ended {
        let output = self.0.take().unwrap().wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { code: output.status.code().unwrap_or(-1), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

impl Ended {
    #[track_caller]
    pub fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    pub fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// The values of a measurement in a `--json` line, point by point.
pub fn measured(run: &Value, name: &str) -> Vec<f64> {
    let named = run["measurements"].as_array().unwrap().iter().filter(|m| m["name"] == name);
    named.map(|measurement| measurement["value"].as_f64().unwrap()).collect()
}
