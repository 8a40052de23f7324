//! Rehearsals, against mechanics worked out by hand and against runs.

use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{UNDER_LOAD, edited, read};

/// Equipment that is not there.
const CELL: &str = "
name: cell
limits: {speed: 1500 rpm, torque: 12 Nm, current: 12 A, dc_link: {min: 450 V, max: 650 V}, ramp: 4000 rpm/s}
ramp: 1000 rpm/s
stop: {ramp: 500 rpm/s}
dut: {driver: prony, port: no-such-dut, baud: 921600, controller: {flux: 0.25 Vs}}
buses: {dyno: {port: no-such-adapter, baud: 921600, bitrate: 500 kbit/s}}
load:
  driver: cia402
  bus: dyno
  node: 2
  velocity_unit: 1 rpm
  rated_torque_unit: 1 mNm
  inputs: {shaft_torque: {object: 0x2205, scale: 2 mNm}, winding_temp: {object: 0x2206, scale: 1 °C}}
machine: {flux: 0.25 Vs, iron_loss: 0 A/Vs}
plant: {dc_link: 600 V, dut_inertia: 0.01 kg·m², load_inertia: 0.01 kg·m², friction: 0 Nm, damping: 0 Nm·s/rad}
";
const LOADED: &str = "name: Loaded\nsteps:\n  - load: {speed: 500 rpm}\n  - dut: {torque: 4.5 Nm, ramp: 50 Nm/s}\n  - wait: 0.5 s\n";

fn rehearse(bench: &str, plan: &str, status: i32) -> Value {
    let place = Workplace::new();
    place.write("bench.yaml", bench);
    place.write("plan.yaml", plan);
    let ended = place.run("rehearse plan.yaml --bench bench.yaml --firmware foc-pi --json");
    assert!(!place.path("data").exists(), "nothing is stored");
    ended.expect(status).json().remove(0)
}

fn peak<'a>(run: &'a Value, subject: &str) -> &'a Value {
    run["peaks"].as_array().unwrap().iter().find(|peak| peak["subject"] == subject).expect(subject)
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, within: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= within, "{value} is not {expected}");
}

#[test]
fn duration_and_peaks_follow_from_the_bench_files_ramps_and_machine() {
    let report = rehearse(CELL, LOADED, 0);
    let run = &report["runs"][0];
    // Up at 1000 rpm/s, the torque's ramp, the wait, and down at 500 rpm/s.
    assert_near(&run["duration_s"], 0.5 + 0.09 + 0.5 + 1.0, 0.4);
    assert_near(&peak(run, "current")["value"], 4.5 / (1.5 * 3.0 * 0.25), 0.1);
    assert_near(&peak(run, "speed")["value"], 500.0, 20.0);
    assert_eq!([&peak(run, "speed")["limit"], &peak(run, "u_dc")["value"]], [1500.0, 600.0]);
    assert_contains!(report["caveats"], "lacks them: resistance 0.92 Ω, inductance_d");
    assert!(!report["caveats"].to_string().contains("`plant`"));
}

#[test]
fn a_runaway_trips_when_the_inertia_says_it_will() {
    let report =
        rehearse(CELL, "name: Runaway\nsteps:\n  - dut: {torque: 2 Nm}\n  - wait: 9 s\n", 3);
    let run = &report["runs"][0];
    assert_eq!([&run["outcome"], &run["last_step"]], ["faulted", "line 4: Wait 9 s"]);
    assert_contains!(run["cause"], "speed");
    assert_near(
        &peak(run, "speed")["time_s"],
        0.02 * 1500.0 * std::f64::consts::TAU / 60.0 / 2.0,
        0.25,
    );
    assert!(peak(run, "speed")["margin"].as_f64().unwrap() < 0.0);
}

#[test]
fn interlocks_trip_limits_fail_and_what_is_not_imitated_is_said() {
    let interlocks = |power| {
        format!(
            "{CELL}interlocks: [{{channel: winding_temp, max: 90 °C}}, {{channel: p_mech, max: {power}}}]"
        )
    };
    let tripped = rehearse(&interlocks("200 W"), LOADED, 3);
    assert_contains!(tripped["runs"][0]["cause"], "interlock: p_mech");
    assert_contains!(tripped["caveats"], "The interlock on `winding_temp` is not watched");
    assert_contains!(
        rehearse(&interlocks("-1 W"), LOADED, 3)["runs"][0]["cause"],
        "interlock: p_mech"
    );

    let plan = format!(
        "{LOADED}  - wait: {{channel: winding_temp, below: 40 °C}}
  - capture: {{name: c, after: 10 ms, measure: {{
      heat: {{metric: max, channel: winding_temp, max: 80 °C}},
      pull: {{metric: mean, channel: torque, max: 4 Nm}}}}}}"
    );
    let run = &rehearse(&interlocks("900 W"), &plan, 1)["runs"][0];
    assert_eq!([&run["judged_count"], &run["failed"][0]["name"]], [&json!(1), &json!("pull")]);
    assert_contains!(run["caveats"][0], "Line 6: the wait for `winding_temp` is skipped");
    assert_contains!(run["caveats"][1], "Line 7: `heat` is not measured");
    assert_eq!(peak(run, "interlock: p_mech")["limit"], 900.0);
}

#[test]
fn a_brake_never_turns_the_shaft_and_other_drivers_are_named() {
    let stalled =
        "name: Stalled\nsteps:\n  - load: {torque: 6 Nm}\n  - dut: {torque: 2 Nm}\n  - wait: 1 s\n";
    let report = rehearse(&read("test-benches/magtrol-brake.yaml"), stalled, 0);
    assert_near(&peak(&report["runs"][0], "speed")["value"], 0.0, 5.0);
    assert_contains!(report["caveats"], "stands in for the brake (`magtrol`)");

    let report = rehearse(&read("test-benches/dbc-inverters.yaml"), LOADED, 0);
    assert_contains!(report["caveats"], "stands in for the DUT (`dbc`)");
    assert_near(&peak(&report["runs"][0], "torque")["value"], 4.5, 0.2);
}

#[test]
fn a_machine_that_cannot_be_the_benchs_is_the_first_caveat() {
    let report =
        rehearse(&read("test-benches/cia402-epos4.yaml"), "{name: p, steps: [{wait: 1 ms}]}", 0);
    assert_contains!(report["caveats"][0], "says little");
    assert_contains!(report["caveats"][0], "out of voltage at 264 rpm");
}

#[test]
fn the_drives_are_as_strong_as_a_large_bench_needs() {
    let large = edited(
        CELL,
        &[
            ("12 Nm, current: 12 A", "200 Nm, current: 200 A"),
            (
                "{flux: 0.25 Vs}",
                "{flux: 0.25 Vs, iq_max: 100 A, design_speed: 200 rpm, rated_speed: 200 rpm}",
            ),
            ("load_inertia: 0.01", "load_inertia: 1"),
        ],
    );
    let run = &rehearse(
        &large,
        &edited(LOADED, &[("500 rpm", "100 rpm"), ("4.5 Nm, ramp: 50", "70 Nm, ramp: 500")]),
        0,
    )["runs"][0];
    assert_near(&peak(run, "torque")["value"], 70.0, 3.0);
    assert_near(&peak(run, "speed")["value"], 100.0, 10.0);
}

#[test]
fn it_takes_as_long_as_the_run_and_a_plan_that_cannot_run_is_refused() {
    let place = Workplace::new();
    // The bench runs on while a busy computer keeps the plan waiting, so the shortest is the truest.
    let runs = [(); 3].map(|()| place.run("run torque-steps --json").expect(0).json().remove(0));
    let report = place.run("rehearse torque-steps --json").expect(0).json().remove(0);
    let durations_s = runs.iter().map(|run| run["duration_s"].as_f64().unwrap());
    let duration_s = durations_s.fold(f64::MAX, f64::min);
    assert_near(&report["runs"][0]["duration_s"], duration_s, 0.25 * duration_s);
    assert_eq!(report["caveats"], json!([]));

    place.write("cell.yaml", CELL);
    assert_contains!(
        place.run("rehearse torque-steps --bench cell.yaml").expect(2).stderr,
        "limit of 1500 rpm"
    );
    place.write("loaded.yaml", LOADED);
    place.write("trips.yaml", "{name: Trips, steps: [{dut: {torque: 6 Nm}}, {wait: 9 s}]}");
    place.write("suite.yaml", "{name: s, firmware: mpc-qp@1.4, plans: [trips.yaml, loaded.yaml]}");
    let text = place.run("rehearse suite.yaml --bench cell.yaml").expect(3).stdout;
    for part in [
        "Trips with mpc-qp: faulted",
        "PAST the limit of 1500 rpm",
        "Loaded with mpc-qp: completed",
        "runs no image",
    ] {
        assert_contains!(text, part);
    }
}

#[test]
fn no_port_of_the_bench_is_opened() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let port = format!("\"tcp://{}\"", listener.local_addr().unwrap());
    rehearse(&edited(CELL, &[("no-such-dut", &port)]), LOADED, 0);
    assert_eq!(listener.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}

/// The name, niceness and scheduling policy of each thread of a process.
#[cfg(target_os = "linux")]
fn threads(process: u32) -> Vec<(String, i32, i32)> {
    let tasks = std::fs::read_dir(format!("/proc/{process}/task")).unwrap();
    let stats =
        tasks.filter_map(|task| std::fs::read_to_string(task.ok()?.path().join("stat")).ok());
    let thread = |stat: String| {
        let (name, rest) = stat.split_once('(').unwrap().1.rsplit_once(") ").unwrap();
        let field = |number: usize| rest.split(' ').nth(number - 3).unwrap().parse().unwrap();
        (name.to_owned(), field(19), field(41))
    };
    stats.map(thread).collect()
}

#[test]
fn rehearsals_give_way_to_a_run_are_few_and_leave_no_trace() {
    let place = Workplace::new();
    place.write("data/plans/loaded.yaml", LOADED);
    let (mut server, host) = place.serve("");
    let api = Client::new(&host);
    let start = || api.post("/rehearsals", &json!({"text": UNDER_LOAD}).to_string());
    let paths = [start(), start()].map(|(_, report)| format!("/rehearsals/{}", report["id"]));
    assert_eq!(start().0, 409);
    for path in &paths {
        api.until(path, |report| report["progress"]["step"] == 2);
    }
    #[cfg(target_os = "linux")]
    for name in ["rehearsal", "bench"] {
        let all = threads(server.child().id());
        let giving_way = all
            .iter()
            .filter(|(own, niceness, policy)| own == name && *niceness >= 10 && *policy == 0);
        assert!(giving_way.count() >= 2, "{name}: {all:?}");
    }
    assert_eq!(api.get("/benches").1[0]["state"], "idle");
    assert_eq!(api.post("/runs", r#"{"plan": "loaded"}"#).0, 201);
    assert_eq!(api.until("/runs/1", |run| run["outcome"] != "running")["outcome"], "completed");

    for path in &paths {
        assert_eq!(api.send("DELETE", path, b"").0, 204);
        let report = api.until(path, |report| report["standing"].is_string());
        assert_eq!([&report["standing"], &report["runs"][0]["outcome"]], ["error", "aborted"]);
        assert_contains!(report["cause"], "cancelled by");
    }
    let (_, saved) = api.post("/rehearsals", r#"{"plan": "loaded", "firmware": "mpc-qp"}"#);
    let report =
        api.until(&format!("/rehearsals/{}", saved["id"]), |report| report["standing"].is_string());
    assert_eq!([&report["standing"], &report["runs"][0]["controller"]], ["pass", "mpc-qp"]);
    assert_eq!(api.get("/runs").1.as_array().unwrap().len(), 1);
    assert_eq!(api.get("/jobs").1, json!([]));
    for (request, status) in
        [("{}", 422), (r#"{"text": "steps: ["}"#, 422), (r#"{"plan": "x"}"#, 404)]
    {
        assert_eq!(api.post("/rehearsals", request).0, status, "{request}");
    }
}
