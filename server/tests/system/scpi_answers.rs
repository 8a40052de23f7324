//! What instruments really answer: codes for "no value", units and headers.

use prony::bench::{BenchFile, BenchState};
use prony::store::{Outcome, Run, Verdict};
use prony_sim::{Pace, Role};

use crate::assert_contains;
use crate::scpi::{analysed_bench, answer_with};
use crate::support::faults::{assert_faulted, problem};
use crate::support::rig::{TestBench, value};
use crate::support::{edited, read, virtual_bench};

const POWER: &str = "{name: t, steps: [{wait: 250 ms}, {capture: {name: c, after: 300 ms,
    measure: {p: {metric: mean, channel: p_elec, min: 10 W}}}}]}";
const PATIENT: (&str, &str) = ("identity: ", "no_reading_for: 60 s\n    identity: ");

fn hioki_bench(edits: &[(&str, &str)]) -> String {
    let example = read("test-benches/scpi-hioki.yaml");
    let section = &example[example.find("\ninstruments:").unwrap()..];
    edited(&(virtual_bench(&[]) + &section.replace("tcp://meter.lab:3300", "simulated-tcp")), edits)
}

fn times_logged(run: &Run, part: &str) -> usize {
    run.events.iter().filter(|event| event.message.contains(part)).count()
}

#[tokio::test]
async fn a_hiokis_code_never_passes_whatever_the_scale_and_is_logged_once() {
    for scale in ["unit: W}", "unit: W, scale: 1e-9}"] {
        let text = hioki_bench(&[PATIENT, ("unit: W}", scale)]);
        let bench = TestBench::ready(&text, Pace::Max).await;
        bench.simulation().observe(|rig| rig.trip(Role::Instrument, 0, true));
        let run = bench.run(POWER, &[]).await;
        assert_eq!(run.result.summary.verdict, Verdict::Fail);
        assert_eq!(run.result.measurements[0].value, None);
        assert_eq!(times_logged(&run, "p_elec read 7.7777e11, which is too large"), 1);
    }
}

#[tokio::test]
async fn a_hiokis_answers_are_read_with_and_without_their_headers() {
    let plan = "{name: t, steps: [{load: {speed: 500 rpm}}, {dut: {torque: 6 Nm}}, {wait: 700 ms},
        {capture: {name: c, after: 200 ms, measure: {p: {metric: mean, channel: p_elec},
        iq: {metric: mean, channel: iq}, uq: {metric: mean, channel: uq}}}}]}";
    for headers in [":HEAD ON", ":HEAD OFF"] {
        let bench = TestBench::ready(&hioki_bench(&[(":HEAD ON", headers)]), Pace::Max).await;
        let run = bench.run(plan, &[]).await;
        let [p, iq, uq] = ["p", "iq", "uq"].map(|name| value(&run, name, 0.0));
        assert!((p / (1.5 * uq * iq) - 1.0).abs() < 0.05, "{p} W, {iq} A, {uq} V");
    }
}

/// The instrument gives this answer from before its first connection.
async fn answered(edits: &[(&str, &str)], answer: &'static [u8]) -> TestBench {
    let bench = TestBench::ready(&analysed_bench(edits), Pace::Max).await;
    let simulation = bench.station.simulation.clone().unwrap();
    let change = async move || simulation.visit(move |rig| answer_with(rig, answer));
    // This starts the devices over first.
    bench.station.bench.on_simulated_clock(0, None, change).await.unwrap();
    bench.reach(BenchState::Idle).await;
    bench
}

#[tokio::test]
async fn units_are_converted_and_one_that_does_not_fit_is_refused() {
    let bench = answered(&[], b"230.1 V, 500mA, 1.2kW, 0.9\n").await;
    assert_eq!(value(&bench.run(POWER, &[]).await, "p", 0.0), 1200.0);
    bench.simulation().visit(|rig| answer_with(rig, b"230.1 V, 500mA, 1.2kVA, 0.9\n"));
    assert_contains!(problem(&bench, 2).await, "has `kVA` in place of W at position 3 (p_elec)");

    let bench = answered(&[], b"U 1,I 2,P 30,PF 1\n").await;
    let started = bench.start_until("{name: t, steps: [{wait: 1 ms}, {wait: 30 min}]}", 1).await;
    bench.simulation().visit(|rig| answer_with(rig, b"U 1,I 2,S 30,PF 1\n"));
    assert_faulted(&bench.finish(started).await, "another header than at first");
}

#[tokio::test]
async fn a_named_value_is_missing_for_its_instrument_or_its_channel() {
    for (edit, answer) in [
        (("identity: ", "invalid: [+9999, OL]\n    identity: "), &b"1,2,9.999E+3,1\n"[..]),
        (("identity: ", "invalid: [+9999, OL]\n    identity: "), b"1,2,ol,1\n"),
        (("unit: W}", "unit: kW, invalid: 9999}"), b"9999,2,9999,1\n"),
    ] {
        let run = answered(&[PATIENT, edit], answer).await.run(POWER, &[]).await;
        assert_eq!(run.result.summary.outcome, Outcome::Completed);
        assert_eq!(run.result.measurements[0].value, None);
        assert_eq!(times_logged(&run, "u_rms"), 0);
    }
}

#[tokio::test]
async fn an_absurd_value_of_another_driver_opens_an_interlock_that_only_has_a_minimum() {
    let input = "inputs:\n    flow: {object: 0x2200, scale: 1e5 W}";
    let text = virtual_bench(&[("inputs:", input)])
        .replace("    shaft_torque: {object: 0x2200, scale: 1 mNm}", "")
        .replace("  shaft_torque: {of_reading: 0.06 %, plus: 1 mNm}\n", "")
        + "interlocks: [{channel: flow, min: -9e7 W}]\n";
    let bench = TestBench::ready(&text, Pace::Max).await;
    let plan = "{name: t, steps: [{load: {speed: 0 rpm}}, {dut: {torque: 4 Nm}}, {wait: 1 s}]}";
    let run = bench.run(plan, &[]).await;
    assert_faulted(&run, "interlock: flow has no value");
    assert_eq!(times_logged(&run, "load: flow read"), 1);
}

#[test]
fn a_serial_port_has_its_framing() {
    let framed = ("identity: ", "parity: even\n    data_bits: 7\n    stop_bits: 2\n    identity: ");
    let file = BenchFile::parse("b.yaml", &analysed_bench(&[framed])).unwrap();
    assert_contains!(file.devices().last().unwrap().driver.link(), "57600 baud, 7E2");
}
