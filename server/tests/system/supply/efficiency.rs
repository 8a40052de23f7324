//! Inverter, motor and system efficiency, against the plant's energies.

use prony::store::{Measurement, Outcome};

use super::*;
use crate::assert_contains;
use crate::scpi::analysed_bench;
use crate::support::rig::cause;

const TICK_S: f64 = 125e-6;
const BOTH_WAYS: &str = "
name: Both ways
steps:
  - for: {torque: [5 Nm, -5 Nm]}
    steps:
      - steady: {speed: 1200 rpm, torque: $torque}
";

/// The run, and in each of its ticks the energies on the DC side, at the terminals and on the shaft.
async fn run_with_truth(text: &str) -> (Run, Vec<[f64; 3]>) {
    let bench = TestBench::ready(text, Pace::Max).await;
    let log = Arc::<Mutex<Vec<_>>>::default();
    let (filled, mut shaft_j, mut has_started) = (log.clone(), 0.0, false);
    bench.simulation().observe(move |rig| {
        shaft_j += rig.plant.shaft_torque_nm() * rig.plant.speed_rad_s() * TICK_S;
        has_started |= rig.is_energised(Role::Dut);
        if has_started {
            let energies = [rig.dc_energy_j(), rig.plant.energy().electrical_in_j, shaft_j];
            filled.lock().unwrap().push(energies);
        }
    });
    let run = bench.run(BOTH_WAYS, &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    // The log starts where the DUT is switched on, and so has a reference.
    let start = bench.store.samples(1, &run.traces[0], 0..2000).await.unwrap();
    let reference =
        prony::trace::channels::position(&run.traces[0].channels, "torque_ref").unwrap();
    let off_samples = start.columns[reference].iter().position(|value| !value.is_nan()).unwrap();
    let before = vec![[0.0; 3]; (off_samples as f64 * start.period_s / TICK_S).round() as usize];
    (run, [&before[..], &log.lock().unwrap()].concat())
}

fn truth(run: &Run, log: &[[f64; 3]], of: &Measurement) -> Option<f64> {
    let capture = &run.traces[of.trace as usize];
    let duration_s = capture.samples as f64 * capture.period_s;
    let [from, to] = [capture.origin_s, capture.origin_s + duration_s]
        .map(|time_s| log[(time_s / TICK_S).round() as usize]);
    let [dc_w, elec_w, mech_w] = [0, 1, 2].map(|at| (to[at] - from[at]) / duration_s);
    let percent = |a: f64, b: f64| 100.0 * a.abs().min(b.abs()) / a.abs().max(b.abs());
    match of.name.as_str() {
        "p_dc" => Some(dc_w),
        "p_inverter" => Some(dc_w - elec_w),
        "inverter_efficiency" => Some(percent(dc_w, elec_w)),
        "efficiency" | "motor_efficiency" => Some(percent(elec_w, mech_w)),
        "system_efficiency" => Some(percent(dc_w, mech_w)),
        _ => None,
    }
}

#[tokio::test]
async fn the_three_efficiencies_are_the_plants_from_a_supply_or_an_analyser() {
    let dc_element = [
        ("LAMBDA,SIGMA", "P,4"),
        ("power_factor: {position: 4, optional: true}", "p_dc: {position: 4, unit: W}"),
        ("accuracy:", "accuracy:\n  p_dc: 0.02 %\n "),
    ];
    for (text, source) in [
        (read("test-benches/virtual-supply.yaml"), "supply"),
        (analysed_bench(&dc_element), "analyser"),
    ] {
        let (run, log) = run_with_truth(&text).await;
        let mut checked = 0;
        for measured in &run.result.measurements {
            let Some(truth) = truth(&run, &log, measured) else { continue };
            let (value, within) = (measured.value.unwrap(), measured.uncertainty.as_ref().unwrap());
            println!(
                "{source}: {} {value:.3} ± {:.3}, truly {truth:.3}",
                measured.name, within.total
            );
            assert!((value - truth).abs() <= 1.5 * within.total, "{measured:?} is not {truth}");
            assert!(within.total < if measured.unit == "%" { 1.0 } else { 5.0 }, "{measured:?}");
            assert!(measured.name != "p_dc" || measured.source.as_deref() == Some(source));
            assert!(measured.name != "inverter_efficiency" || (94.0..98.0).contains(&value));
            checked += 1;
        }
        assert_eq!(checked, 12);
    }
}

#[tokio::test]
async fn each_result_is_given_only_where_the_sensors_allow() {
    let names = async |text: &str| {
        let plan = "{name: t, steps: [{steady: {speed: 400 rpm, torque: 3 Nm, over: 0.3 s}}]}";
        let run = TestBench::ready(text, Pace::Max).await.run(plan, &[]).await;
        assert!(run.result.measurements.iter().all(|one| one.value.is_some()), "{:?}", run.result);
        let all = run.result.measurements.into_iter().map(|one| one.name);
        Vec::from_iter(all.filter(|name| name.ends_with("efficiency")))
    };
    let dbc = read("test-benches/virtual-dbc.yaml");
    let (from, to) = (dbc.find("\ninstruments:").unwrap(), dbc.find("\nmachine:").unwrap());
    let without_terminal_power = [&dbc[..from], &dbc[to..], &section(EA)].concat();
    let without_terminal_power = without_terminal_power.replace("  p_elec:", "  # p_elec:");
    assert_eq!(names(&without_terminal_power).await, ["system_efficiency"]);
    let shared = supplied_bench(EA, &[("rate: 20 Hz", "feeds_load: true")]);
    assert_eq!(names(&shared).await, ["efficiency"]);
}

#[tokio::test]
async fn a_current_sensors_gain_error_is_in_the_uncertainty() {
    let text = edited(&read("test-benches/virtual-supply.yaml"), &[("{step: 1 mA}", "1 %")]);
    let plan = "{name: t, steps: [{steady: {speed: 600 rpm, torque: 5 Nm, over: 0.3 s}}]}";
    let run = TestBench::ready(&text, Pace::Max).await.run(plan, &[]).await;
    let power = run.result.measurements.iter().find(|one| one.name == "p_dc").unwrap();
    let part = power.uncertainty.as_ref().unwrap().sensors["i_supply gain"];
    assert!((part / power.value.unwrap() - 0.011_316).abs() < 1e-5, "{power:?}");
    assert_contains!(log(&run), "The supply is on, at 560 V");
}

#[tokio::test]
async fn an_efficiency_over_100_percent_has_no_value() {
    let text = supplied_bench(EA, &[("position: 2}", "position: 2, scale: 0.5}")]);
    let plan = "{name: t, steps: [{steady: {speed: 600 rpm, torque: 5 Nm, over: 0.3 s}}]}";
    let run = TestBench::ready(&text, Pace::Max).await.run(plan, &[]).await;
    let lacking = run.result.measurements.iter().filter(|one| one.value.is_none());
    let lacking = Vec::from_iter(lacking.map(|one| &*one.name));
    assert_eq!(lacking, ["inverter_efficiency", "system_efficiency"]);
}
