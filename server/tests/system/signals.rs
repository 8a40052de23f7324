//! Ending the program in mid-run, with the devices in a process of their own.

#![cfg(unix)]

use std::sync::{Arc, mpsc};
use std::time::Duration;

use prony::bench::{BenchFile, simulate};
use prony_sim::{Pace, Rig, Role, Simulation};
use rustix::process::Signal;
use serde_json::Value;

use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{AT_REST, UNDER_LOAD};

fn workplace() -> Workplace {
    let place = Workplace::new();
    place.write("data/plans/load.yaml", UNDER_LOAD);
    place.write("rest.yaml", AT_REST);
    place
}

fn newest(place: &Workplace) -> Value {
    place.run("runs --json").expect(0).json().remove(0)
}

#[test]
fn ctrl_c_and_sigterm_stop_a_run_in_order_even_when_repeated() {
    let place = workplace();
    let _devices = place.sim("");
    for (signal, name) in
        [(Signal::INT, "SIGINT"), (Signal::TERM, "SIGTERM"), (Signal::HUP, "SIGHUP")]
    {
        let mut run = place.spawn("run data/plans/load.yaml rest.yaml --bench sim.yaml --json");
        run.stderr_until("Wait");
        run.signal(signal);
        run.stderr_until("Stopping on");
        run.signal(signal);
        let [run] = &run.wait().expect(3).json()[..] else {
            panic!("the second plan must not start")
        };
        assert_eq!((&run["outcome"], &run["verdict"]), (&"aborted".into(), &"none".into()));
        assert_contains!(run["cause"], name);
        place.run("run rest.yaml --bench sim.yaml").expect(0);
    }
}

#[test]
fn sigterm_stops_the_run_of_a_server() {
    let place = workplace();
    let _devices = place.sim("");
    let (mut server, host) = place.serve("--bench sim.yaml");
    let api = crate::api::Client::new(&host);
    api.post("/runs", r#"{"plan": "load"}"#);
    api.until("/benches", |benches| benches[0]["run"]["step"] == 2);
    assert_eq!(newest(&place)["outcome"], "running", "another process leaves a live run alone");
    server.signal(Signal::TERM);
    server.wait().expect(0);
    assert_eq!(
        (&newest(&place)["outcome"], &newest(&place)["cause"]),
        (&"aborted".into(), &"SIGTERM".into())
    );
    place.run("run rest.yaml --bench sim.yaml").expect(0);
}

#[test]
fn after_a_kill_the_drives_stop_by_themselves_and_the_run_is_interrupted() {
    let place = workplace();
    let _devices = place.sim("");
    let mut run = place.spawn("run data/plans/load.yaml --bench sim.yaml");
    run.stderr_until("Wait");
    while newest(&place)["duration_s"] == 0.0 {
        std::thread::sleep(Duration::from_millis(50));
    }
    run.signal(Signal::KILL);
    run.wait();
    assert_eq!(
        (&newest(&place)["outcome"], &newest(&place)["verdict"]),
        (&"interrupted".into(), &"none".into())
    );

    // A host that came back at once would switch the drives off before their watchdogs did.
    std::thread::sleep(Duration::from_millis(1500));
    assert_contains!(place.run("run rest.yaml --bench sim.yaml").expect(3).stderr, "host silent");
    place.run("run rest.yaml --bench sim.yaml --acknowledge").expect(0);
}

/// The devices run in this process here, so that the plant can be watched.
#[test]
fn a_signal_in_any_phase_leaves_the_plant_safe() {
    let place = workplace();
    let devices = devices_of(&crate::support::virtual_bench(&[]), &place);
    let witness = crate::support::rig::Witness::of(&devices);
    let steps = "{load: {speed: 200 rpm}}, {dut: {torque: 6 Nm}}, {settle: {channel: speed, at: 200 rpm}}, \
                 {capture: {name: c, after: 100 ms, do: [{dut: {torque: 8 Nm}}]}}, {wait: 100 ms}";
    place.write("phases.yaml", format!("{{name: t, steps: [{steps}]}}"));
    let phases = ["] ", "Load to", "DUT to", "Settle", "Capture", "Wait", "Stopping"];
    for (phase, signal) in phases.into_iter().zip([Signal::INT, Signal::TERM].into_iter().cycle()) {
        let mut run = place.spawn("run phases.yaml rest.yaml --bench bench.yaml --json");
        run.stderr_until(phase);
        run.signal(signal);
        let runs = run.wait().expect(3).json();
        assert!(runs.iter().all(|run| run["verdict"] == "none"), "{phase}: {runs:?}");
        let state = |rig: &mut Rig| {
            (
                rig.is_energised(Role::Dut),
                rig.is_energised(Role::Load),
                rig.plant.speed_rad_s().abs() < 1.0,
            )
        };
        assert_eq!(devices.visit(state), (false, false, true), "{phase}");
    }
    let seen = *witness.lock().unwrap();
    assert!(seen.torque_at_release_nm < 0.1 && seen.fastest_rpm < 215.0, "{seen:?}");
}

/// In real time, the devices' ticks are their wall clock, less what they were not scheduled for.
#[test]
fn after_a_kill_the_dut_lets_go_first_and_at_most_a_second_of_data_is_missing() {
    for bench in [crate::support::virtual_bench(&[]), crate::dbc::back_to_back(&[])] {
        kill_the_server_of(&bench);
    }
}

/// Starts a bench's devices here, and saves a bench file that reaches them.
fn devices_of(bench: &str, place: &Workplace) -> Arc<Simulation> {
    let started = simulate(BenchFile::parse("b.yaml", bench).unwrap(), Pace::Realtime).unwrap();
    place.write("bench.yaml", &started.file.text);
    started.simulation.unwrap()
}

fn kill_the_server_of(bench: &str) {
    let place = workplace();
    let devices = devices_of(bench, &place);
    let witness = crate::support::rig::Witness::of(&devices);
    let (mut server, host) = place.serve("--bench bench.yaml");
    let api = crate::api::Client::new(&host);
    api.post("/runs", r#"{"plan": "load"}"#);
    api.until("/runs/1", |run| run["duration_s"].as_f64() > Some(1.2));
    // Just after a write, so this is the most that a kill can lose.
    std::thread::sleep(Duration::from_millis(450));
    let started_at: chrono::DateTime<chrono::Utc> =
        newest(&place)["started_at"].as_str().unwrap().parse().unwrap();
    server.signal(Signal::KILL);
    let ran_s = (chrono::Utc::now() - started_at).as_seconds_f64();

    let (stopped, stops) = mpsc::channel();
    let mut ticks = 0;
    devices.observe(move |rig| {
        ticks += 1;
        // A quick stop shows as a falling speed. A load without one lets go.
        let braking = crate::support::rig::speed_rpm(rig) < 990.0;
        if !rig.is_energised(Role::Dut) && (braking || !rig.is_energised(Role::Load)) {
            _ = stopped.send(ticks / 8);
        }
    });
    let stopped_ms = stops.recv().unwrap();
    assert!(stopped_ms <= 250, "{stopped_ms} ms");
    while devices.visit(|rig| rig.is_energised(Role::Load)) {
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(witness.lock().unwrap().torque_at_release_nm < 0.1);
    let run = newest(&place);
    assert_eq!(run["outcome"], "interrupted");
    assert!(ran_s - run["duration_s"].as_f64().unwrap() <= 1.0, "{ran_s} s ran: {run}");
}

/// A loop that spun would wake or run without pause. A busy computer only lowers both counts.
#[cfg(target_os = "linux")]
#[test]
fn a_server_whose_cables_are_pulled_waits_without_spinning() {
    let place = workplace();
    let devices = devices_of(&crate::support::virtual_bench(&[]), &place);
    let (mut server, host) = place.serve("--bench bench.yaml");
    let api = crate::api::Client::new(&host);
    api.until("/benches", |benches| benches[0]["state"] == "idle");
    (0..2).for_each(|port| devices.unplug(port));
    api.until("/benches", |benches| {
        (0..2).all(|at| benches[0]["devices"][at]["connected"] == false)
    });
    let mut cpu_ticks = || -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", server.child().id())).unwrap();
        stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
    };
    let before = cpu_ticks();
    std::thread::sleep(Duration::from_secs(2));
    let used = cpu_ticks() - before;
    assert!(used < 40, "{used} of 200 ticks");
}
