//! The store on its own.

use prony::devices::Firmware;
use prony::store::*;
use prony::trace::{Block, channels};

pub async fn new_run(store: &Store) -> RunWriter {
    let run = NewRun {
        plan: "'); DROP TABLE runs; --".into(),
        bench: "b".into(),
        is_virtual: true,
        firmware: Firmware { name: "f".into(), version: "1".into(), commit: None, sha256: None },
        started_by: "test".into(),
        provenance: Provenance::default(),
        steps: Vec::new(),
        channels: channels::standard("speed").into_iter().collect(),
    };
    let firmware = run.firmware.clone();
    let mut writer = store.create_run(run).await.unwrap();
    let devices =
        Entry::Devices { firmware, devices: Vec::new(), is_virtual: true, stream_period_s: 1e-3 };
    writer.append([devices]).await.unwrap();
    writer
}

pub fn samples(first_sample: i64, values: &[f32]) -> Entry {
    Entry::Samples(Block { first_sample, period_s: 1e-3, columns: vec![values.into()] })
}

/// Long enough for two levels of extremes, with spikes at their borders, and gaps short and long.
pub async fn long_run(store: &Store) -> (RunWriter, Vec<f32>) {
    let mut values: Vec<f32> =
        (0..700_001).map(|n| (n as f32 * 0.37).sin() * (n % 977) as f32).collect();
    for spike in [0, 23_456, 65_535, 524_287, 524_288, 655_360, 700_000] {
        values[spike] = 1e6 + spike as f32;
    }
    values[9000..9100].fill(f32::NAN);
    values[120_000..300_000].fill(f32::NAN);
    let mut writer = new_run(store).await;
    for (stretch, piece) in [(0..9000, 500), (9100..120_000, 99_999), (300_000..700_001, 3001)] {
        let pieces = (stretch.start..).step_by(piece).zip(values[stretch].chunks(piece));
        writer.append(pieces.map(|(at, piece)| samples(at as i64, piece))).await.unwrap();
    }
    (writer, values)
}

/// Holds windows of every scale against the samples.
pub async fn check_windows(store: &Store, run_id: i64, values: &[f32]) {
    let fixed = [(0, 700_000, 1), (0, 700_000, 600), (8990, 9110, 1000), (23_456, 23_456, 5)];
    let spread = (1..40usize).map(|n| {
        let from = n * 104_729 % 690_000;
        (from, (from + (7 << (n % 18))).min(700_000), [3, 50, 400][n % 3])
    });
    for (from, to, points) in fixed.into_iter().chain(spread) {
        let [from_s, to_s] = [from, to].map(|sample| Some(sample as f64 / 1e3));
        let query = WindowQuery { from_s, to_s, points, channels: Vec::new() };
        let window = store.window(run_id, 0, &query).await.unwrap();
        let (start, step) =
            ((window.start_s * 1e3).round() as usize, window.samples_per_point as usize);
        let WindowChannel { min, max, .. } = &window.channels[0];
        assert!(
            min.len() <= points as usize && from - start < step && start + min.len() * step > to
        );
        let expected = |pick: fn(f32, f32) -> f32, end: usize| -> Vec<_> {
            let points = values[start..end.min(values.len())].chunks(step);
            points
                .map(|point| point.iter().copied().filter(|value| !value.is_nan()).reduce(pick))
                .collect()
        };
        // The last point may end with a stored one.
        let ends = [1, 64, 512].map(|grain| (to + 1).next_multiple_of(grain));
        let fits =
            |&end: &usize| (min, max) == (&expected(f32::min, end), &expected(f32::max, end));
        assert!(ends.iter().any(fits), "{from} to {to} in {points} points");
        assert_eq!(window.gaps.first().is_some_and(|gap| gap.from_s == 9.0), start < 9100);
    }
}

#[tokio::test]
async fn every_window_has_the_extremes_of_the_samples_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    let (writer, values) = long_run(&store).await;
    let check = async || {
        check_windows(&store, 1, &values).await;
        let trace = store.trace(1, 0).await.unwrap();
        let stored = store.samples(1, &trace, trace.range()).await.unwrap().columns.remove(0);
        assert!(stored.iter().map(|v| v.to_bits()).eq(values.iter().map(|v| v.to_bits())));
        assert_eq!(trace.lost_samples, 180_100);
    };
    check().await;
    writer.finish(Outcome::Completed, None).await.unwrap();
    check().await;
}

#[tokio::test]
async fn only_a_run_that_nobody_writes_is_marked_interrupted() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    let (_alive, abandoned) = (new_run(&store).await, new_run(&store).await);
    drop(abandoned);
    let runs = Store::open(folder.path()).await.unwrap().runs(None, 10).await.unwrap();
    assert_eq!(
        runs.iter().map(|run| run.outcome).collect::<Vec<_>>(),
        [Outcome::Interrupted, Outcome::Running]
    );
    assert_eq!(runs[0].plan, "'); DROP TABLE runs; --");
}
