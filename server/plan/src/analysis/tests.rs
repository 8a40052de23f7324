use std::f64::consts::PI;

use prony_base::Unit;

use super::*;
use crate::{Band, Expectation, Level, Metric, Scale, Settle, Transition};

const PERIOD_S: f64 = 125e-6;
const PERIOD_MS: f64 = 0.125;
const SAMPLES_BEFORE: i64 = 40;
/// Rising, negative, falling to zero, and through zero.
const STEPS: [(f64, f64); 4] = [(0.0, 8.4), (0.0, -8.4), (2000.0, 0.0), (-1000.0, 500.0)];

/// From -5 ms to 100 ms; `shape` takes ms, and goes from 0 to 1.
fn response((initial, target): (f64, f64), shape: impl Fn(f64) -> f64) -> Vec<f32> {
    let progress = |index: i64| if index < 0 { 0.0 } else { shape(index as f64 * PERIOD_MS) };
    (-SAMPLES_BEFORE..800).map(|i| (initial + (target - initial) * progress(i)) as f32).collect()
}

fn first_order(time_constant_ms: f64) -> impl Fn(f64) -> f64 {
    move |t_ms| 1.0 - (-t_ms / time_constant_ms).exp()
}

/// With a natural frequency of 0.5 rad/ms.
fn second_order(damping: f64) -> impl Fn(f64) -> f64 {
    let root = (1.0 - damping * damping).sqrt();
    move |t| 1.0 - (-damping * 0.5 * t).exp() * (0.5 * root * t + damping.acos()).sin() / root
}

fn to(target: f64) -> Transition {
    Transition { initial: None, target }
}

fn time_to(percent: f64, target: f64) -> Metric {
    Metric::TimeTo(Level { transition: to(target), percent })
}

fn measure(metric: Metric) -> Measure {
    let (name, channel) = ("m".into(), "c".into());
    let (from_s, to_s) = (None, Some(0.1));
    Measure {
        name,
        channel,
        metric,
        from_s,
        to_s,
        unit: Unit::NONE,
        expected: Expectation::default(),
    }
}

fn limits(min: f64, max: f64) -> Expectation {
    Expectation { min: Some(min), max: Some(max), ..Expectation::default() }
}

#[derive(Debug)]
struct Evaluation {
    value: Option<f64>,
    passed: Option<bool>,
    note: Option<String>,
}

fn evaluate(measure: &Measure, signal: Signal) -> Evaluation {
    let Signal { first_index: first_sample, period_s, values } = signal;
    let samples = prony_base::trace::Block { first_sample, period_s, columns: vec![values.into()] };
    let channels = [prony_base::trace::Channel { name: "c".into(), unit: String::new() }];
    let recording = Recording { channels: &channels, derived: &[], errors: &[], samples: &samples };
    let result = super::evaluate(measure, &recording);
    assert!(result.iter().all(|estimate| estimate.uncertainty.total.is_finite()), "{result:?}");
    let value = result.as_ref().ok().map(|estimate| estimate.value);
    Evaluation { value, passed: measure.expected.is_met(value), note: result.err() }
}

fn signal(values: &[f32]) -> Signal<'_> {
    Signal { first_index: -SAMPLES_BEFORE, period_s: PERIOD_S, values }
}

#[track_caller]
fn value(metric: Metric, values: &[f32]) -> f64 {
    let evaluation = evaluate(&measure(metric), signal(values));
    assert_eq!((evaluation.note, evaluation.passed), (None, None));
    evaluation.value.unwrap()
}

#[track_caller]
fn assert_fails_without_value(measure: Measure, signal: Signal, cause: &str) {
    let evaluation = evaluate(&Measure { expected: limits(f64::MIN, f64::MAX), ..measure }, signal);
    assert_eq!((evaluation.value, evaluation.passed), (None, Some(false)));
    assert!(evaluation.note.as_ref().unwrap().contains(cause), "{evaluation:?}");
}

#[test]
fn first_order_responses_match_their_closed_form() {
    // The first sample after the curve has come within `rest` of its end.
    let sample_ms = |rest: f64| (-4.0 * rest.ln() / PERIOD_MS).ceil() * PERIOD_MS;
    for step @ (initial, target) in STEPS {
        let values = response(step, first_order(4.0));
        assert_eq!(value(time_to(90.0, target), &values), sample_ms(0.1));
        assert_eq!(value(time_to(100.0, (initial + target) / 2.0), &values), sample_ms(0.5));
        assert_eq!(value(Metric::RiseTime(to(target)), &values), sample_ms(0.1) - sample_ms(0.9));
        for band in [Band::PercentOfStep(2.0), Band::Absolute(0.02 * (target - initial).abs())] {
            assert_eq!(value(Metric::SettlingTime(to(target), band), &values), sample_ms(0.02));
        }
        assert_eq!(value(Metric::Overshoot(to(target), Scale::Percent), &values), 0.0);
    }
}

#[test]
fn second_order_responses_match_their_closed_form() {
    for step @ (initial, target) in STEPS {
        for damping in [0.2_f64, 0.5, 0.7] {
            let values = response(step, second_order(damping));
            let root = (1.0 - damping * damping).sqrt();
            let peak = (-PI * damping / root).exp();
            let percent = value(Metric::Overshoot(to(target), Scale::Percent), &values);
            assert!((percent - 100.0 * peak).abs() < 0.03, "{percent}");
            let absolute = value(Metric::Overshoot(to(target), Scale::Absolute), &values);
            assert!((absolute / (target - initial).abs() - peak).abs() < 3e-4, "{absolute}");
            let crossing_ms = (PI - damping.acos()) / (0.5 * root);
            let late_ms = value(time_to(100.0, target), &values) - crossing_ms;
            assert!((0.0..PERIOD_MS).contains(&late_ms), "{late_ms}");
        }
        // At a damping of 0.5 the curve last enters the 2 % band at 8.076 rad, or 16.15 ms.
        let settling = Metric::SettlingTime(to(target), Band::PercentOfStep(2.0));
        assert_eq!(value(settling, &response(step, second_order(0.5))), 16.25);
    }
}

#[test]
fn statistics_of_a_sine_with_an_offset() {
    let values = response((0.0, 1.0), |t_ms| 3.0 + 2.0 * (2.0 * PI * t_ms / 10.0).sin());
    let exact = [Metric::Mean, Metric::Min, Metric::Max, Metric::PeakToPeak];
    assert_eq!(exact.map(|metric| value(metric, &values)), [3.0, 1.0, 5.0, 4.0]);
    assert!((value(Metric::Rms, &values) - 11_f64.sqrt()).abs() < 1e-6);
}

#[test]
fn steady_error_has_no_sign_and_looks_at_the_end() {
    let error = |step: (f64, f64), reached: f64, scale| {
        let values = response(step, |t_ms| if t_ms < 80.0 { 0.0 } else { reached });
        value(Metric::SteadyError(to(step.1), scale), &values)
    };
    assert_eq!(error((-4.0, -8.0), 0.9, Scale::Percent), 5.0);
    assert_eq!(error((4.0, 8.0), 1.1, Scale::Absolute), 0.4);
    assert_eq!(error((2000.0, 0.0), 0.99, Scale::Percent), 1.0);
}

#[test]
fn a_value_on_its_limit_passes() {
    let values = response((0.0, 8.4), |t_ms| if t_ms < 9.375 { 0.0 } else { 1.0 });
    let passed = |measure: Measure, min, max| {
        evaluate(&Measure { expected: limits(min, max), ..measure }, signal(&values)).passed
    };
    assert_eq!(passed(measure(time_to(100.0, 8.4)), 9.375, 9.375), Some(true));
    assert_eq!(passed(measure(time_to(90.0, 8.4)), 0.0, 9.374), Some(false));
    assert_eq!(passed(measure(time_to(90.0, 8.4)), 9.376, 99.0), Some(false));
    for metric in [Metric::Mean, Metric::Min, Metric::Max, Metric::Rms] {
        let late = Measure { from_s: Some(0.009375), ..measure(metric) };
        assert_eq!(passed(late, 8.4, 8.4), Some(true));
    }
}

#[test]
fn windows_include_their_start_and_exclude_their_end() {
    let indices: Vec<f32> = (-SAMPLES_BEFORE..800).map(|index| index as f32).collect();
    for index in -SAMPLES_BEFORE..800 {
        let seconds = |index: i64| format!("{}e-6", index * 125).parse().ok();
        for metric in [Metric::Min, Metric::Max] {
            let one =
                Measure { from_s: seconds(index), to_s: seconds(index + 1), ..measure(metric) };
            assert_eq!(evaluate(&one, signal(&indices)).value, Some(index as f64));
        }
    }
}

#[test]
fn the_initial_value_is_given_or_the_mean_before_or_the_first_sample() {
    let half_way_ms = |initial, first_index, values: &[f32]| {
        let level = Level { transition: Transition { initial, target: 10.0 }, percent: 50.0 };
        let measure = Measure { to_s: None, ..measure(Metric::TimeTo(level)) };
        evaluate(&measure, Signal { first_index, period_s: 1e-3, values }).value
    };
    let values = [1.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    assert_eq!(half_way_ms(None, -2, &values), Some(2.0));
    assert_eq!(half_way_ms(Some(0.0), -2, &values), Some(1.0));
    assert_eq!(half_way_ms(None, 0, &values[2..]), Some(3.0));
}

#[test]
fn no_metric_passes_on_missing_or_short_data() {
    let good = response((0.0, 1.0), first_order(4.0));
    for metric in [
        Metric::Mean,
        Metric::Min,
        Metric::Max,
        Metric::Rms,
        Metric::PeakToPeak,
        time_to(90.0, 1.0),
        Metric::RiseTime(to(1.0)),
        Metric::SettlingTime(to(1.0), Band::Absolute(0.1)),
        Metric::Overshoot(to(1.0), Scale::Percent),
        Metric::SteadyError(to(1.0), Scale::Percent),
    ] {
        for bad in [f32::NAN, f32::INFINITY] {
            let values = [&good[..839], &[bad]].concat();
            assert_fails_without_value(measure(metric), signal(&values), "the first at 99.875 ms");
        }
        assert_fails_without_value(measure(metric), signal(&good[..839]), "do not cover");
        assert_fails_without_value(measure(metric), signal(&[]), "do not cover");
        let early = Measure { from_s: Some(-0.006), ..measure(metric) };
        assert_fails_without_value(early, signal(&good), "do not cover");
        let narrow = Measure { from_s: Some(1e-5), to_s: Some(2e-5), ..measure(metric) };
        assert_fails_without_value(narrow, signal(&good), "no sample");
        let timeless = Signal { period_s: f64::NAN, ..signal(&good) };
        assert_fails_without_value(measure(metric), timeless, "period");
    }
    let gap_before = [&[f32::NAN], &good[1..]].concat();
    assert_fails_without_value(measure(time_to(90.0, 1.0)), signal(&gap_before), "initial value");
    assert_eq!(value(Metric::Max, &gap_before), 1.0);
}

#[test]
fn a_response_that_did_not_happen_has_no_value() {
    let dead = response((0.0, 1.0), |_| 0.0);
    let overshoot = Metric::Overshoot(to(1.0), Scale::Percent);
    for metric in [time_to(90.0, 1.0), Metric::RiseTime(to(1.0)), overshoot] {
        assert_fails_without_value(measure(metric), signal(&dead), "never reaches");
    }
    assert_fails_without_value(measure(time_to(90.0, 0.0)), signal(&dead), "no step");
    let noise: Vec<f32> = (0..840).map(|index| [0.1, -0.1][index % 2]).collect();
    assert_fails_without_value(measure(time_to(90.0, 0.05)), signal(&noise), "no step");

    // It ends on the target, but only in passing.
    let ringing = response((0.0, 1.0), |t_ms| 1.0 + (2.0 * PI * t_ms / 50.0).sin());
    let settling = measure(Metric::SettlingTime(to(1.0), Band::PercentOfStep(5.0)));
    assert_fails_without_value(settling, signal(&ringing), "does not settle");

    let late = Measure { from_s: Some(0.005), ..measure(Metric::RiseTime(to(1.0))) };
    let rising = response((0.0, 1.0), first_order(4.0));
    assert_fails_without_value(late, signal(&rising), "before the window");
}

fn settling() -> Settling {
    let channel = "speed".into();
    Settling::new(&Settle {
        channel,
        at: 100.0,
        within: 0.3,
        side: crate::Side::Around,
        hold_s: 0.1,
        timeout_s: 1.0,
    })
}

#[test]
fn settling_needs_an_unbroken_hold() {
    for interruption in [f32::NAN, 100.31, 99.69] {
        let mut settling = settling();
        assert_eq!(settling.push(1e-3, &[100.0; 99]), SettleState::Waiting);
        assert_eq!(settling.push(1e-3, &[interruption]), SettleState::Waiting);
        assert_eq!(settling.push(1e-3, &[100.3; 99]), SettleState::Waiting);
        assert_eq!(settling.push(1e-3, &[99.7, 0.0]), SettleState::Settled);
    }
}

#[test]
fn settling_times_out_for_good() {
    let mut slow = settling();
    assert_eq!(slow.push(1e-3, &[f32::NAN; 999]), SettleState::Waiting);
    assert_eq!(slow.push(1e-3, &[100.0; 500]), SettleState::TimedOut);
    assert_eq!(settling().push(f64::NAN, &[100.0]), SettleState::TimedOut);
}

#[test]
fn students_t_matches_its_table() {
    for (freedom, t) in [(1.0, 12.706), (2.0, 4.303), (4.0, 2.776), (9.0, 2.262), (120.0, 1.980)] {
        assert!((statistics::student_95(freedom) / t - 1.0).abs() < 0.01, "{freedom}");
    }
}

/// With nearly normal noise of this standard deviation.
fn with_noise(measure: &Measure, mut values: Vec<f32>, noise: f32, seed: u64) -> Estimate {
    use rand::{Rng, SeedableRng};
    let mut random = rand::rngs::SmallRng::seed_from_u64(seed);
    for value in &mut values {
        *value += noise * (0..12).map(|_| random.random::<f32>() - 0.5).sum::<f32>();
    }
    let channels = [prony_base::trace::Channel { name: "c".into(), unit: String::new() }];
    let (first_sample, columns) = (-SAMPLES_BEFORE, vec![values]);
    let samples = prony_base::trace::Block { first_sample, period_s: PERIOD_S, columns };
    let recording = Recording { channels: &channels, derived: &[], errors: &[], samples: &samples };
    super::evaluate(measure, &recording).unwrap()
}

#[test]
fn an_overshoots_interval_covers_the_true_one_under_the_noise() {
    for (initial, target) in STEPS {
        let overshoot = measure(Metric::Overshoot(to(target), Scale::Percent));
        let noise = 0.002 * (target - initial).abs() as f32;
        let none = response((initial, target), first_order(2.0));
        let some = response((initial, target), second_order(0.5));
        for (values, truth) in [(none, 0.0), (some, 16.3)] {
            let found = (0..40).map(|seed| with_noise(&overshoot, values.clone(), noise, seed));
            let covers = |found: &Estimate| {
                (found.value - truth).abs() < found.uncertainty.total
                    && found.uncertainty.total < 1.2
            };
            assert!(found.filter(covers).count() >= 35, "{truth} % towards {target}");
        }
    }
}

#[test]
fn four_times_the_ripple_is_far_beyond_the_scatter_and_the_same_ripple_within_it() {
    let ripple =
        |noise, seed| with_noise(&measure(Metric::PeakToPeak), vec![5.0; 840], noise, seed);
    let in_scatters = |a: Estimate, b: Estimate| {
        (a.value - b.value).abs() / a.uncertainty.scatter.hypot(b.uncertainty.scatter)
    };
    for seed in 0..40 {
        assert!(in_scatters(ripple(0.1, seed), ripple(0.1, seed + 40)) < 1.2);
        assert!(in_scatters(ripple(0.1, seed), ripple(0.4, seed + 40)) > 2.0);
    }
}

#[test]
fn a_metrics_scatter_follows_the_noise_and_not_the_step() {
    let total = |metric, noise: f32| {
        let values = response((0.0, 8.4), first_order(2.0));
        with_noise(&measure(metric), values, noise, 1).uncertainty.total
    };
    for metric in [Metric::Mean, Metric::Max, time_to(90.0, 8.4)] {
        assert!(total(metric, 0.0) < 1e-4, "{metric:?}");
    }
    assert!((0.15..0.25).contains(&total(Metric::Max, 0.1)));
    assert!((0.003..0.06).contains(&total(Metric::Mean, 0.1)));
    // The level is crossed at 0.42 a millisecond.
    assert!((0.25..0.9).contains(&total(time_to(90.0, 8.4), 0.1)));
}
