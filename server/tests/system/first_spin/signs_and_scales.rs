use prony_sim::WrongSetting;

use super::*;
use crate::support::virtual_bench;

const TORQUE_COMMAND: &str = "TorqueRequest: setpoint";
const SPEED_COMMAND: &str = "SpeedRequest: setpoint";
const SPEED: &str = "speed: Motion.Speed";
const TORQUE: &str = "torque: Motion.Torque";

async fn assert_told(text: &str, words: &[&str]) -> Spun {
    let spun = spin(text).await;
    spun.assert(Grade::Fix, &[words]);
    spun.assert(Grade::Unchecked, &[&["watchdogs were not checked"]]);
    assert_eq!(spun.state, BenchState::Idle);
    spun
}

#[tokio::test]
async fn a_reversed_load_is_told_with_the_value_to_write() {
    let text = virtual_bench(&[("node: 2", "node: 2\n  reversed: true")]);
    let spun = assert_told(&text, &["opposite signs", "`reversed: false` under `load`"]).await;
    assert!(spun.truth.fastest_rpm < 60.0 && spun.truth.most_load_nm < 12.0);
    let text = inverters(&[("  watchdog: 180 ms", "  reversed: true\n  watchdog: 180 ms")]);
    assert_told(&text, &["`reversed: true` under `load`"]).await;
}

#[tokio::test]
async fn a_load_whose_unit_of_speed_is_wrong_is_told_the_right_one() {
    let unit = |wrong| virtual_bench(&[("0.01 rpm", wrong)]);
    let right = "`velocity_unit: 0.01 rpm`";
    assert_told(&unit("0.08 rpm"), &["`load_speed` reads 8.0 times `speed`", right]).await;
    assert_told(&unit("0.001 rpm"), &["`load_speed` reads 1/10 of `speed`", right]).await;
}

#[tokio::test]
async fn a_load_that_turns_sixty_times_too_fast_never_gets_far() {
    let folder = tempfile::tempdir().unwrap();
    // The DBC file itself has the wrong factor, so nothing in the bench file looks odd.
    let dbc = read("test-benches/virtual-inverter.dbc")
        .replace("(0.01,0) [-6000|6000]", "(0.00016667,0) [-1398|1398]");
    let path = folder.path().join("wrong.dbc");
    std::fs::write(&path, dbc).unwrap();
    let text = inverters(&[("speed: 3000 rpm", "speed: 1200 rpm")])
        .replace("virtual-inverter.dbc", path.to_str().unwrap());
    let spun = assert_told(
        &text,
        &["`load_speed` reads 60.0 times the load's setpoint", "`speed` command of `load` by 60"],
    )
    .await;
    assert!(spun.truth.fastest_rpm < 40.0);
}

#[tokio::test]
async fn a_speed_reading_at_the_wrong_scale_is_told_from_a_wrong_command() {
    let text = inverters(&[(SPEED, "speed: {signal: Motion.Speed, scale: 60 rpm}")]);
    let text = text.replace("  ramp: 4000", "  speed_mismatch: off\n  ramp: 4000");
    assert_told(&text, &["`speed` reads 60.0 times", "The reading is wrong", "`scale: 1 rpm`"])
        .await;
    let text = inverters(&[(SPEED_COMMAND, "SpeedRequest: {setpoint: signed, scale: -1 rpm}")]);
    assert_told(&text, &["`speed` reads the opposite of the DUT's setpoint", "by -1"]).await;
}

#[tokio::test]
async fn a_speed_that_reads_zero_lets_nothing_run_away() {
    let text = inverters(&[(SPEED, "speed: {signal: Status.FaultCode, scale: 1 rpm}")]);
    assert_told(&text, &["`speed` reads nothing of the DUT's setpoint", "which signal"]).await;
    let alone = without(&without(&text, "load:"), "    speed:");
    let spun = assert_told(&alone, &["no speed changed"]).await;
    assert!(spun.truth.fastest_rpm < 30.0);
}

#[tokio::test]
async fn a_dut_whose_torque_turns_the_shaft_backwards_is_told() {
    let text = inverters(&[
        (TORQUE_COMMAND, "TorqueRequest: {setpoint: signed, scale: -1 Nm}"),
        (TORQUE, "torque: {signal: Motion.Torque, scale: -1 Nm}"),
    ]);
    assert_told(&text, &["torque and `speed` have opposite signs", "`torque` command"]).await;
}

#[tokio::test]
async fn a_torque_reading_with_the_wrong_sign_is_told() {
    let text = inverters(&[(TORQUE, "torque: {signal: Motion.Torque, scale: -1 Nm}")]);
    assert_told(&text, &["`torque` reads the opposite of", "`scale: 1 Nm`"]).await;
}

#[tokio::test]
async fn a_dut_that_gives_ten_times_its_setpoint_stays_at_low_torque() {
    let text = inverters(&[
        (TORQUE_COMMAND, "TorqueRequest: {setpoint: signed, scale: 0.1 Nm}"),
        ("torque: 12 Nm", "torque: 4 Nm"),
        ("{sensors:", "{machine: {iron_loss: 0 A/Vs}, sensors:"),
    ]);
    let text = without(&text, "    speed:");
    let spun = assert_told(
        &text,
        &["`torque` reads 10.0 times the DUT's setpoint", "The reading is right"],
    )
    .await;
    assert!(spun.truth.most_dut_nm < 1.0);
}

#[tokio::test]
async fn a_transducer_is_outvoted_by_the_two_machines() {
    let text = virtual_bench(&[("scale: 1 mNm", "scale: -10 mNm")]);
    assert_told(&text, &["`shaft_torque` reads -10.0 times", "To mend it, write `scale: 1 mNm`"])
        .await;
}

#[tokio::test]
async fn a_drive_that_clamps_its_speed_is_told() {
    let clamp =
        |rig: &mut Rig, _: &_| rig.misconfigure(Role::Dut, WrongSetting::SpeedClampRpm(120.0));
    let spun = spin_with(&inverters(&[]), clamp).await;
    spun.assert(Grade::Fix, &[&["holds 120 rpm for 150 rpm", "`vel_limit`"]]);
}

#[tokio::test]
async fn a_load_that_reads_far_too_much_torque_is_stopped_and_its_key_named() {
    let text = virtual_bench(&[("rated_torque_unit: 1 mNm", "rated_torque: 100 Nm")]);
    assert_told(&text, &["the torque went too high", "`rated_torque` on line"]).await;
}

#[tokio::test]
async fn a_stop_with_a_reversed_load_only_slows_the_shaft() {
    let text = virtual_bench(&[("node: 2", "node: 2\n  reversed: true")]);
    let spun = spin_with(&text, |rig, abort| {
        if rig.is_energised(Role::Dut) && speed_rpm(rig) > 45.0 {
            abort.send_replace(Some("Ctrl-C".into()));
        }
    });
    let spun = spun.await;
    spun.assert(Grade::Fix, &[&["stopped on Ctrl-C"]]);
    assert!(spun.truth.fastest_rpm < 55.0 && spun.state == BenchState::Idle);
}

#[tokio::test]
async fn a_blocked_shaft_is_not_forced() {
    let text = virtual_bench(&[("friction: 0.05 Nm", "friction: 50 Nm")]);
    let spun = assert_told(&text, &["the torque went too high", "turns freely"]).await;
    assert!(spun.truth.most_load_nm < 4.5);
}
