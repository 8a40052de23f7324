//! Comparing runs, and reports.

mod conclusions;
mod front_doors;
mod labels;
mod matching;
mod overlays;
mod reports;

use prony::analysis::Uncertainty;
use prony::compare::{Comparison, compare};
use prony::devices::{DeviceIdentity, Firmware, Role};
use prony::plan::Better;
use prony::store::*;
use prony::trace::{Block, Channel};
use serde_json::{Value, json};

/// A store whose runs are made up, so that every value in them is known.
struct Records {
    store: Store,
    _folder: tempfile::TempDir,
}

impl Records {
    async fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { store: Store::open(folder.path()).await.unwrap(), _folder: folder }
    }

    async fn add(&self, run: NewRun, captures: Vec<Entry>) -> i64 {
        self.add_ending(run, captures, Outcome::Completed).await
    }

    /// Numbers the captures in their order.
    async fn add_ending(&self, run: NewRun, mut captures: Vec<Entry>, outcome: Outcome) -> i64 {
        for (entry, nth) in captures.iter_mut().zip(1..) {
            if let Entry::Capture { number, measurements, .. } = entry {
                *number = nth;
                measurements.iter_mut().for_each(|measurement| measurement.trace = nth);
            }
        }
        let mut writer = self.store.create_run(run).await.unwrap();
        let id = writer.id;
        writer.append(captures).await.unwrap();
        let cause = (outcome != Outcome::Completed).then_some("it was stopped");
        writer.finish(outcome, cause).await.unwrap();
        id
    }

    async fn compare(&self, ids: &[i64]) -> Comparison {
        compare(&self.store, ids).await.unwrap().0
    }
}

/// With one channel, `torque`.
fn run(change: impl FnOnce(&mut NewRun)) -> NewRun {
    let device = |role, model: &str| DeviceIdentity {
        role,
        model: model.into(),
        serial_number: "1".into(),
        firmware: None,
    };
    let mut run = NewRun {
        plan: "Steps".into(),
        bench: "rig".into(),
        is_virtual: false,
        firmware: Firmware { name: "foc".into(), version: "1".into(), commit: None, sha256: None },
        started_by: "test".into(),
        provenance: Provenance {
            limits: None,
            prony_version: "1".into(),
            plan_file: "plans/my-steps.yaml".into(),
            plan_text: "name: Steps\nwait: 1 s\n".into(),
            params: Vec::new(),
            overrides: Vec::new(),
            bench_text: "name: rig\n".into(),
            attachments: Vec::new(),
            devices: vec![device(Role::Dut, "drive"), device(Role::Load, "brake")],
            controller_parameters: Vec::new(),
        },
        steps: Vec::new(),
        channels: vec![Channel { name: "torque".into(), unit: "Nm".into() }],
    };
    change(&mut run);
    run
}

/// A response time that is better when lower, with a scatter of 0.3 and a sensor error of 10 %.
fn measurement(name: &str, value: Option<f64>) -> Measurement {
    let sensors = [("sensor".into(), value.unwrap_or_default() / 10.0)].into();
    Measurement {
        name: name.into(),
        at: OperatingPoint::default(),
        value,
        unit: "ms".into(),
        uncertainty: value.map(|_| Uncertainty::new(0.3, sensors)),
        better: Some(Better::Lower),
        verdict: Verdict::None,
        min: None,
        max: None,
        metric: "time_to".into(),
        channel: "torque".into(),
        source: None,
        tolerance: None,
        trace: 0,
        note: None,
    }
}

fn capture(name: &str, point: Value, mut measurements: Vec<Measurement>) -> Entry {
    let at = OperatingPoint { point: point.as_object().unwrap().clone(), ..Default::default() };
    measurements.iter_mut().for_each(|measurement| measurement.at = at.clone());
    let samples = Block { first_sample: -1, period_s: 1e-3, columns: vec![vec![0.0, 1.0, 2.0]] };
    Entry::Capture { number: 0, name: name.into(), at, origin_s: 0.0, samples, measurements }
}

fn plain(measurements: Vec<Measurement>) -> Vec<Entry> {
    vec![capture("step", json!({}), measurements)]
}
