//! The store on its own.

use prony::devices::Firmware;
use prony::store::*;
use prony::trace::{Block, channels};

async fn new_run(store: &Store) -> RunWriter {
    let provenance = Provenance {
        prony_version: "0".into(),
        plan_file: "plan.yaml".into(),
        plan_text: String::new(),
        params: Vec::new(),
        overrides: Vec::new(),
        bench_text: String::new(),
        attachments: Vec::new(),
        devices: Vec::new(),
        controller_parameters: Vec::new(),
    };
    let run = NewRun {
        plan: "'); DROP TABLE runs; --".into(),
        bench: "b".into(),
        is_virtual: true,
        firmware: Firmware { name: "f".into(), version: "1".into(), commit: None, sha256: None },
        started_by: "test".into(),
        provenance,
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

fn samples(first_sample: i64, values: &[f32]) -> Entry {
    Entry::Samples(Block { first_sample, period_s: 1e-3, columns: vec![values.into()] })
}

#[tokio::test]
async fn every_window_has_the_extremes_of_the_samples_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(folder.path()).await.unwrap();
    let mut values: Vec<f32> =
        (0..40_000).map(|n| (n as f32 * 0.37).sin() * (n % 977) as f32).collect();
    values[23_456] = 1e6;
    values[9000..9100].fill(f32::NAN);
    let mut writer = new_run(&store).await;
    let mut entries: Vec<_> =
        (0..9000).step_by(500).map(|at| samples(at as i64, &values[at..at + 500])).collect();
    entries.push(samples(9100, &values[9100..]));
    writer.append(entries).await.unwrap();

    for (from, to, points) in
        [(0, 39_999, 1), (0, 39_999, 7), (123, 30_000, 20), (8990, 9110, 1000), (23_456, 23_456, 5)]
    {
        let [from_s, to_s] = [from, to].map(|sample| Some(sample as f64 / 1e3));
        let window = store
            .window(1, 0, &WindowQuery { from_s, to_s, points, channels: Vec::new() })
            .await
            .unwrap();
        let expected = |pick: fn(f32, f32) -> f32| -> Vec<_> {
            let points = values[from..=to].chunks(window.samples_per_point as usize);
            points
                .map(|point| point.iter().copied().filter(|value| !value.is_nan()).reduce(pick))
                .collect()
        };
        assert!(window.channels[0].min.len() <= points as usize);
        assert_eq!(
            (&window.channels[0].min, &window.channels[0].max),
            (&expected(f32::min), &expected(f32::max))
        );
        assert_eq!(window.gaps.first(), (from < 9100).then_some(&Gap { from_s: 9.0, to_s: 9.1 }));
    }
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
