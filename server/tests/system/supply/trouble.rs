//! A supply that answers late, comes back changed, or goes off under a load that it feeds.

use std::time::Duration;

use prony::bench::{BenchState, Feed};
use prony_sim::Rig;

use super::*;
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::faults::assert_faulted;

const TICKS_PER_MS: u32 = 8;
const CAPTURE: &str = "{name: t, steps: [{load: {speed: 300 rpm}}, {dut: {torque: 2 Nm}},
    {capture: {name: c, after: 1 s, measure: {p: {metric: mean, channel: p_dc},
    u: {metric: mean, channel: u_supply}}}}]}";

#[tokio::test]
async fn a_late_answer_costs_the_power_and_a_later_one_trips_the_bench() {
    for late_ms in [400, 900] {
        let (bench, story) = watched(&supplied_bench(EA, &[])).await;
        let mut ticks = 0;
        bench.simulation().observe(move |rig| {
            ticks += u32::from(ticks > 0 || rig.plant.air_gap_torque_nm() > 1.5);
            rig.line(Role::Instrument).blocked = (1..late_ms * TICKS_PER_MS).contains(&ticks);
        });
        let run = bench.run(CAPTURE, &[]).await;
        if late_ms == 400 {
            let values =
                run.result.measurements.iter().map(|one| (&*one.name, one.value.is_some()));
            assert_eq!(Vec::from_iter(values), [("p", false), ("u", true)], "{}", log(&run));
        } else {
            assert_faulted(&run, "u_supply has no value");
        }
        assert_off_last(&story);
    }
}

/// From now on, the supply's answers have `to` in place of `from`.
fn misanswer(rig: &mut Rig, from: &'static str, to: &'static str) {
    rig.line(Role::Instrument).tamper = Some(Box::new(move |bytes| {
        *bytes = String::from_utf8_lossy(bytes).replace(from, to).into_bytes();
    }));
}

#[tokio::test]
async fn a_reconnection_sends_no_set_up_under_a_turning_shaft_and_needs_none_to_switch_off() {
    let edits = [("rate: 20 Hz", "timeout: 100 ms"), ("{ramp: 3000", "{ramp: 500")];
    let (bench, story) = watched(&supplied_bench(EA, &edits)).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    let (sent, mut ticks) = (Arc::<Mutex<String>>::default(), 0);
    let heard = sent.clone();
    bench.simulation().observe(move |rig| {
        ticks += 1;
        misanswer(rig, "REMOTE", "LOCAL");
        let (is_turning, heard) = (speed_rpm(rig) > 10.0, heard.clone());
        let line = rig.line(Role::Instrument);
        line.cut = ticks < 250 * TICKS_PER_MS;
        line.tamper_with_host = Some(Box::new(move |bytes| {
            if is_turning {
                heard.lock().unwrap().push_str(&String::from_utf8_lossy(bytes));
            }
        }));
    });
    assert_faulted(&bench.finish(started).await, "supply: no answer to");
    assert_off_last(&story);
    let sent = sent.lock().unwrap();
    assert!(sent.contains("MON:ACT ON") && !sent.contains("CURR 15"), "{sent}");
}

#[tokio::test]
async fn a_supply_that_stays_unreadable_is_left_to_its_watchdog() {
    let edits = [("coast_down: 40 s", "coast_down: 0.5 s"), ("time: 60 s", "time: 8 s")];
    let test = TestBench::ready(&supplied_bench(EA, &edits), Pace::Max).await;
    let (bench, simulation) =
        (test.station.bench.clone(), test.station.simulation.clone().unwrap());
    let work = async move || {
        bench.status().wait_for(|status| status.state == BenchState::Idle).await.unwrap();
        let mut session = bench.begin().await.unwrap();
        session.supplied().await.unwrap();
        simulation.visit(|rig| misanswer(rig, " A,", " X,"));
        while !matches!(session.next().await, Feed::Ended(_)) {}
        let was_on = simulation.visit(|rig| rig.supply_is_on());
        tokio::time::sleep(Duration::from_secs(18)).await;
        (was_on, simulation.visit(|rig| rig.supply_is_on()))
    };
    assert_eq!(test.station.bench.on_simulated_clock(0, None, work).await.unwrap(), (true, false));
}

#[tokio::test]
async fn a_load_does_not_brake_into_a_link_whose_supply_is_off() {
    let edits = [("rate: 20 Hz", "feeds_load: true"), ("40 s", "0.1 s")];
    let (bench, _) = watched(&supplied_bench(EA, &edits)).await;
    let plan = "{name: t, steps: [{load: {speed: 600 rpm}}, {wait: 30 min}]}";
    let started = bench.start_until(plan, 1).await;
    let let_go_rpm = Arc::<Mutex<f64>>::default();
    let seen = let_go_rpm.clone();
    bench.simulation().observe(move |rig| {
        rig.trip(Role::Instrument, 0, false);
        if rig.is_energised(Role::Load) {
            *seen.lock().unwrap() = speed_rpm(rig);
        }
    });
    let run = bench.finish(started).await;
    assert_contains!(log(&run), "the load's supply is off, so the load does not hold the shaft");
    assert!(*let_go_rpm.lock().unwrap() > 550.0);
}
