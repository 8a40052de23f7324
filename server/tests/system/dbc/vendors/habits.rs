//! Each habit of an inverter bites when the bench file's remedy for it is taken out.

use prony::bench::BenchFile;
use prony::store::Outcome;
use prony_proto::can::CanFrame;
use prony_sim::{Pace, Role};

use super::plans::faulted_by;
use super::{History, assert_near, completed, faulted, means, problem, ready, simulated};
use crate::assert_contains;
use crate::support::rig::{TestBench, cause, value};

/// The bench file without the first key that starts like this, and what is under it.
fn without(name: &str, key: &str) -> String {
    let text = simulated(name, &[]);
    let indent = |line: &str| line.len() - line.trim_start().len();
    let mut lines = Vec::from_iter(text.lines());
    let first = lines.iter().position(|line| line.trim_start().starts_with(key)).expect(key);
    let under = lines[first + 1..].iter().take_while(|line| indent(line) > indent(lines[first]));
    let last = first + under.count();
    lines.drain(first..=last);
    lines.join("\n") + "\n"
}

async fn ready_without(name: &str, key: &str) -> TestBench {
    TestBench::ready(&without(name, key), Pace::Max).await
}

fn refusal(text: &str) -> String {
    BenchFile::parse("bench.yaml", text).err().expect("the file is refused").to_string()
}

fn warnings(text: &str) -> String {
    let file = BenchFile::parse("bench.yaml", text).unwrap();
    file.devices().flat_map(|device| device.driver.warnings()).map(|one| one.message).collect()
}

#[test]
fn no_shipped_file_draws_a_warning() {
    for name in
        ["odrive", "vesc", "cascadia", "amk", "automotive", "automotive-fd", "can-instruments"]
    {
        assert_eq!(warnings(&simulated(name, &[])), "", "{name}");
    }
}

const TURNING: &str = "load: {speed: 400 rpm}";

#[tokio::test]
async fn a_watchdog_that_runs_in_every_state_is_found_expired() {
    for (name, fault) in [
        ("odrive", "WATCHDOG_TIMER_EXPIRED"),
        ("cascadia", "Command message lost"),
        ("amk", "Communication"),
    ] {
        let bench = TestBench::open(&without(name, "reset_at_start"), Pace::Max).await;
        problem(&bench, fault).await;
    }
}

#[tokio::test]
async fn an_odrives_current_has_its_encoders_sign() {
    let bench = ready("odrive", &[("scale: -1.503 Nm", "scale: 1.503 Nm")]).await;
    let history = History::of(&bench);
    let steps = [TURNING, "dut: {torque: 3 Nm}", "wait: 100 ms", &means(&["torque"])];
    let run = completed(&bench, &steps).await;
    history.assert_stays_at(|at| at.dut_nm, &[(400.0, 3.0)]);
    assert_near("torque", value(&run, "torque", 0.0), -3.0, 0.1);
}

#[tokio::test]
async fn an_idle_odrive_repeats_its_last_current() {
    let measure = means(&["torque"]);
    let steps =
        [TURNING, "dut: {torque: 3 Nm}", "wait: 50 ms", "dut: off", "wait: 50 ms", &measure];
    let careless = [("-1.503 Nm, when_off: 0 Nm", "-1.503 Nm")];
    for (edits, read_nm) in [(&[][..], 0.0), (&careless, 3.0)] {
        let bench = ready("odrive", edits).await;
        let history = History::of(&bench);
        let run = bench.run(&super::plan(&steps), &[]).await;
        history.assert_stays_at(|at| at.dut_nm, &[(400.0, 0.0)]);
        assert_near("torque", value(&run, "torque", 0.0), read_nm, 0.1);
    }
}

#[tokio::test]
async fn an_odrive_that_has_not_been_on_reads_no_speed() {
    let steps = [TURNING, "wait: 300 ms", &means(&["speed"])];
    let run = completed(&ready("odrive", &[]).await, &steps).await;
    assert_near("speed", value(&run, "speed", 0.0), 400.0, 1.0);
    let bench = ready_without("odrive", "speed_needs_enable").await;
    assert_contains!(faulted(&bench, &steps).await, "load_speed");
    bench.assert_at_rest();
}

#[tokio::test]
async fn an_odrives_own_speed_limit_takes_its_torque_and_then_trips_it() {
    let bench = ready_without("odrive", "Axis0_Set_Limits").await;
    completed(&bench, &["dut: {torque: 5 Nm}", "wait: 400 ms"]).await;
    assert_near("the top speed", bench.witness().fastest_rpm, 120.0, 5.0);
    let cause = faulted(&bench, &[TURNING, "dut: {torque: 1 Nm}", "wait: 100 ms"]).await;
    assert_contains!(cause, "CONTROLLER_FAILED");
}

#[tokio::test]
async fn a_vesc_coasts_only_if_off_sends_no_speed() {
    let steps = ["dut: {torque: 5 Nm}", "wait: 300 ms", "dut: off", "wait: 100 ms"];
    let bench = ready("vesc", &[]).await;
    let history = History::of(&bench);
    completed(&bench, &steps).await;
    assert!(history.most(|at| -at.dut_nm) < 0.1 && bench.witness().fastest_rpm > 200.0);

    let off = "      SetCurrent: {Current: 0}\n";
    let both = format!("{off}      SetRpm: {{Erpm: 0}}\n");
    assert_contains!(refusal(&simulated("vesc", &[(off, &both)])), "would brake");
    assert_contains!(warnings(&without("vesc", "newest_frame_wins")), "`newest_frame_wins: true`");

    let bench = ready("vesc", &[(off, &both), ("newest_frame_wins: true", "")]).await;
    let history = History::of(&bench);
    bench.run(&super::plan(&steps), &[]).await;
    assert!(history.most(|at| -at.dut_nm) > 5.0, "a speed of zero brakes");
}

#[tokio::test]
async fn a_vescs_current_taken_for_a_torque_has_the_wrong_sign_backwards() {
    let as_torque = "torque: {signal: Status1.Current, scale: 1.503 Nm}\n    u_dc:";
    let bench = ready("vesc", &[("u_dc:", as_torque)]).await;
    let history = History::of(&bench);
    let measure = means(&["torque"]);
    let steps = ["load: {speed: -400 rpm}", "dut: {torque: -3 Nm}", "wait: 100 ms", &measure];
    let run = completed(&bench, &steps).await;
    history.assert_stays_at(|at| at.dut_nm, &[(-400.0, -3.0)]);
    assert_near("torque", value(&run, "torque", 0.0), 3.0, 0.15);
}

#[tokio::test]
async fn a_cascadia_locks_itself_out_if_its_direction_changes_while_it_is_on() {
    let edits = [("negative: Reverse}", "negative: Reverse, while_on: true}")];
    let bench = ready("cascadia", &edits).await;
    let steps = ["dut: {torque: 1 Nm}", "dut: {torque: -1 Nm}", "wait: 100 ms"];
    assert_contains!(faulted(&bench, &steps).await, "left the enabled state");
}

#[tokio::test]
async fn a_cascadia_that_powers_up_to_an_enable_stays_off_though_prony_cannot_tell() {
    let bench = ready("cascadia", &[("enabled: InternalStates.Enabled", "")]).await;
    let steps = [TURNING, "dut: {torque: 1 Nm}", "wait: 20 ms", "wait: 30 min"];
    let started = bench.start_until(&super::plan(&steps), 3).await;
    assert!(bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
    bench.simulation().visit(|rig| rig.reboot(Role::Dut));
    History::of(&bench).reach_ms(100).await;
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
    bench.station.bench.stop("enough");
    assert_eq!(bench.finish(started).await.result.summary.outcome, Outcome::Aborted);
}

#[tokio::test]
async fn a_cascadia_with_its_regen_fade_does_not_start_backwards_on_a_negative_torque() {
    let by_direction =
        "{setpoint: magnitude}\n        Direction: {positive: Forward, negative: Reverse}";
    let steps = ["dut: {torque: -3 Nm}", "wait: 200 ms"];
    for (edits, turns) in [(&[][..], true), (&[(by_direction, "setpoint")], false)] {
        let bench = ready("cascadia", edits).await;
        completed(&bench, &steps).await;
        assert_eq!(bench.witness().lowest_rpm < -50.0, turns, "{:?}", bench.witness());
    }
}

#[tokio::test]
async fn a_cascadia_faults_on_commands_that_do_not_count() {
    let text = simulated("cascadia", &[("10 ms, counter: Counter", "10 ms")]);
    problem(&TestBench::open(&text, Pace::Max).await, "Command message lost").await;
}

#[tokio::test]
async fn an_amk_does_not_start_without_its_stages() {
    let bench = ready_without("amk", "switch_on").await;
    assert_contains!(faulted(&bench, &["dut: {torque: 1 Nm}"]).await, "does not switch on");
    assert_eq!(bench.witness().fastest_rpm, 0.0);
}

#[tokio::test]
async fn an_amk_that_is_switched_off_all_at_once_reports_an_error() {
    let bench = ready_without("amk", "switch_off").await;
    let steps = ["dut: {torque: 1 Nm}", "dut: off", "wait: 100 ms"];
    assert_contains!(faulted(&bench, &steps).await, "DUT: Error");
    problem(&bench, "DC bus").await;
}

#[tokio::test]
async fn an_amk_that_is_stopped_just_as_it_starts_is_still_switched_off_in_stages() {
    let bench = ready("amk", &[]).await;
    let mut handle = Some(bench.station.bench.clone());
    bench.simulation().observe(move |rig| {
        if rig.plant.air_gap_torque_nm() > 0.1
            && let Some(bench) = handle.take()
        {
            bench.stop("enough");
        }
    });
    let run = bench.run(&super::plan(&["dut: {torque: 1 Nm}", "wait: 1 s"]), &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Aborted, "{}", cause(&run));
    bench.assert_at_rest();
}

#[tokio::test]
async fn an_automotive_inverter_ignores_commands_with_a_wrong_checksum_or_no_counter() {
    for (name, remedy) in [
        ("automotive", ", before: [0x2A, 0x01]"),
        ("automotive", "      counter: Counter\n"),
        ("automotive-fd", ", after: [0x2A, 0x01]"),
    ] {
        let bench = ready(name, &[(remedy, "")]).await;
        assert_contains!(faulted(&bench, &["dut: {torque: 1 Nm}"]).await, "does not switch on");
        assert_eq!(bench.witness().fastest_rpm, 0.0);
    }
}

#[tokio::test]
async fn an_automotive_inverter_stays_locked_if_it_is_enabled_before_it_is_ready() {
    let bench = ready_without("automotive", "switch_on").await;
    assert_contains!(faulted(&bench, &["dut: {torque: 1 Nm}"]).await, "State is Locked");
}

#[tokio::test]
async fn a_damaged_report_is_dropped_only_if_its_checksum_is_checked() {
    let steps = [TURNING, "wait: 200 ms"];
    let unchecked = [(", checksum: {signal: Checksum, kind: crc8_autosar}", "")];
    for edits in [&[][..], &unchecked] {
        let bench = ready("automotive", edits).await;
        let mut reports = 0_u32;
        let damage = move |line: &mut Vec<u8>| {
            reports += u32::from(line.starts_with(b"t142"));
            // The highest digit of the speed, in one of ten reports of a turning shaft.
            if line.starts_with(b"t142") && reports.is_multiple_of(10) && line[8] != b'0' {
                line[7] = b'7';
            }
        };
        bench.simulation().visit(move |rig| rig.line(Role::Dut).tamper = Some(Box::new(damage)));
        match edits.is_empty() {
            true => _ = completed(&bench, &steps).await,
            false => assert_contains!(faulted(&bench, &steps).await, "speed"),
        }
    }
}

#[tokio::test]
async fn an_inverter_whose_commands_cease_stops_by_itself_and_says_so() {
    // Only the DUT's commands are lost, so Prony hears of it from the DUT or not at all.
    let lose_commands = |rig: &mut prony_sim::Rig| {
        let is_command =
            |frame: &CanFrame| matches!(frame.id, 0x0B | 0x0D..=0x0F | 0x0C0 | 0x140 | 0x184);
        let tamper = move |frame: &CanFrame| usize::from(!is_command(frame));
        rig.can_bus(Role::Dut).unwrap().tamper = Some(Box::new(tamper));
    };
    for name in ["odrive", "cascadia", "amk", "automotive"] {
        let bench = ready(name, &[]).await;
        assert_contains!(faulted_by(&bench, lose_commands).await, "DUT: ");
        bench.assert_at_rest();
    }
}

#[test]
fn an_inverter_that_cannot_be_a_load_has_no_twin_as_one() {
    let vesc = "file: vesc.dbc
  watchdog: 220 ms
  channels:
    load_speed: {signal: Status1.Erpm, scale: 1 rpm}
    load_torque: {signal: Status1.Current, scale: 1 Nm}
  send: {SetCurrent: {every: 10 ms}}
  commands:
    off: {SetCurrent: {Current: 0}}
    torque: {SetCurrent: {Current: {setpoint: signed, scale: 1 Nm}}}
simulation: {}
";
    let text = simulated("automotive", &[]);
    let text = text[..text.rfind("file: automotive.dbc").unwrap()].to_owned() + vesc;
    assert_contains!(refusal(&text), "no twin");
}
