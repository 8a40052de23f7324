//! Difference traces, against the signals that the samples were taken from.

use std::ops::Range;

use prony::compare::{Curve, Overlay, overlay};

use super::*;
use crate::assert_contains;

fn sampled(period_s: f64, range: Range<i64>, signal: impl Fn(f64) -> f64) -> Block {
    let values = range.clone().map(|sample| signal(sample as f64 * period_s) as f32);
    Block { first_sample: range.start, period_s, columns: vec![values.collect()] }
}

/// The second is in `unit`, and has another name.
async fn overlay_of(
    blocks: [Block; 2],
    unit: &str,
    zoom: Option<[f64; 2]>,
    points: u32,
) -> Overlay {
    let (records, mut curves) = (Records::new().await, Vec::new());
    for (samples, (name, unit)) in blocks.into_iter().zip([("torque", "Nm"), ("CH1, raw", unit)]) {
        let mut entries = plain(Vec::new());
        if let Entry::Capture { samples: own, .. } = &mut entries[0] {
            *own = samples;
        }
        let run = run(|run| run.channels = vec![Channel { name: name.into(), unit: unit.into() }]);
        curves.push(Curve { run: records.add(run, entries).await, trace: 1, channel: name.into() });
    }
    let [from_s, to_s] = zoom.map_or([None; 2], |edges| edges.map(Some));
    let view = WindowQuery { from_s, to_s, points, channels: Vec::new() };
    overlay(&records.store, &curves, &view).await.unwrap()
}

fn difference(overlay: &Overlay) -> &Window {
    overlay.differences[0].window.as_ref().unwrap()
}

#[tokio::test]
async fn a_long_difference_is_of_samples_and_keeps_a_spike_that_no_envelope_shows() {
    let wave = |time_s: f64| (time_s * 3000.0).sin();
    let reference = sampled(125e-6, -40..200_000, wave);
    let mut other = sampled(125e-6, -80..150_000, wave);
    let zero_crossing = (100_000..).find(|&at| other.columns[0][at].abs() < 0.1).unwrap();
    other.columns[0][zero_crossing] += 0.5;

    let overlay = overlay_of([reference, other], "Nm", None, 100).await;
    let window = difference(&overlay);
    assert_eq!((window.start_s, window.samples_per_point), (-0.005, 1501));
    let peaks = window.channels[0].max.iter().enumerate().filter(|(_, max)| **max != Some(0.0));
    let peaks: Vec<_> = peaks.map(|(point, max)| (point, (max.unwrap() * 1e4).round())).collect();
    assert_eq!(peaks, [((zero_crossing - 40) / 1501, 5000.0)]);
    assert!(window.channels[0].min.iter().all(|min| *min == Some(0.0)));
    assert!(overlay.differences[0].note.is_none() && window.gaps.is_empty());
}

#[tokio::test]
async fn other_rates_and_units_meet_at_the_trigger() {
    // Interpolating a straight line is exact, so the difference is 3 + 50 t at every sample.
    for (period_s, range, first_s, count) in
        [(0.7e-3, -3..20, -0.002, 123), (0.03e-3, -500..200, -0.00498, 366)]
    {
        let reference = sampled(125e-6, -40..241, |time_s| 100.0 * time_s);
        let other = sampled(period_s, range, |time_s| 1e3 * (3.0 + 150.0 * time_s));
        let overlay = overlay_of([reference, other], "mNm", None, 1000).await;
        let window = difference(&overlay);
        assert_eq!((window.start_s, window.channels[0].min.len()), (first_s, count));
        for (at, value) in window.channels[0].min.iter().enumerate() {
            let expected = 3.0 + 50.0 * (first_s + at as f64 * period_s.min(125e-6));
            assert!((f64::from(value.unwrap()) - expected).abs() < 1e-5, "{value:?} at {at}");
        }
        let converted = &overlay.curves[1].channels[0];
        assert_eq!(converted.channel.unit, "Nm");
        assert!(converted.max.iter().all(|value| value.unwrap() < 6.0));
        assert_contains!(overlay.differences[0].note.as_ref().unwrap(), "interpolated");
    }
}

#[tokio::test]
async fn a_gap_is_never_bridged_at_any_zoom() {
    let blocks = || {
        let mut coarse = sampled(4e-3, 0..1000, |_| 1.0);
        coarse.columns[0][10] = f32::NAN;
        [sampled(1e-3, 0..4000, |_| 0.0), coarse]
    };
    // The lost sample is at 40 ms, and its neighbours at 36 and 44 ms.
    let gaps = [Gap { from_s: 0.037, to_s: 0.044 }];
    let close = overlay_of(blocks(), "Nm", Some([0.035, 0.045]), 100).await;
    let present: Vec<_> = difference(&close).channels[0].min.iter().map(Option::is_some).collect();
    assert_eq!(present, [[true; 2].as_slice(), &[false; 7], &[true; 2]].concat());
    assert_eq!(difference(&close).gaps, gaps);
    assert_eq!(difference(&overlay_of(blocks(), "Nm", None, 10).await).gaps, gaps);
}

#[tokio::test]
async fn there_is_no_difference_of_other_quantities_or_other_times() {
    let flat = |range| sampled(1e-3, range, |_| 1.0);
    let volts = overlay_of([flat(0..10), flat(0..10)], "V", None, 100).await;
    let apart = overlay_of([flat(0..10), flat(10..20)], "Nm", None, 100).await;
    let beyond = overlay_of([flat(0..10), flat(0..10)], "Nm", Some([1e300, 1e301]), 100).await;
    for (overlay, why) in
        [(volts, "run 2 is in V"), (apart, "no time in common"), (beyond, "no time")]
    {
        assert!(overlay.differences[0].window.is_none() && overlay.curves.len() == 2);
        assert_contains!(overlay.differences[0].note.as_ref().unwrap(), why);
    }
}
