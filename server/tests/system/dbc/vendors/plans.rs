//! What every one of the inverters must do.

use prony::bench::BenchError;
use prony::store::Outcome;
use prony_sim::{Rig, Role};

use super::{History, assert_near, assert_recovers, completed, means, plan, ready};
use crate::assert_contains;
use crate::support::rig::{TestBench, cause};

const TORQUE_CONSTANT_NM_PER_A: f64 = 1.503;

/// Each of the four quadrants, so that the torque and the speed each change their sign.
async fn torque_in_four_quadrants(name: &str) {
    let bench = ready(name, &[]).await;
    let history = History::of(&bench);
    let points = [(300.0, 4.0), (300.0, -4.0), (-300.0, -4.0), (-300.0, 4.0), (-300.0, -2.0)];
    let dut_channels: &[_] = if name == "vesc" { &["motor_current"] } else { &["torque", "iq"] };
    let channels = [&["speed", "load_speed", "load_torque"], dut_channels].concat();
    let mut steps = Vec::new();
    for (place, (rpm, nm)) in points.iter().enumerate() {
        let measure = means(&channels).replace("name: c", &format!("name: c{place}"));
        let measure = measure.replace(": {metric", &format!("_{place}: {{metric"));
        let [load, dut] =
            [format!("load: {{speed: {rpm} rpm}}"), format!("dut: {{torque: {nm} Nm}}")];
        steps.extend([load, dut, "wait: 150 ms".into(), measure]);
    }
    let run = completed(&bench, &Vec::from_iter(steps.iter().map(String::as_str))).await;
    history.assert_stays_at(|at| at.dut_nm, &points);
    for (place, (rpm, nm)) in points.into_iter().enumerate() {
        for channel in &channels {
            let (expected, within) = match *channel {
                "torque" => (nm, 0.1),
                "iq" => (nm / TORQUE_CONSTANT_NM_PER_A, 0.1),
                "motor_current" => (nm * rpm.signum() / TORQUE_CONSTANT_NM_PER_A, 0.1),
                // Less 0.64 Nm of iron loss and 0.07 Nm of friction.
                "load_torque" => (nm - 0.71 * rpm.signum(), 0.15),
                _ => (rpm, 2.0),
            };
            let name = format!("{channel}_{place}");
            assert_near(&name, crate::support::rig::value(&run, &name, 0.0), expected, within);
        }
    }
    bench.assert_at_rest();
}

/// The DUT keeps each sign of speed against each sign of the load's torque.
async fn speed_in_both_directions(name: &str) {
    let bench = ready(name, &[]).await;
    let history = History::of(&bench);
    let steps = [
        "dut: {speed: 200 rpm, ramp: 1500 rpm/s}",
        "load: {torque: 2 Nm}",
        "wait: 300 ms",
        "load: {torque: -2 Nm}",
        "wait: 300 ms",
        "dut: {speed: -200 rpm, ramp: 1000 rpm/s}",
        "wait: 400 ms",
    ];
    completed(&bench, &steps).await;
    history.assert_stays_at(|at| at.load_nm, &[(200.0, -2.0), (200.0, 2.0), (-200.0, 2.0)]);
    assert!(history.most(|at| at.speed_rpm.abs()) < 240.0, "{:?}", bench.witness());
    bench.assert_at_rest();
}

/// Runs backwards under load until `event`, and gives the run's outcome and cause.
pub async fn interrupted(bench: &TestBench, event: impl FnOnce(&TestBench)) -> (Outcome, String) {
    let steps = ["load: {speed: -400 rpm}", "dut: {torque: -5 Nm}", "wait: 50 ms", "wait: 30 min"];
    let started = bench.start_until(&plan(&steps), 3).await;
    event(bench);
    let run = bench.finish(started).await;
    (run.result.summary.outcome, cause(&run))
}

/// Gives the cause.
pub async fn faulted_by(bench: &TestBench, inject: fn(&mut Rig)) -> String {
    let (outcome, cause) = interrupted(bench, |bench| bench.simulation().visit(inject)).await;
    assert_eq!(outcome, Outcome::Faulted, "{cause}");
    cause
}

async fn a_stop(name: &str) {
    let bench = ready(name, &[]).await;
    let (outcome, cause) = interrupted(&bench, |bench| bench.station.bench.stop("enough")).await;
    assert_eq!(outcome, Outcome::Aborted, "{cause}");
    let seen = bench.witness();
    assert!((-420.0..-390.0).contains(&seen.lowest_rpm) && seen.fastest_rpm < 10.0, "{seen:?}");
    bench.assert_at_rest();
}

async fn a_cut_cable(name: &str) {
    let bench = ready(name, &[]).await;
    assert_contains!(faulted_by(&bench, |rig| rig.line(Role::Dut).cut = true).await, "no ");
    bench.until(|rig| !rig.is_energised(Role::Load)).await;
    bench.assert_off_in_order();
    assert!(bench.witness().lowest_rpm > -420.0, "{:?}", bench.witness());
    bench.simulation().visit(|rig| rig.line(Role::Dut).cut = false);
    assert_recovers(&bench).await;
}

async fn a_reboot(name: &str) {
    let bench = ready(name, &[]).await;
    assert_contains!(faulted_by(&bench, |rig| rig.reboot(Role::Dut)).await, "DUT: ");
    bench.until(|rig| !rig.is_energised(Role::Dut)).await;
    assert_recovers(&bench).await;
}

async fn a_fault_and_its_reset(name: &str, role: Role, expected: &str) {
    let bench = ready(name, &[]).await;
    let trip = |lasting| bench.simulation().visit(move |rig| rig.trip(role, 2, lasting));
    let (outcome, cause) = interrupted(&bench, |_| trip(true)).await;
    assert_eq!(outcome, Outcome::Faulted);
    assert_contains!(cause, expected);
    assert!(!bench.simulation().visit(|rig| rig.is_energised(Role::Dut)));
    assert!(matches!(bench.station.bench.acknowledge().await, Err(BenchError::FaultPersists(_))));
    // A load that trips lets go of the shaft by itself.
    if role == Role::Dut {
        bench.assert_at_rest();
    }
    trip(false);
    assert_recovers(&bench).await;
}

/// After the bench file's name come the roles in which its inverter reports faults, and their cause.
macro_rules! inverter {
    ($module:ident, $name:literal $(, $role:ident: $cause:literal)*) => {
        mod $module {
            #[tokio::test]
            async fn gives_torque_in_four_quadrants() {
                super::torque_in_four_quadrants($name).await;
            }

            #[tokio::test]
            async fn keeps_a_speed_in_both_directions() {
                super::speed_in_both_directions($name).await;
            }

            #[tokio::test]
            async fn stops_in_order() {
                super::a_stop($name).await;
            }

            #[tokio::test]
            async fn stops_by_itself_when_the_cable_is_cut() {
                super::a_cut_cable($name).await;
            }

            #[tokio::test]
            async fn stays_off_after_a_reboot_or_a_fault_until_that_is_acknowledged() {
                super::a_reboot($name).await;
                $(super::a_fault_and_its_reset($name, super::Role::$role, $cause).await;)*
            }
        }
    };
}

inverter!(odrive, "odrive", Dut: "Axis_Error is MOTOR_FAILED", Load: "load: Axis_Error is MOTOR");
inverter!(vesc, "vesc");
inverter!(cascadia, "cascadia", Dut: "DUT: ", Load: "load: ");
inverter!(amk, "amk", Dut: "DUT: ");
inverter!(automotive_fd, "automotive-fd", Dut: "FaultCode is Overvoltage", Load: "load: FaultCode");
inverter!(automotive, "automotive", Dut: "FaultCode is Overvoltage", Load: "load: FaultCode is Over");
