//! A ruler is laid on each metric's picture, and must read the metric's value.

use std::collections::BTreeSet;

use prony_base::Unit;

use super::drawing::{Drawing, Meaning};
use super::{Shape, Signal, draw};
use crate::metrics::KINDS;
use crate::{Band, Expectation, Level, Measure, Metric, Scale, Transition};

const PERIOD_S: f64 = 125e-6;
const SAMPLES_BEFORE: i64 = 40;

/// It rings, and ends 1 % short of its target.
fn ringing(initial: f64, target: f64) -> Vec<f32> {
    let progress = |t_ms: f64| 0.99 * (1.0 - (-0.2 * t_ms).exp() * (0.5 * t_ms).cos());
    let at = |index: i64| initial + (target - initial) * progress(index.max(0) as f64 * 0.125);
    (-SAMPLES_BEFORE..800).map(|index| at(index) as f32).collect()
}

fn drawn(metric: Metric, max: Option<f64>, values: &[f32]) -> (Option<f64>, Drawing) {
    let measure = Measure {
        name: "m".into(),
        channel: "c".into(),
        metric,
        from_s: None,
        to_s: Some(0.1),
        unit: Unit::NONE,
        expected: Expectation { max, ..Expectation::default() },
    };
    let drawn = draw(&measure, Signal { first_index: -SAMPLES_BEFORE, period_s: PERIOD_S, values });
    (drawn.value.ok(), drawn.drawing)
}

fn shapes(drawing: &Drawing, meaning: Meaning) -> Vec<Shape> {
    let marks = drawing.marks.iter().filter(|mark| mark.meaning == meaning);
    marks.map(|mark| mark.shape.clone()).collect()
}

fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-6 * one.abs().max(1.0)
}

#[test]
fn every_metric_draws_its_own_value_and_a_limit_of_that_value_at_the_same_place() {
    let mut tried = BTreeSet::new();
    for (initial, target) in [(0.0, 8.4), (0.0, -8.4), (2000.0, 0.0), (-1000.0, 500.0)] {
        let values = ringing(initial, target);
        let to = Transition { initial: None, target };
        let step = f64::abs(target - initial);
        let whole = if target == 0.0 { step } else { target.abs() };
        // Each with how much of its result one unit of the channel is.
        for (metric, scale) in [
            (Metric::Mean, 1.0),
            (Metric::Min, 1.0),
            (Metric::Max, 1.0),
            (Metric::Rms, if target < 0.0 { -1.0 } else { 1.0 }),
            (Metric::PeakToPeak, 1.0),
            (Metric::TimeTo(Level { transition: to, percent: 90.0 }), 1.0),
            (Metric::RiseTime(to), 1.0),
            (Metric::SettlingTime(to, Band::PercentOfStep(2.0)), 1.0),
            (Metric::Overshoot(to, Scale::Percent), 100.0 / step),
            (Metric::Overshoot(to, Scale::Absolute), 1.0),
            (Metric::SteadyError(to, Scale::Percent), 100.0 / whole),
            (Metric::SteadyError(to, Scale::Absolute), 1.0),
        ] {
            tried.insert(metric.name());
            let value = drawn(metric, None, &values).0.unwrap();
            let (_, drawing) = drawn(metric, Some(value), &values);
            let (length, end) = match shapes(&drawing, Meaning::Result)[..] {
                [Shape::Segment { value, .. }] => (value, value),
                [Shape::Duration { from_s, to_s, .. }] => (1e3 * (to_s - from_s), to_s),
                [Shape::Height { from, to, .. }] => ((to - from).abs(), to),
                ref other => panic!("{metric:?} draws {other:?}"),
            };
            assert!(is_near(length * scale, value), "{metric:?} is {value}: {drawing:?}");
            let is_at_end = |limit: &Shape| match *limit {
                Shape::Segment { value: at, .. } | Shape::Instant { time_s: at } => {
                    is_near(at, end)
                }
                _ => false,
            };
            assert!(shapes(&drawing, Meaning::Max).iter().any(is_at_end), "{drawing:?}");
            for guide in shapes(&drawing, Meaning::Guide) {
                if let Shape::Point { time_s, value } = guide {
                    let index = (time_s / PERIOD_S).round() as i64 + SAMPLES_BEFORE;
                    assert_eq!(values[index as usize], value as f32, "{metric:?}");
                }
            }
        }
    }
    assert_eq!(tried, KINDS.iter().map(|kind| kind.name).collect());
}

#[test]
fn a_level_that_is_never_reached_is_drawn_with_its_limit_and_without_a_result() {
    let transition = Transition { initial: Some(0.0), target: 100.0 };
    let metric = Metric::TimeTo(Level { transition, percent: 90.0 });
    let (value, drawing) = drawn(metric, Some(12.0), &ringing(0.0, 8.4));
    assert_eq!((value, shapes(&drawing, Meaning::Result)), (None, vec![]));
    assert!(shapes(&drawing, Meaning::Guide).contains(&Shape::Level { value: 90.0 }));
    assert_eq!(shapes(&drawing, Meaning::Max), [Shape::Instant { time_s: 0.012 }]);
    assert_eq!((drawing.from_s, drawing.to_s), (0.0, 0.099875));
}
