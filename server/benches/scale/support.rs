//! The program as a process, and figures.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

/// On the target folder's disk, as the system's place for temporary files may be memory.
pub fn folder() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// The noisy virtual bench, with a link that carries every sample at 8 kHz.
pub fn fast_bench(name: &str) -> String {
    let text = prony::lab::read_bench("virtual").unwrap().text;
    text.replacen("baud: 921600", "baud: 8000000", 1).replacen(
        "name: virtual",
        &format!("name: {name}"),
        1,
    )
}

pub fn under_load(duration: &str) -> String {
    format!(
        "{{name: Hold, steps: [{{load: {{speed: 2000 rpm}}}}, {{dut: {{torque: 6 Nm}}}}, {{wait: {duration}}}]}}"
    )
}

pub fn prony(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_prony"));
    command.args(arguments.split(' ')).args(["--data", "."]).current_dir(folder);
    command
}

pub fn succeed(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Sorts them. `share` is from 0 to 1.
pub fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share).round() as usize]
}

pub struct Api {
    pub host: String,
    agent: ureq::Agent,
}

impl Api {
    pub fn new(host: String) -> Self {
        Self { host, agent: ureq::Agent::config_builder().proxy(None).build().into() }
    }

    fn fetch(&self, path: &str) -> Vec<u8> {
        let response = self.agent.get(format!("http://{}/api/v1{path}", self.host)).call();
        response.unwrap().body_mut().read_to_vec().unwrap()
    }

    pub fn get(&self, path: &str) -> Value {
        serde_json::from_slice(&self.fetch(path)).unwrap()
    }

    /// Until the whole answer has come.
    pub fn time_ms(&self, path: &str) -> f64 {
        let started = Instant::now();
        self.fetch(path);
        started.elapsed().as_secs_f64() * 1e3
    }

    pub fn start(&self, bench: &str, plan: &str) -> i64 {
        let request = self.agent.post(format!("http://{}/api/v1/runs", self.host));
        let mut response = request.send_json(json!({"bench": bench, "plan": plan})).unwrap();
        response.body_mut().read_json::<Value>().unwrap()["id"].as_i64().unwrap()
    }

    /// Gives the run once it has completed, and shows it to `meanwhile` until then.
    pub fn follow(&self, id: i64, pause: Duration, mut meanwhile: impl FnMut(&Value)) -> Value {
        loop {
            let run = self.get(&format!("/runs/{id}"));
            if run["outcome"] != "running" {
                assert_eq!(run["outcome"], "completed", "{}", run["cause"]);
                return run;
            }
            meanwhile(&run);
            std::thread::sleep(pause);
        }
    }
}

pub struct Server {
    pub api: Api,
    pub process: Child,
}

impl Server {
    pub fn start(folder: &Path, bench: &str) -> Self {
        let mut command = prony(
            folder,
            &format!("serve --listen 127.0.0.1:0 --plans . --pace max --bench {bench}"),
        );
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        Self { api: Api::new(line.trim().rsplit('/').next().unwrap().into()), process }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
