//! Steady points, their uncertainties and what is derived from them, against the plant's truth.

use std::sync::{Arc, Mutex};

use prony::store::{Judgement, Measurement, Outcome, Run, Verdict};
use prony_sim::plant::Energy;
use prony_sim::{Pace, Role};

use crate::assert_contains;
use crate::support::program::{Workplace, measured};
use crate::support::rig::{TestBench, cause};
use crate::support::{edited, read, virtual_bench};

const TICK_S: f64 = 125e-6;
const RESULTS: [&str; 7] =
    ["p_elec", "p_mech", "p_loss", "p_copper", "p_iron", "p_rest", "efficiency"];

fn named<'a>(run: &'a Run, name: &'a str) -> impl Iterator<Item = &'a Measurement> {
    run.result.measurements.iter().filter(move |m| m.name == name)
}

fn values(run: &Run, name: &str) -> Vec<f64> {
    named(run, name).map(|m| m.value.unwrap_or_else(|| panic!("{m:?}"))).collect()
}

async fn run_on(bench: &TestBench, plan: &str, params: &[(&str, &str)]) -> Run {
    let run = bench.run(&read(&format!("test-plans/{plan}.yaml")), params).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    run
}

async fn ideal() -> TestBench {
    TestBench::ready(&read("test-benches/virtual-ideal.yaml"), Pace::Max).await
}

#[tokio::test]
async fn ideal_losses_match_the_reference_and_the_saving_is_near_two_percent() {
    let (bench, reference) = (ideal().await, read("sim/tests/reference/losses.csv"));
    let rows: Vec<Vec<f64>> = reference
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    for (speed, rows) in ["1000 rpm", "2000 rpm"].into_iter().zip(rows.chunks(6)) {
        let run = run_on(&bench, "loss-saving", &[("speed", speed), ("over", "0.2 s")]).await;
        type Column = fn(&[f64]) -> f64;
        let columns: [(&str, Column); 4] = [
            ("p_copper", |row| row[4]),
            ("p_iron", |row| row[5]),
            ("p_loss", |row| row[4] + row[5]),
            ("efficiency", |row| row[6]),
        ];
        for (name, expected) in columns {
            assert_eq!(values(&run, name).len(), rows.len());
            for (ours, row) in values(&run, name).into_iter().zip(rows) {
                println!("{name} at {speed}: {:+.2} %", 100.0 * (ours / expected(row) - 1.0));
                assert!(
                    (ours / expected(row) - 1.0).abs() < 0.01,
                    "{name} {ours}, against {row:?}"
                );
            }
        }
        for (ours, pair) in named(&run, "saving").zip(rows.chunks(2)) {
            let expected = 100.0 * (1.0 - (pair[1][4] + pair[1][5]) / (pair[0][4] + pair[0][5]));
            let (value, half_width) =
                (ours.value.unwrap(), ours.uncertainty.as_ref().unwrap().total);
            assert!(
                (value - expected).abs() < 0.15 && half_width < 0.2,
                "{ours:?}, against {expected}"
            );
            assert!(speed != "2000 rpm" || (1.9..2.3).contains(&value), "{value}");
        }
    }
}

/// An efficiency map, and the plant's energies in each of its periods.
async fn watched_map(bench: &str, params: &[(&str, &str)]) -> (Run, Vec<Energy>) {
    let bench = TestBench::ready(bench, Pace::Max).await;
    let log = Arc::<Mutex<Vec<_>>>::default();
    let (filled, mut started) = (log.clone(), false);
    bench.simulation().observe(move |rig| {
        started |= rig.is_energised(Role::Dut);
        filled.lock().unwrap().extend(started.then(|| rig.plant.energy()));
    });
    let run = run_on(&bench, "efficiency-map", params).await;
    // The log starts where the DUT is switched on, and so has a reference.
    let start = bench.store.samples(1, &run.traces[0], 0..1000).await.unwrap();
    let reference =
        prony::trace::channels::position(&run.traces[0].channels, "torque_ref").unwrap();
    let off_samples = start.columns[reference].iter().position(|value| !value.is_nan()).unwrap();
    let before =
        vec![Energy::default(); (off_samples as f64 * start.period_s / TICK_S).round() as usize];
    (run, [&before[..], &log.lock().unwrap()].concat())
}

/// For each of these results, whether its interval holds what the plant did meanwhile.
fn coverage(run: &Run, log: &[Energy], names: &[&str], width: f64) -> Vec<bool> {
    let covers = |m: &Measurement| {
        let capture = &run.traces[m.trace as usize];
        let duration_s = capture.samples as f64 * capture.period_s;
        let [from, to] = [capture.origin_s, capture.origin_s + duration_s]
            .map(|time_s| log[(time_s / TICK_S).round() as usize]);
        let watts = |joules: fn(Energy) -> f64| (joules(to) - joules(from)) / duration_s;
        let loss_w = watts(|e| e.copper_loss_j + e.iron_loss_j + e.friction_loss_j);
        let elec_w = watts(|e| e.electrical_in_j);
        let truth = match m.name.as_str() {
            "p_elec" => elec_w,
            "p_mech" => elec_w - loss_w,
            "p_loss" => loss_w,
            "p_copper" => watts(|e| e.copper_loss_j),
            "p_iron" => watts(|e| e.iron_loss_j),
            "p_rest" => watts(|e| e.friction_loss_j),
            _ => 100.0 * ((elec_w - loss_w) / elec_w).powf(elec_w.signum()),
        };
        let value = m.value.unwrap_or_else(|| panic!("{m:?} {:?}", run.events));
        (value - truth).abs() <= width * m.uncertainty.as_ref().unwrap().total
    };
    names.iter().flat_map(|name| named(run, name)).map(covers).collect()
}

#[tokio::test]
async fn without_noise_the_stated_accuracies_cover_what_sampling_misses_at_rated_speed() {
    let bench = read("test-benches/virtual-ideal.yaml");
    let (run, log) = watched_map(&bench, &[("speeds", "2400 rpm")]).await;
    for name in RESULTS {
        assert_eq!(coverage(&run, &log, &[name], 1.0), [true; 8], "{name}");
    }
}

#[tokio::test]
async fn intervals_on_the_virtual_bench_hold_the_truth_about_19_times_in_20() {
    let mut runs = Vec::new();
    for speed_rpm in [300, 600, 900, 1200, 1500, 1800, 2000, 2200, 2400] {
        let seeded = virtual_bench(&[("  load: speed_loop", &format!("  seed: {speed_rpm}"))]);
        runs.push(watched_map(&seeded, &[("speeds", &format!("{speed_rpm} rpm"))]).await);
    }
    let share = |names: &[&str], width| {
        let hits: Vec<_> =
            runs.iter().flat_map(|(run, log)| coverage(run, log, names, width)).collect();
        println!(
            "{names:?} within {width} intervals: {} of {}",
            hits.iter().filter(|&&hit| hit).count(),
            hits.len()
        );
        hits.iter().filter(|&&hit| hit).count() as f64 / hits.len() as f64
    };
    for name in RESULTS {
        // Of 72 points, fewer than 83 % happen by chance once in 10 000 times.
        assert!(share(&[name], 1.0) >= 0.83, "{name}");
    }
    // Intervals that were merely wide would hold it as often at half their width.
    assert!((0.5..0.92).contains(&share(&["p_loss", "efficiency"], 0.5)));
}

fn miscalibrated(gain_percent: f64, offset_nm: f64) -> String {
    let errors = format!(
        "torque_noise: 0.02 Nm\n    torque_gain_error: {gain_percent} %\n    torque_offset: {offset_nm} Nm"
    );
    let stated = "of_reading: 1 %, of_range: 0.25 %, range: 20 Nm";
    virtual_bench(&[
        ("torque_noise: 0.02 Nm", &errors),
        ("of_reading: 0.06 %, plus: 1 mNm", stated),
    ])
}

#[tokio::test]
async fn stated_accuracies_cover_a_sensors_errors_and_cancel_between_runs_on_one_bench() {
    let params = [("speeds", "1500 rpm"), ("torques", "-5 Nm, 5 Nm"), ("over", "0.5 s")];
    for (gain_percent, offset_nm, is_within) in
        [(0.7, 0.03, true), (-0.7, 0.03, true), (3.0, 0.0, false)]
    {
        let (run, log) = watched_map(&miscalibrated(gain_percent, offset_nm), &params).await;
        let covered = coverage(&run, &log, &["p_mech", "p_loss", "efficiency"], 1.0);
        assert_eq!(covered, [is_within; 6], "{gain_percent} %");
    }

    let bench = TestBench::ready(&miscalibrated(0.7, 0.03), Pace::Max).await;
    let plan = read("test-plans/efficiency-map.yaml");
    let usual = bench.run(&plan, &params).await;
    let lossy = bench
        .run(
            &edited(&plan, &[("steps:\n", "steps:\n  - controller: {iron_loss: 4 A/Vs}\n")]),
            &params,
        )
        .await;
    for (before, after) in named(&usual, "p_loss").zip(named(&lossy, "p_loss")) {
        let [shared, apart] = [true, false].map(|same| after.change_from(before, same).unwrap());
        assert_eq!((shared.judgement, apart.judgement), (Judgement::Worse, Judgement::WithinNoise));
        assert!(shared.noise < apart.noise / 5.0, "{shared:?} {apart:?}");
    }
}

/// A point whose transducer's zero is `offset_nm` of the seconds since the DUT came on.
async fn drifting_point(offset_nm: fn(f64) -> f64) -> Run {
    let bench = ideal().await;
    let mut on_s = 0.0;
    bench.simulation().observe(move |rig| {
        on_s += if rig.is_energised(Role::Dut) { TICK_S } else { 0.0 };
        rig.sensor_errors().torque_offset_nm = offset_nm(on_s);
    });
    let plan = "{name: t, steps: [{steady: {speed: 500 rpm, torque: 2 Nm, settle: 5 s}}]}";
    bench.run(plan, &[]).await
}

#[tokio::test]
async fn an_average_that_misses_its_point_is_taken_once_more() {
    let moved = drifting_point(|on_s| if on_s < 4.0 { 0.0 } else { 0.1 }).await;
    let torque_nm = values(&moved, "p_mech")[0] / (500.0 * std::f64::consts::TAU / 60.0);
    assert!((torque_nm - 2.0).abs() < 0.01, "{torque_nm}");

    let moving = drifting_point(|on_s| 0.02 * (on_s - 4.0).max(0.0)).await;
    assert_contains!(
        named(&moving, "p_mech").next().unwrap().note.as_ref().unwrap(),
        "not reached"
    );
    for run in [moved, moving] {
        assert_eq!(run.events.iter().filter(|e| e.message.contains("once more")).count(), 1);
    }
}

#[tokio::test]
async fn a_point_out_of_reach_is_marked_and_one_without_output_has_no_efficiency() {
    let plan = "{name: t, steps: [
        {steady: {speed: 0 rpm, torque: 4 Nm, over: 0.2 s}},
        {steady: {speed: 500 rpm, torque: -0.3 Nm, over: 0.2 s}},
        {steady: {speed: 500 rpm, torque: 11.5 Nm, expect: {p_loss: {max: 1 kW}}}},
        {steady: {speed: 500 rpm, torque: -4 Nm, over: 0.2 s, expect: {efficiency: {min: 50 %}}}}]}";
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    let run = bench.run(plan, &[]).await;
    assert_eq!(
        (run.result.summary.outcome, run.result.summary.verdict),
        (Outcome::Completed, Verdict::Fail)
    );
    let [standing, fed, missed, generating] = named(&run, "efficiency").collect::<Vec<_>>()[..]
    else {
        panic!()
    };
    for point in [standing, fed] {
        assert_contains!(point.note.as_ref().unwrap(), "no power comes out");
    }
    let of = |point: &Measurement, name| {
        named(&run, name).find(|m| m.trace == point.trace).unwrap().value.unwrap()
    };
    assert!(of(fed, "p_elec") > 10.0 && of(fed, "p_mech") < -10.0);
    assert_contains!(missed.note.as_ref().unwrap(), "not reached: the shaft had 9.");
    assert!(run.result.measurements.iter().all(|m| m.trace != missed.trace || m.value.is_none()));
    let ratio = 100.0 * of(generating, "p_elec") / of(generating, "p_mech");
    assert!(
        (generating.value.unwrap() - ratio).abs() < 1e-3 && generating.verdict == Verdict::Pass
    );
    assert_eq!(named(&run, "p_elec").next().unwrap().source.as_deref(), Some("DUT"));
    bench.assert_at_rest();
}

#[tokio::test]
async fn against_a_brake_the_dut_holds_the_speed_and_the_analyser_gives_the_power() {
    let place = Workplace::new();
    assert_contains!(
        place.run("check efficiency-map --bench virtual-dbc").expect(2).stderr,
        "a brake"
    );
    let bench = TestBench::ready(&read("test-benches/virtual-dbc.yaml"), Pace::Max).await;
    let run =
        run_on(&bench, "efficiency-map", &[("speeds", "1000 rpm"), ("torques", "4 Nm")]).await;
    assert_eq!(named(&run, "p_elec").next().unwrap().source.as_deref(), Some("analyser"));
    // The plant's friction: 0.05 Nm and 0.0005 Nm·s/rad.
    let rest = named(&run, "p_rest").next().unwrap();
    let half_width = rest.uncertainty.as_ref().unwrap().total;
    assert!((rest.value.unwrap() - 10.72).abs() < half_width && half_width < 5.0, "{rest:?}");
}

#[test]
fn identification_finds_an_unknown_machine_and_its_answer_can_be_pasted() {
    let machine = [
        ("resistance", "0.92 Ω", 1.15, "Ω"),
        ("inductance_d", "4.8 mH", 4.1, "mH"),
        ("inductance_q", "7.2 mH", 8.4, "mH"),
        ("flux", "0.334 Vs", 0.31, "Vs"),
        ("iron_loss", "1.27 A/Vs", 1.7, "A/Vs"),
    ];
    let mut bench = virtual_bench(&[("  load: speed_loop", "  seed: 2")]);
    for (_, paper, value, unit) in machine {
        bench = edited(&bench, &[(paper, &format!("{value} {unit}"))]);
    }
    let place = Workplace::new();
    place.write("b.yaml", &bench);
    let printed = place.run("run identify --bench b.yaml").expect(0).stdout;
    let run = place.run("runs --json").json().remove(0);
    for (name, _, truth, _) in machine {
        let found = measured(&run, name)[0];
        println!("{name}: {:+.2} %", 100.0 * (found / truth - 1.0));
        assert!((found / truth - 1.0).abs() < 0.03, "{name}: {found}, not {truth}");
    }
    let data = printed
        .lines()
        .map(str::trim)
        .find(|line| line.starts_with("{resistance"))
        .expect(&printed);
    place.write("p.yaml", format!("{{name: t, steps: [{{controller: {data}}}]}}"));
    let pasted = edited(
        &bench,
        &[("\ndut:\n", &format!("\nmachine: {data}\ndut:\n  controller: {data}\n"))],
    );
    place.write("b.yaml", pasted);
    place.run("run p.yaml --bench b.yaml").expect(0);
}

#[test]
fn a_controller_that_keeps_id_at_zero_identifies_no_d_inductance() {
    let ended =
        Workplace::new().run("run identify --firmware foc-pi --set over=0.1s --json").expect(1);
    let run = ended.json().remove(0);
    let of = |name: &str| {
        run["measurements"].as_array().unwrap().iter().find(|m| m["name"] == name).unwrap().clone()
    };
    assert_contains!(of("inductance_d")["note"], "id must all vary");
    assert!(of("iron_loss")["value"].is_null() && of("flux")["value"].is_f64());
}

#[tokio::test]
async fn the_seven_point_model_foretells_an_eighth_point_and_is_drawn() {
    let bench = ideal().await;
    let run = run_on(&bench, "loss-model", &[("over", "0.1 s")]).await;
    let coefficients = (1..=7).map(|at| values(&run, &format!("c{at}"))[0]).collect();
    let model = prony::analysis::LossModel { coefficients, rated_rpm: 2400.0, rated_nm: 8.4 };
    // From losses.csv.
    assert!((model.loss_w(1000.0, 4.2) / (14.75376 + 65.76584) - 1.0).abs() < 0.01);
    let titles: Vec<_> = prony::maps::of_run(&run).into_iter().map(|figure| figure.title).collect();
    assert_eq!(
        titles,
        ["Efficiency by the seven-point model [%]", "Loss by the seven-point model [W]"]
    );
}

#[test]
fn steps_and_sections_that_cannot_work_are_refused_beforehand() {
    let place = Workplace::new();
    let steady = "{steady: {speed: 100 rpm, torque: 1 Nm}}";
    for (steps, cause) in [
        ("{steady: {speed: 100 rpm, torque: 13 Nm}}", "past the bench's limit"),
        ("{steady: {speed: 100 rpm, torque: 1 Nm, over: 1 ms}}", "is not from 0.1 s"),
        (
            "{steady: {speed: 100 rpm, torque: 1 Nm, expect: {eficiency: {min: 1 %}}}}",
            "`efficiency`",
        ),
        ("{steady: {speed: 100 rpm, torque: 1 Nm, expect: {p_loss: {max: 1 %}}}}", "wrong unit"),
        (
            "{for: {speed: [1 rpm]}, steps: [{steady: {speed: 2 rpm, torque: 1 Nm}}]}",
            "another name",
        ),
        (&format!("{steady}, {steady}"), "duplicate capture"),
        (&format!("{steady}, {{derive: saving}}"), "two `steady` steps"),
        (&format!("{steady}, {{derive: machine}}"), "at least 8"),
    ] {
        place.write("p.yaml", format!("{{name: t, steps: [{steps}]}}"));
        assert_contains!(place.run("check p.yaml").expect(2).stderr, cause);
    }
    for (to, cause) in [
        ("p_elek: 1 %", "`p_elec`"),
        ("p_elec: 1 Nm", "wrong unit"),
        ("p_elec: {of_range: 1 %}", "`range`"),
        ("p_elec: -1 %", "out of range"),
    ] {
        place.write("b.yaml", virtual_bench(&[("p_elec: 0.05 %", to)]));
        assert_contains!(place.run("check timing --bench b.yaml").expect(2).stderr, cause);
    }
}
