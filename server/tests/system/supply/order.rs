//! On before any drive, and off last with the shaft at rest.

use prony::bench::{BenchState, Ending, Feed};
use prony::store::{Outcome, Verdict};
use prony_sim::{Rig, Role};

use super::*;
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::faults::assert_faulted;
use crate::support::rig::{cause, value};

#[tokio::test]
async fn each_make_is_on_first_follows_a_sweep_and_is_off_last() {
    let plan = "
name: Sweep
steps:
  - load: {speed: 600 rpm}
  - dut: {torque: -4 Nm}
  - supply: {voltage: 640 V}
  - capture: {name: a, after: 20 ms, measure: {high: {metric: min, channel: u_dc}}}
  - supply: {voltage: 0.46 kV}
  - capture: {name: b, after: 20 ms, measure: {low: {metric: max, channel: u_dc}}}
";
    for (example, port) in [(EA, "simulated-tcp"), (KEYSIGHT, "simulated-vxi11")] {
        let (bench, story) = watched(&supplied_bench(example, &[("simulated-tcp", port)])).await;
        assert!(bench.simulation().visit(|rig| !rig.supply_is_on() && rig.dc_link_v < 1.0));
        let run = bench.run(plan, &[]).await;
        assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
        assert!((value(&run, "high", 0.0) - 640.0).abs() < 7.0);
        assert!((value(&run, "low", 0.0) - 460.0).abs() < 6.0);
        let enabled_at_v = story.lock().unwrap().enabled_at_v.clone();
        assert!(matches!(enabled_at_v[..], [a, b] if a.min(b) > 554.0), "{enabled_at_v:?}");
        assert_off_last(&story);
        assert!(
            log(&run).ends_with("the drives are off\nStop: the supply is off"),
            "{}",
            log(&run)
        );
    }
}

#[tokio::test]
async fn the_stop_waits_for_a_coasting_shaft_or_leaves_the_supply_on_until_it_rests() {
    let plan = "{name: t, steps: [{dut: {speed: 120 rpm, ramp: 1000 rpm/s}}, {wait: 100 ms}]}";
    for (coast_down, last_words) in
        [("40 s", "the supply is off"), ("0.1 s", "the supply stays on, as the shaft still turns")]
    {
        let edits = [("free_shaft: brake", "free_shaft: coast"), ("40 s", coast_down)];
        let (bench, story) = watched(&supplied_bench(EA, &edits)).await;
        let run = bench.run(plan, &[]).await;
        assert_contains!(run.events.last().unwrap().message, last_words);
        bench.until(|rig| !rig.supply_is_on()).await;
        assert_off_last(&story);
    }
}

#[tokio::test]
async fn it_stays_on_while_a_speed_is_unknown() {
    let (bench, story) = watched(&supplied_bench(EA, &[])).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    bench.simulation().visit(|rig| rig.line(Role::Dut).cut = true);
    let run = bench.finish(started).await;
    assert_contains!(log(&run), "the supply stays on, as a drive's speed or state is unknown");
    assert!(bench.simulation().visit(|rig| rig.supply_is_on()));
    bench.simulation().visit(|rig| rig.line(Role::Dut).cut = false);
    bench.until(|rig| !rig.supply_is_on()).await;
    assert_off_last(&story);
}

#[tokio::test]
async fn the_bench_checks_a_voltage_again_whoever_asks_for_it() {
    let (bench, story) = watched(&supplied_bench(EA, &[])).await;
    let mut session = bench.station.bench.begin().await.unwrap();
    assert!(session.set_supply(651.0).await.is_err());
    let ending = loop {
        if let Feed::Ended(ending) = session.next().await {
            break ending;
        }
    };
    assert_eq!(ending, Ending::Fault("651 V is outside the bench's limits of 450 to 650 V".into()));
    assert!(story.lock().unwrap().highest_v < 561.0);
    assert!(!bench.simulation().visit(|rig| rig.supply_is_on()));
}

/// The DBC inverter in place of our firmware.
pub fn inverter_bench(dut_when_off: &str) -> String {
    let setting = format!("dut_when_off: {dut_when_off}\n  coast_down:");
    read("test-benches/virtual-dbc.yaml") + &section(EA).replacen("coast_down:", &setting, 1)
}

/// Gives the inverter the habit of one that lives on its DC link. Its fault needs a reset.
pub fn depend_on_link(bench: &TestBench, is_silent: bool) {
    let mut was_low = false;
    bench.simulation().observe(move |rig: &mut Rig| {
        let is_low = rig.dc_link_v < 400.0;
        if is_low || was_low {
            rig.trip(Role::Dut, 5, is_low);
        }
        was_low = is_low;
        rig.can_bus(Role::Dut).unwrap().adapter.off_the_bus = is_silent && is_low;
    });
}

const SPIN: &str = "{name: t, steps: [{dut: {speed: 200 rpm, ramp: 1000 rpm/s}}, {wait: 100 ms},
    {capture: {name: c, after: 10 ms, measure: {n: {metric: mean, channel: speed, min: 150 rpm}}}}]}";

#[tokio::test]
async fn a_dut_may_be_faulted_or_silent_until_the_link_is_up() {
    for mode in ["faulted", "silent"] {
        let (bench, story) = watched(&inverter_bench(mode)).await;
        depend_on_link(&bench, mode == "silent");
        let mut status = bench.station.bench.status();
        drop(status.wait_for(|status| status.devices[0].connected == (mode == "faulted")).await);
        let run = bench.run(SPIN, &[]).await;
        assert_eq!(run.result.summary.verdict, Verdict::Pass, "{}", log(&run));
        assert_contains!(log(&run), "DUT: resetting the fault that it had without its DC link");
        assert_eq!(run.provenance.devices.len(), 4, "the DUT is in the record");
        assert_off_last(&story);
    }
}

#[tokio::test]
async fn a_dut_whose_fault_stays_is_never_enabled_and_one_that_is_not_excused_latches() {
    let text = inverter_bench("faulted").replace("  rate: 20 Hz", "  reach_timeout: 1 s");
    let (bench, story) = watched(&text).await;
    bench.simulation().observe(|rig| rig.trip(Role::Dut, 4, true));
    assert_faulted(&bench.run(SPIN, &[]).await, "DUT: with the supply on:");
    assert!(story.lock().unwrap().enabled_at_v.is_empty());
    assert_off_last(&story);

    let (bench, _) = watched(&inverter_bench("ready")).await;
    depend_on_link(&bench, false);
    bench.reach(BenchState::Faulted).await;
}
