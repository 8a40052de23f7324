//! A server's memory and file handles over a long run, and over many. The baseline is its start.

use std::time::Duration;

use crate::support::{Server, fast_bench, folder, under_load};

const SHORT: &str = "{name: Short, steps: [{dut: {torque: 0 Nm}}, {capture: {name: c, before: 5 ms,
    after: 30 ms, do: [{dut: {torque: 1 Nm}}], measure: {final: {metric: mean, channel: torque}}}}]}";

fn report(server: &Server, when: &str) {
    let process = format!("/proc/{}", server.process.id());
    let status = std::fs::read_to_string(format!("{process}/status")).unwrap();
    let [now_mb, peak_mb] = ["VmRSS:", "VmHWM:"].map(|name| {
        let kib = status.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"));
        kib.unwrap().trim().parse::<f64>().unwrap() * 1024.0 / 1e6
    });
    let handles = std::fs::read_dir(format!("{process}/fd")).unwrap().count();
    println!(
        "{when:<16} {now_mb:5.1} MB resident, at most {peak_mb:5.1} MB so far, {handles} file handles"
    );
}

pub fn hour() {
    let folder = folder();
    std::fs::write(folder.path().join("fast.yaml"), fast_bench("fast")).unwrap();
    std::fs::write(folder.path().join("hold.yaml"), under_load("1 h")).unwrap();
    let server = Server::start(folder.path(), "fast.yaml");
    report(&server, "at the start");
    let mut minute = 0.0;
    let run = server.api.follow(server.api.start("fast", "hold"), Duration::from_secs(1), |run| {
        // As its page does.
        server.api.time_ms("/runs/1/traces/0?points=1920");
        if run["duration_s"].as_f64() > Some(60.0 * (minute + 10.0)) {
            minute += 10.0;
            report(&server, &format!("minute {minute}"));
        }
    });
    report(&server, "at the end");
    let stream = &run["traces"][0];
    println!(
        "{} samples stored of each channel, {} lost",
        stream["samples"], stream["lost_samples"]
    );
}

pub fn runs() {
    let folder = folder();
    std::fs::write(folder.path().join("short.yaml"), SHORT).unwrap();
    let server = Server::start(folder.path(), "virtual");
    report(&server, "at the start");
    for count in 1..=1000 {
        let id = server.api.start("virtual", "short");
        server.api.follow(id, Duration::from_millis(10), |_| ());
        server.api.time_ms(&format!("/runs/{id}/traces/1"));
        if count % 200 == 0 {
            report(&server, &format!("run {count}"));
        }
    }
}
