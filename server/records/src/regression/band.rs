//! Whether a capture stays in a band around the baseline's.

use prony_base::trace::{channels, sample_time_s};
use prony_plan::TraceBand;
use prony_plan::analysis::Signal;

use crate::compare::Comparison;
use crate::rounding;
use crate::store::{Regression, Run, Size, Store, StoreError};

/// `runs` are the baseline and the run, and `number` is the capture's in the run.
pub(super) async fn check(
    store: &Store,
    comparison: &Comparison,
    runs: &[Run; 2],
    number: i64,
    band: &TraceBand,
) -> Result<Option<Regression>, StoreError> {
    let Some(capture) =
        comparison.captures.iter().find(|capture| capture.traces[1] == Some(number))
    else {
        return Ok(None);
    };
    let mut read = Vec::new();
    for (run, number) in runs.iter().zip(&capture.traces) {
        let trace = run.traces.iter().find(|trace| Some(trace.number) == *number);
        if let Some((trace, column)) = trace
            .and_then(|trace| Some((trace, channels::position(&trace.channels, &band.channel)?)))
        {
            let mut block = store.samples(run.result.summary.id, trace, trace.range()).await?;
            read.push((
                block.first_sample,
                block.period_s,
                block.columns.swap_remove(column),
                trace.channels[column].unit.clone(),
            ));
        }
    }
    let asked = band.clone();
    let judged = tokio::task::spawn_blocking(move || {
        let [baseline, run] = &read[..] else {
            return Some(("the baseline has no such trace; pin a new one".into(), Size::default()));
        };
        let [was, is] = [baseline, run].map(|(first_index, period_s, values, _)| Signal {
            first_index: *first_index,
            period_s: *period_s,
            values,
        });
        departure(was, is, &asked, &run.3)
    });
    Ok(judged.await.map_err(std::io::Error::from)?.map(|(message, size)| Regression {
        name: format!("{} band", band.channel),
        at: capture.at.clone(),
        message,
        size,
        capture: Some(capture.number),
        channel: band.channel.clone(),
        since: None,
    }))
}

/// Each sample must be near some value that the baseline had at about its time.
fn departure(
    baseline: Signal,
    run: Signal,
    band: &TraceBand,
    unit: &str,
) -> Option<(String, Size)> {
    let shift_s = band.shift_s.unwrap_or(baseline.period_s);
    let mut worst = 0.0;
    let mut worst_s = 0.0;
    let mut compared = 0;
    for (sample, &value) in (run.first_index..).zip(run.values) {
        let time_s = sample_time_s(sample, run.period_s);
        let index = |time_s: f64| time_s / baseline.period_s - baseline.first_index as f64;
        if !(-1e-6..baseline.values.len() as f64 - 1.0 + 1e-6).contains(&index(time_s)) {
            continue;
        }
        let (from, to) = (
            (index(time_s - shift_s) + 1e-6).floor() as usize,
            (index(time_s + shift_s) - 1e-6).ceil() as usize,
        );
        let near = &baseline.values[from..=to.min(baseline.values.len() - 1)];
        // A channel may have no value in both, as a reference has while its drive is off.
        if value.is_nan() && near.iter().any(|was| was.is_nan()) {
            continue;
        }
        let (low, high) = near
            .iter()
            .fold((f32::NAN, f32::NAN), |(low, high), &was| (low.min(was), high.max(was)));
        let distance = f64::from((low - value).max(value - high));
        if distance.is_nan() {
            let message = format!("the run or the baseline has no sample at {} ms", time_s * 1e3);
            return Some((message, Size::default()));
        }
        if distance > worst {
            worst = distance;
            worst_s = time_s;
        }
        compared += 1;
    }
    if compared == 0 {
        return Some((
            "it has no sample at a time when the baseline has one".into(),
            Size::default(),
        ));
    }
    if worst > band.within {
        let time_ms = prony_base::units::tidy(worst_s * 1e3);
        let within = band.within;
        let (distance, _) = rounding::parts(worst, 0.0, [None, Some(within)]);
        let message = format!(
            "{distance} {unit} from the baseline at {time_ms} ms; the band is {within} {unit}"
        );
        return Some((message, Size::of_band(worst, within, unit)));
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn judged(values: &[f32], shift_s: Option<f64>) -> Option<String> {
        let signal = |values| Signal { first_index: -1, period_s: 1e-3, values };
        let band = TraceBand { channel: "torque".into(), within: 0.1, shift_s };
        departure(signal(&[0.0, 0.0, 5.0, 5.0, 5.0, 5.0]), signal(values), &band, "Nm")
            .map(|(message, _)| message)
    }

    #[test]
    fn an_edge_may_be_as_late_as_the_shift_allows() {
        let late = [0.0, 0.05, 0.0, 5.0, 4.95, 5.0];
        assert_eq!(judged(&late, None), None);
        assert_eq!(
            judged(&late, Some(0.0)).unwrap(),
            "5.000 Nm from the baseline at 1 ms; the band is 0.1 Nm"
        );
        assert!(judged(&[0.0, 0.0, 0.0, 0.0, 5.0, 5.0], None).unwrap().contains("at 2 ms"));
    }

    #[test]
    fn a_spike_or_a_missing_sample_leaves_the_band() {
        assert!(judged(&[0.0, 0.0, 5.0, 5.0, 5.5, 5.0], None).unwrap().starts_with("0.5000 Nm"));
        assert!(
            judged(&[0.0, 0.0, 5.0, f32::NAN, 5.0, 5.0], None)
                .unwrap()
                .contains("no sample at 2 ms")
        );
        assert!(judged(&[], None).is_some());
    }
}
