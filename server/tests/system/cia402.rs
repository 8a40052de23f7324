//! CiA 402 drives as they differ, judged by the plant.

use prony::bench::{BenchFile, BenchState};
use prony::store::{Outcome, Verdict};
use prony_sim::{Pace, Rig, Role};

use crate::assert_contains;
use crate::support::rig::{PATIENCE, TestBench, cause, speed_rpm, value};
use crate::support::{edited, virtual_bench};

pub const RPM_UNIT: (&str, &str) = ("velocity_unit: 0.01 rpm", "velocity_unit: 1 rpm");
const MICRO_NM: (&str, &str) = ("rated_torque_unit: 1 mNm", "rated_torque_unit: 0.001 mNm");
const IPOS_UNITS: [(&str, &str); 2] = [
    ("velocity_unit: 0.01 rpm", "velocity_unit: 0.000457763671875 rpm"),
    ("rated_torque_unit: 1 mNm", "rated_torque: 20 Nm"),
];
const ACCEPT: (&str, &str) = ("  node: 2\n", "  node: 2\n  accept_no_watchdog: true\n");

/// The virtual bench with these lines in its `simulation` section.
pub fn simulating(lines: &str, edits: &[(&str, &str)]) -> String {
    let lines: String = lines.lines().map(|line| format!("  {line}\n")).collect();
    edited(&virtual_bench(edits), &[("\nsimulation:\n", &format!("\nsimulation:\n{lines}"))])
}

pub fn epos4(more: &str) -> String {
    simulating(&format!("cia402: epos4\n{more}"), &[RPM_UNIT, MICRO_NM])
}

pub fn ipos() -> String {
    simulating("cia402: ipos", &[IPOS_UNITS[0], IPOS_UNITS[1], ACCEPT])
}

fn load_keys(keys: &str) -> String {
    virtual_bench(&[("  node: 2\n", &format!("  node: 2\n  {keys}\n"))])
}

/// Why the load does not connect.
pub async fn refusal(text: &str) -> String {
    let bench = TestBench::open(text, Pace::Max).await;
    let mut status = bench.station.bench.status();
    let settled = status.wait_for(|s| s.devices[1].problem.as_deref() != Some("connecting"));
    let load = tokio::time::timeout(PATIENCE, settled).await.unwrap().unwrap().devices[1].clone();
    assert!(!load.connected && !bench.simulation().visit(|rig| rig.is_energised(Role::Load)));
    load.problem.unwrap()
}

/// Speed mode, torque mode while turning, and back in the stop. The DUT's encoder and the
/// transducer are the measure, so a wrong scale does not cancel out.
const BOTH_MODES: &str = "
name: Both modes
steps:
  - load: {speed: 300 rpm, ramp: 4000 rpm/s}
  - settle: {channel: speed, at: 300 rpm, within: 3 rpm, hold: 50 ms, timeout: 5 s}
  - load: {torque: 0 Nm}
  - dut: {speed: 300 rpm}
  - load: {torque: 4 Nm}
  - settle: {channel: shaft_torque, at: 4 Nm, within: 0.3 Nm, hold: 200 ms, timeout: 5 s}
  - capture:
      name: steady
      after: 100 ms
      measure:
        shaft: {metric: mean, channel: shaft_torque, min: 3.8 Nm, max: 4.2 Nm}
        reported: {metric: mean, channel: load_torque, min: 3.95 Nm, max: 4.05 Nm}
        load_speed: {metric: mean, channel: load_speed}
        speed: {metric: mean, channel: speed}
";

async fn assert_both_modes_work(text: &str) {
    let bench = TestBench::ready(text, Pace::Max).await;
    let run = bench.run(BOTH_MODES, &[]).await;
    assert_eq!(run.result.summary.verdict, Verdict::Pass, "{:?} {:?}", run.result, run.events);
    assert!((value(&run, "load_speed", 0.0) - value(&run, "speed", 0.0)).abs() < 2.0);
    bench.assert_at_rest();
    let witness = bench.witness();
    assert!(witness.fastest_rpm < 330.0 && witness.lowest_rpm > -10.0, "{witness:?}");
}

#[tokio::test]
async fn an_epos4_works_on_sync_through_a_canable() {
    assert_both_modes_work(&epos4("slcan: canable")).await;
}

#[tokio::test]
async fn a_drive_with_only_cyclic_modes_and_a_left_over_offset_works() {
    assert_both_modes_work(&simulating("cia402: cyclic", &[])).await;
}

#[tokio::test]
async fn an_ipos_works_once_the_lack_of_a_watchdog_is_accepted() {
    let watchdog_s = |text: &str| {
        let file = BenchFile::parse("b.yaml", text).unwrap();
        file.devices().nth(1).unwrap().abilities.unwrap().watchdog_s
    };
    assert_eq!((watchdog_s(&ipos()), watchdog_s(&epos4(""))), (None, Some(0.22)));
    assert_both_modes_work(&ipos()).await;
}

#[tokio::test]
async fn a_load_fits_a_true_115200_baud_adapter_with_timestamps_that_wrap() {
    for drive in [simulating("slcan: lawicel_timestamps", &[]), epos4("slcan: lawicel_timestamps")]
    {
        let slow = ("baud: 921600\n    bitrate", "baud: 115200\n    bitrate");
        assert_both_modes_work(&edited(&drive, &[slow])).await;
    }
}

#[tokio::test]
async fn a_drive_that_cannot_be_trusted_is_refused_with_what_to_change() {
    let cases = [
        (
            simulating("cia402: ipos", &IPOS_UNITS),
            "`accept_no_watchdog: true`: cannot write 0x1016:1",
        ),
        (simulating("cia402: ipos", &[IPOS_UNITS[0], ACCEPT]), "give `rated_torque`"),
        (simulating("cia402: epos4", &[RPM_UNIT]), "reads 20000 Nm"),
        (virtual_bench(&[MICRO_NM]), "reads 0.02 Nm"),
        (simulating("cia402: epos4", &[MICRO_NM]), "counts speed in 1 rpm"),
        (virtual_bench(&[("0x2200", "0x2201")]), "input shaft_torque: cannot read 0x2201:0"),
        (load_keys("setup: [{object: 0x6072, value: 0}]"), "torque limit (0x6072:0) is zero"),
        (load_keys("setup: [{object: 0x6072, value: 70000}]"), "does not fit the 16 bits"),
        (load_keys("setup: [{object: 0x6041, value: 1}]"), "does not allow this access"),
    ];
    for (text, advice) in cases {
        assert_contains!(refusal(&text).await, advice);
    }
}

#[tokio::test]
async fn lines_that_are_not_understood_are_not_taken_for_a_silent_drive() {
    let bench = TestBench::ready(&simulating("slcan: canable", &[]), Pace::Max).await;
    let respell = |line: &mut Vec<u8>| line[0] = b'q';
    bench.simulation().visit(move |rig| rig.line(Role::Load).tamper = Some(Box::new(respell)));
    let mut status = bench.station.bench.status();
    let is_told = |problem: &String| problem.starts_with("node 2");
    let told = status.wait_for(|s| s.devices[1].problem.iter().any(is_told));
    let load = tokio::time::timeout(PATIENCE, told).await.unwrap().unwrap().devices[1].clone();
    assert_contains!(load.problem.as_ref().unwrap(), "is not heard; the adapter has sent");
    assert_contains!(load.problem.unwrap(), "that are not understood, such as `q");
}

#[tokio::test]
async fn a_torque_past_the_drives_own_limit_is_refused_and_not_clipped() {
    let bench = TestBench::ready(&load_keys("max_torque: 5 Nm"), Pace::Max).await;
    let plan = "{name: t, steps: [{dut: {speed: 100 rpm}}, {load: {torque: 2 Nm}}, {load: {torque: 6 Nm}}, {wait: 1 s}]}";
    let run = bench.run(plan, &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Faulted);
    assert_contains!(cause(&run), "6 Nm is past the drive's own torque limit of 5 Nm");
    bench.assert_off_in_order();
    assert!(bench.witness().lowest_rpm > -10.0, "{:?}", bench.witness());
}

#[tokio::test]
async fn a_speed_loop_that_meets_the_drives_torque_limit_is_logged() {
    let bench = TestBench::ready(&load_keys("max_torque: 5 Nm"), Pace::Max).await;
    let run = bench.run("{name: t, steps: [{load: {speed: 200 rpm}}, {wait: 300 ms}]}", &[]).await;
    let told = run.events.iter().filter(|event| event.message.contains("a limit of its own"));
    assert_eq!(told.count(), 1, "{:?}", run.events);
}

#[tokio::test]
async fn a_setting_of_the_bench_file_reaches_the_drive() {
    let slow_ramp = load_keys("setup: [{object: 0x6083, value: 500}]");
    let bench = TestBench::ready(&slow_ramp, Pace::Max).await;
    let plan = "{name: t, steps: [{load: {speed: 300 rpm}}, {capture: {name: c, after: 200 ms, measure: {low: {metric: min, channel: speed}, high: {metric: max, channel: speed}}}}]}";
    let run = bench.run(plan, &[]).await;
    let gained_rpm = value(&run, "high", 0.0) - value(&run, "low", 0.0);
    assert!((gained_rpm - 100.0).abs() < 10.0, "{gained_rpm}");
}

#[tokio::test]
async fn a_reversed_drive_for_speeds_only_turns_the_other_way() {
    let text = edited(
        &load_keys("reversed: true\n  speed_only: true"),
        &[("  speed: 3000 rpm\n", "  speed: 3000 rpm\n  speed_mismatch: off\n")],
    );
    let bench = TestBench::ready(&text, Pace::Max).await;
    let started =
        bench.start_until("{name: t, steps: [{load: {speed: 200 rpm}}, {wait: 30 min}]}", 1).await;
    bench.until(|rig: &mut Rig| (speed_rpm(rig) + 200.0).abs() < 1.0).await;
    bench.station.bench.stop("test");
    bench.finish(started).await;
    bench.reach(BenchState::Idle).await;
    bench.assert_at_rest();
}

#[test]
fn a_wrong_section_is_refused_before_anything_connects() {
    let slow_bus = |to| virtual_bench(&[("500 kbit/s", to)]);
    for (text, advice) in [
        (load_keys("rated_torque: 20 Nm"), "not both"),
        (load_keys("period: 2.5 ms"), "whole milliseconds"),
        (load_keys("period: 1 s"), "out of range"),
        (load_keys("setup: [{object: 0x6040, value: 15}]"), "Prony sets 0x6040:0 itself"),
        (load_keys("setup: [{object: 0x1010, sub: 1, value: 1}]"), "out of range"),
        (slow_bus("20 kbit/s"), "carries 148 frames a second"),
    ] {
        assert_contains!(BenchFile::parse("b.yaml", &text).err().expect(advice), advice);
    }
}
