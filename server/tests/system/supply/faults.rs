//! A supply that is lost, trips, refuses, or loses its host.

use prony::bench::{BenchFile, BenchState};
use prony::store::Outcome;
use prony_sim::plant::{Inverter, LoadAction};
use prony_sim::{PortConfig, Rig, RigConfig, Role, SerialTwin, SupplyModel, Transport, Twin};

use super::*;
use crate::assert_contains;
use crate::support::UNDER_LOAD;
use crate::support::faults::{assert_faulted, problem};

#[tokio::test]
async fn a_lost_supply_stops_the_bench_and_is_switched_off_only_afterwards() {
    let (bench, story) = watched(&supplied_bench(EA, &[("rate: 20 Hz", "timeout: 100 ms")])).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    // It is back while the shaft still turns.
    let mut ticks = 0;
    bench.simulation().observe(move |rig| {
        ticks += 1;
        rig.line(Role::Instrument).cut = ticks < 2000;
    });
    assert_faulted(&bench.finish(started).await, "supply: no answer to");
    bench.assert_at_rest();
    assert_off_last(&story);
}

#[tokio::test]
async fn a_tripped_supply_stays_off_through_its_acknowledgement() {
    for (example, cause) in [(EA, "switched off by itself"), (KEYSIGHT, "a protection has shut")] {
        let (bench, story) = watched(&supplied_bench(example, &[])).await;
        let plan = "{name: t, steps: [{load: {speed: 300 rpm}}, {wait: 30 min}]}";
        let started = bench.start_until(plan, 1).await;
        bench.simulation().visit(|rig| rig.trip(Role::Instrument, 0, false));
        assert_faulted(&bench.finish(started).await, cause);
        bench.assert_at_rest();

        bench.station.bench.acknowledge().await.unwrap();
        bench.reach(BenchState::Idle).await;
        assert_eq!(story.lock().unwrap().went_off.len(), 1, "it was on again");
        assert!(!bench.simulation().visit(|rig| rig.supply_is_on()));
        assert_eq!(bench.run(BRIEF, &[]).await.result.summary.outcome, Outcome::Completed);
    }
}

#[tokio::test]
async fn a_voltage_that_is_not_reached_enables_nothing() {
    let edits = [("- CURR 15", "- CURR 0.01"), ("rate: 20 Hz", "reach_timeout: 0.5 s")];
    let (bench, story) = watched(&supplied_bench(EA, &edits)).await;
    assert_faulted(&bench.run(BRIEF, &[]).await, "not 560 V, after 0.5 s; check its current");
    assert!(story.lock().unwrap().enabled_at_v.is_empty());
    assert_off_last(&story);
}

#[tokio::test]
async fn a_set_up_that_does_not_read_back_is_refused() {
    let refused = async |example, edits: &[_], advice: &str| {
        let bench = TestBench::open(&supplied_bench(example, edits), Pace::Max).await;
        assert_contains!(problem(&bench, SUPPLY).await, advice);
    };
    let (no_lock, no_errors) = (("- SYST:LOCK ON", "- '*CLS'"), ("error: ", "# error: "));
    refused(EA, &[no_lock], "it refused `VOLT:PROT 670`: -201").await;
    refused(EA, &[no_lock, no_errors], "with `NONE`, not `REMOTE`").await;
    refused(EA, &[("{seconds}", "{seconds}0")], "its watchdog reads back as 600 s, not 60 s").await;
    refused(KEYSIGHT, &[(", OUTP:PROT:WDOG ON", "")], "its watchdog is not armed").await;
}

#[tokio::test]
async fn a_setpoint_that_is_not_taken_is_never_switched_on() {
    let edits = [("- VOLT:PROT 670", "- '*CLS'"), ("VOLT {volts}", "VOLT:PROT {volts}")];
    let (bench, story) = watched(&supplied_bench(EA, &edits)).await;
    // On a real supply, the output would have the voltage that its last user left.
    assert_faulted(&bench.run(BRIEF, &[]).await, "reads back as 0 V, not 560 V");
    let story = story.lock().unwrap();
    assert!(story.went_off.is_empty() && !story.were_on[2]);
}

#[tokio::test]
async fn when_the_host_falls_silent_the_watchdog_opens_the_link_after_the_shaft_has_stopped() {
    for example in [EA, KEYSIGHT] {
        let edits = [("coast_down: 40 s", "coast_down: 2 s"), ("time: 60 s", "time: 9 s")];
        let (bench, story) = watched(&supplied_bench(example, &edits)).await;
        let plan = "{name: t, steps: [{load: {speed: 200 rpm}}, {wait: 30 min}]}";
        let started = bench.start_until(plan, 1).await;
        bench.simulation().visit(|rig| {
            for role in [Role::Dut, Role::Load, Role::Instrument] {
                rig.line(role).cut = true;
            }
        });
        assert_contains!(log(&bench.finish(started).await), "the supply is out of reach");
        // Without waiting for the wall clock.
        bench.simulation().visit(|rig| rig.tick(3_600_000));
        while story.lock().unwrap().went_off.is_empty() {
            assert!(!bench.simulation().visit(|rig| rig.supply_is_on()));
            tokio::time::sleep(std::time::Duration::from_millis(2)).await;
        }
        assert_off_last(&story);
        bench.assert_at_rest();
    }
}

/// A twin without a host, which is told each line and given 10 ms.
fn tell(rig: &mut Rig, lines: &[&str]) -> String {
    for line in lines {
        rig.line(Role::Instrument).host_write(format!("{line}\n").as_bytes());
        (0..80).for_each(|_| rig.tick(0));
    }
    String::from_utf8(rig.line(Role::Instrument).host_read().collect()).unwrap()
}

fn twin(model: SupplyModel) -> Rig {
    let twin = Twin::Serial(SerialTwin::DcSupply(model));
    let ports = vec![PortConfig { transport: Transport::Tcp, baud: 10_000_000, twin }];
    let mut config = RigConfig { ports, ..RigConfig::default() };
    config.shaft.load_inertia_kg_m2 = 1e6;
    Rig::new(&config)
}

#[test]
fn the_twins_have_the_habits_that_the_driver_guards_against() {
    let ea = &mut twin(SupplyModel::EaPsb);
    assert_eq!(tell(ea, &["OUTP ON", "OUTP?"]), "OFF\n");
    assert_eq!(tell(ea, &["SYST:LOCK ON", "CURR 5", "VOLT 500", "OUTP ON", "VOLT?"]), "500.00 V\n");
    assert!((20.0..60.0).contains(&ea.dc_link_v), "it slews: {} V", ea.dc_link_v);
    tell(ea, &["SYST:COMM:MON:ACT ON"]);
    ea.tick(5000);
    assert!(ea.supply_is_on(), "its watchdog alone only ends the remote control");

    let keysight = &mut twin(SupplyModel::KeysightRp);
    tell(keysight, &["OUTP ON", "OUTP:PROT:WDOG ON"]);
    keysight.tick(5000);
    assert!(!keysight.supply_is_on());
    assert_eq!(tell(keysight, &["OUTP:PROT:WDOG OFF", "OUTP?", "OUTP:PROT:CLE"]), "1\n");
    assert!(keysight.supply_is_on());

    // The machine's line-to-line peak is √3 × 3 × 100 rad/s × 0.334 Vs, and it overshoots that.
    let open = &mut twin(SupplyModel::EaPsb);
    open.plant.step(1.0, Inverter::Off, 600.0, LoadAction::HoldSpeedRadS(100.0));
    (0..4000).for_each(|_| open.tick(0));
    assert!((173.0..2.0 * 173.6).contains(&open.dc_link_v), "{} V", open.dc_link_v);
}

#[tokio::test]
async fn leaving_releases_a_supply_that_is_off_and_leaves_one_that_is_on_to_its_watchdog() {
    let file = BenchFile::parse("b.yaml", &supplied_bench(EA, &[])).unwrap();
    let devices = prony::bench::simulate(file, Pace::Realtime).unwrap();
    let simulation = devices.simulation.as_ref().unwrap();
    let driver = devices.file.devices().nth(SUPPLY).unwrap().driver;
    for (output, afterwards) in [("OUTP ON", "REMOTE;ON\n"), ("OUTP OFF", "NONE;OFF\n")] {
        let state = ["SYST:LOCK ON", "SYST:COMM:MON:TIM 600;ACT ON", output];
        simulation.visit(move |rig| tell(rig, &state));
        driver.leave().await;
        let found = simulation.visit(|rig| tell(rig, &["SYST:LOCK:OWNER?;:SYST:COMM:MON:ACT?"]));
        assert_eq!(found, afterwards);
    }
}

#[test]
fn a_wrong_section_is_refused_with_its_cause() {
    const SWITCHES: &str = "would switch the output";
    const SETS: &str = "would set a voltage";
    for (from, to, cause) in [
        ("voltage: 560 V", "voltage: 700 V", "from 450 V to 650 V"),
        ("time: 60 s", "time: 45 s", "under a turning machine; give it at least 47 s"),
        ("time: 60 s", "time: 60.5 s", "whole seconds"),
        ("- CURR 15", "- '*RST'", SWITCHES),
        ("- CURR 15", "- CURR 15;:outp 0", SWITCHES),
        ("- CURR 15", "- OUTP:STATE OFF", SWITCHES),
        ("- CURR 15", "- OUTPUT:STAT ON", SWITCHES),
        ("- CURR 15", "- OUTP1 ON", SWITCHES),
        ("- CURR 15", "- OUTPut:PROTection:CLEar", SWITCHES),
        ("- CURR 15", "- VOLT 0", SETS),
        ("- CURR 15", "- SOURce1:VOLTage:LEVel:IMM:AMPL 900", SETS),
        ("- CURR 15", "- VOLT:PROT 670;LEV 900", SETS),
        ("- CURR 15", "- CURR 15; sour:volt 900", SETS),
        ("MON:ACT ON", "MON:ACT ON, OUTP ON", "take it out of `watchdog.set`"),
        ("VOLT {volts}", "VOLT {volts};OUTP ON", "take it out of `commands.voltage`"),
        ("VOLT {volts}", "VOLT {volts};VOLT 900", SETS),
        ("on: OUTP ON", "on: [VOLT 900, OUTP ON]", SETS),
        ("SYST:LOCK OFF", "OUTP ON", "take it out of `commands.leave`"),
        ("\"VOLT?\"", "\"OUTP 1;VOLT?\"", "take it out of `queries`"),
        ("rate: 20 Hz", "rate: 1 Hz", "from 5 Hz"),
        ("VOLT {volts}", "VOLT 560", "put {volts} where the number goes"),
        ("  coast_down: 40 s", "", "`coast_down` is missing"),
        ("rate: 20 Hz", "dut_when_off: silent", "the bench's clock"),
    ] {
        let error = BenchFile::parse("b.yaml", &supplied_bench(EA, &[(from, to)])).err().expect(to);
        assert_contains!(error, cause);
    }
}

#[test]
fn its_watchdog_is_refused_beside_a_motor_that_has_none() {
    let unguarded = virtual_bench(&[("  node: 2\n", "  node: 2\n  accept_no_watchdog: true\n")]);
    let error = BenchFile::parse("b.yaml", &(unguarded.clone() + &section(EA))).err().unwrap();
    assert_contains!(error, "the load has no watchdog and runs on");
    assert!(BenchFile::parse("b.yaml", &without_watchdog(&(unguarded + &section(EA)))).is_ok());
}
