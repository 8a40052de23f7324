//! Plans on the virtual inverter, as DUT and as load, judged by the plant.

use prony::lab::read_bench;
use prony::store::{Outcome, Run, Verdict};
use prony_sim::Pace;

use super::back_to_back;
use crate::support::rig::{TestBench, cause, speed_rpm, value};
use crate::support::{UNDER_LOAD, read, virtual_bench};

/// Measures the means of these channels at -500 rpm and -6 Nm, where no sign is the default.
fn backwards(channels: &[&str]) -> String {
    let means = channels.iter().map(|name| format!("{name}: {{metric: mean, channel: {name}}}"));
    let means = means.collect::<Vec<_>>().join(", ");
    format!(
        "{{name: t, steps: [{{load: {{speed: -500 rpm}}}}, {{dut: {{torque: -6 Nm}}}}, \
         {{wait: 400 ms}}, {{capture: {{name: c, after: 100 ms, measure: {{{means}}}}}}}]}}"
    )
}

fn assert_completed(run: &Run) {
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(run));
}

fn assert_near(run: &Run, name: &str, expected: f64, within: f64) {
    let value = value(run, name, 0.0);
    assert!((value - expected).abs() <= within, "{name} is {value}, not {expected}");
}

#[tokio::test]
async fn two_inverters_share_a_bus_and_every_channel_has_the_benchs_unit_and_sign() {
    let bench = TestBench::ready(&back_to_back(&[]), Pace::Max).await;
    let channels = ["speed", "load_speed", "torque", "load_torque", "iq", "u_dc", "winding_temp"];
    let run = bench.run(&backwards(&channels), &[]).await;
    assert_completed(&run);
    assert!((-520.0..-499.0).contains(&bench.witness().lowest_rpm), "{:?}", bench.witness());
    assert_near(&run, "speed", -500.0, 1.0);
    assert_near(&run, "load_speed", -500.0, 1.0);
    assert_near(&run, "torque", -6.0, 0.05);
    // Less 0.64 Nm of iron loss and 0.08 Nm of friction.
    assert_near(&run, "load_torque", -5.28, 0.1);
    assert_near(&run, "iq", -6.0 / (1.5 * 3.0 * 0.334), 0.1);
    assert_near(&run, "u_dc", 571.6, 0.01);
    // 22 W into 100 J/K for 0.45 s.
    assert_near(&run, "winding_temp", 25.1, 0.06);
    bench.assert_at_rest();
}

#[tokio::test]
async fn reversed_inverters_turn_the_other_way_and_read_the_same() {
    let edits =
        [("reversed: false", "reversed: true"), ("  watchdog", "  reversed: true\n  watchdog")];
    let bench = TestBench::ready(&back_to_back(&edits), Pace::Max).await;
    let run = bench.run(&backwards(&["speed", "load_speed", "torque", "load_torque"]), &[]).await;
    assert_completed(&run);
    assert!(bench.witness().fastest_rpm > 499.0 && bench.witness().lowest_rpm > -10.0);
    assert_near(&run, "speed", -500.0, 1.0);
    assert_near(&run, "load_speed", -500.0, 1.0);
    assert_near(&run, "torque", -6.0, 0.05);
    assert_near(&run, "load_torque", -5.28, 0.1);
    bench.assert_at_rest();
}

#[tokio::test]
async fn a_positive_load_torque_brakes_the_dut_that_holds_the_speed() {
    let bench = TestBench::ready(&back_to_back(&[]), Pace::Max).await;
    let plan = "{name: t, steps: [{dut: {speed: 300 rpm}}, {load: {torque: 4 Nm}}, {wait: 1 s}, \
                {wait: 30 min}]}";
    let started = bench.start_until(plan, 3).await;
    let (rpm, load_nm) =
        bench.simulation().visit(|rig| (speed_rpm(rig), rig.plant.load_torque_nm()));
    assert!((rpm - 300.0).abs() < 5.0 && (load_nm + 4.0).abs() < 0.01, "{rpm}, {load_nm}");
    bench.station.bench.stop("enough");
    assert_eq!(bench.finish(started).await.result.summary.outcome, Outcome::Aborted);
    bench.assert_at_rest();
}

#[tokio::test]
async fn each_inverter_works_with_the_other_machine_of_the_default_bench() {
    let (dbc, usual) = (back_to_back(&[]), virtual_bench(&[("  p_elec:", "  # p_elec:")]));
    let cut = |text: &str, from, to| {
        text[text.find(from).unwrap()..text.find(to).unwrap()].replace("bus: can", "bus: dyno")
    };
    for text in [
        usual.replace(&cut(&usual, "\ndut:", "\nbuses:"), &cut(&dbc, "\ndut:", "\nload:")),
        usual.replace(&cut(&usual, "\nload:", "\nsimulation:"), &cut(&dbc, "\nload:", "\ninterl")),
    ] {
        assert!(text.contains("driver: dbc"));
        let bench = TestBench::ready(&text, Pace::Max).await;
        assert_completed(&bench.run(&UNDER_LOAD.replace("30 min", "100 ms"), &[]).await);
        assert!((999.0..1020.0).contains(&bench.witness().fastest_rpm), "{:?}", bench.witness());
        bench.assert_at_rest();
    }
}

async fn brake_curve(bench_text: &str) -> (TestBench, Run) {
    let bench = TestBench::ready(bench_text, Pace::Max).await;
    let run = bench.run(&read("test-plans/brake-curve.yaml"), &[]).await;
    assert_completed(&run);
    assert_eq!(run.result.summary.verdict, Verdict::Pass, "{:#?}", run.result.measurements);
    assert_eq!(run.result.measurements.len(), 2 * 3 * 4);
    bench.assert_at_rest();
    (bench, run)
}

#[tokio::test]
async fn the_brake_curve_passes_on_the_default_bench() {
    brake_curve(&virtual_bench(&[])).await;
}

#[tokio::test]
async fn the_brake_curve_passes_on_the_built_in_bench_with_the_plants_efficiency() {
    let (bench, run) = brake_curve(&read_bench("virtual-dbc").unwrap().text).await;
    assert!(bench.witness().fastest_rpm < 1250.0 && bench.witness().lowest_rpm > -10.0);
    // At 1200 rpm and 6 Nm: 754 W out, 80 W of iron loss, 14 W of friction and 28 W in the copper.
    let last = run.result.measurements.iter().rfind(|m| m.name == "efficiency").unwrap();
    assert!((last.value.unwrap() - 86.1).abs() < 1.0, "{last:?}");
}
