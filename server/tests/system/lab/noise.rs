//! Which runs may estimate noise, and what noise may excuse.

use prony::plan::{Better, Program, Tolerance};
use prony::regression::Demands;
use prony::store::*;
use serde_json::json;

use crate::assert_contains;
use crate::support::program::{Workplace, measured};

#[test]
fn tuning_is_not_noise() {
    let place = Workplace::new();
    let run = |horizon_ms: f64, tolerance: &str| {
        let plan = format!(
            "{{name: Step, steps: [{{controller: {{horizon: {horizon_ms} ms}}}}, {{dut: {{torque: 0 Nm}}}},
            {{capture: {{name: c, before: 2 ms, after: 20 ms, do: [{{dut: {{torque: 4 Nm}}}}], measure: {{
                response: {{metric: time_to, channel: torque, level: 3.6 Nm{tolerance}}}}}}}}}]}}"
        );
        place.write("p.yaml", plan);
        place.run("run p.yaml --bench virtual-ideal --json")
    };
    for horizon_ms in [8.0, 2.0, 6.0, 4.0] {
        run(horizon_ms, "").expect(0);
    }
    let pinned_ms = measured(&run(1.0, "").expect(0).json()[0], "response")[0];
    place.run("baseline pin 5").expect(0);
    for tolerance in [", tolerance: 10 %", ""] {
        let slower = run(6.0, tolerance).expect(1).json().remove(0);
        assert!(measured(&slower, "response")[0] > 3.0 * pinned_ms);
        assert_eq!(super::regressed(&slower), ["response"]);
    }
}

/// Made-up runs of one loss, so that every value is known.
struct Series {
    store: Store,
    tolerance: Option<Tolerance>,
    _folder: tempfile::TempDir,
}

/// Their differences have a median of 3 W, which makes a noise of 20 W. The usual tolerance is 1 W.
const WANDERING_W: [f64; 5] = [102.0, 99.0, 103.0, 101.0, 97.0];

type Change = fn(&mut NewRun, usize);

impl Series {
    /// Those losses, then a baseline of 100 W. `change` gets each of the former with its number.
    async fn new(losses_w: &[f64], tolerance: Option<Tolerance>, change: Change) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(folder.path()).await.unwrap();
        let series = Self { store, tolerance, _folder: folder };
        for (number, &loss_w) in losses_w.iter().enumerate() {
            series.add(loss_w, |run| change(run, number)).await;
        }
        let baseline = series.add(100.0, |_| {}).await.summary;
        series.store.pin(&baseline, "test").await.unwrap();
        series
    }

    async fn add(&self, loss_w: f64, change: impl FnOnce(&mut NewRun)) -> RunResult {
        let mut run = NewRun {
            plan: "Loss".into(),
            bench: "rig".into(),
            is_virtual: true,
            firmware: prony::devices::Firmware::unknown(),
            started_by: "test".into(),
            provenance: Provenance { bench_text: "name: rig".into(), ..Provenance::default() },
            steps: Vec::new(),
            channels: Vec::new(),
        };
        change(&mut run);
        let loss = json!({
            "name": "loss", "point": {}, "point_units": {}, "value": loss_w, "unit": "W",
            "better": Better::Lower, "tolerance": self.tolerance,
            "verdict": "none", "metric": "mean", "channel": "p_loss", "trace": 0,
        });
        let mut writer = self.store.create_run(run).await.unwrap();
        let id = writer.id;
        let loss = Entry::Measurements(vec![serde_json::from_value(loss).unwrap()]);
        writer.append([loss]).await.unwrap();
        Demands::new(&self.store, id, &Program::default(), None).check().await.unwrap();
        writer.finish(Outcome::Completed, None).await.unwrap();
        self.store.result(id).await.unwrap()
    }

    async fn regression(&self, loss_w: f64) -> Option<String> {
        let mut check = self.add(loss_w, |_| {}).await.check.unwrap();
        check.regressions.pop().map(|found| found.message)
    }
}

#[tokio::test]
async fn a_value_that_wanders_between_true_repeats_gets_their_noise() {
    let other_seed: Change = |run, number| {
        run.provenance.bench_text += &format!("  # a comment\nsimulation: {{seed: {number}}}");
    };
    for change in [|_: &mut NewRun, _| {}, other_seed] as [Change; 2] {
        let series = Series::new(&WANDERING_W, None, change).await;
        assert_contains!(series.regression(125.0).await.unwrap(), "the noise is 20 W");
        assert_eq!(series.regression(110.0).await, None);
    }
}

#[tokio::test]
async fn runs_that_differ_in_anything_else_are_no_repeats() {
    fn setting(number: usize) -> Vec<Setting> {
        vec![Setting { name: "gain".into(), value: number.to_string() }]
    }
    fn file(name: &str, number: usize) -> Vec<Attachment> {
        vec![Attachment { name: name.into(), text: number.to_string() }]
    }
    let changes: [Change; 10] = [
        |run, number| run.provenance.plan_text = number.to_string(),
        |run, number| run.provenance.params = setting(number),
        |run, number| run.provenance.attachments = file("part.yaml", number),
        |run, number| run.provenance.attachments = file("inverter.dbc", number),
        |run, number| run.provenance.controller_parameters = setting(number),
        |run, number| run.provenance.bench_text += &format!("\nramp: {number} rpm/s"),
        |run, number| run.provenance.prony_version = number.to_string(),
        |run, number| run.firmware.commit = Some(number.to_string()),
        |run, number| run.firmware.sha256 = Some(number.to_string()),
        |run, number| {
            let load = json!({"role": "load", "model": "m", "serial_number": number.to_string()});
            run.provenance.devices.push(serde_json::from_value(load).unwrap());
        },
    ];
    for (number, change) in changes.into_iter().enumerate() {
        let series = Series::new(&WANDERING_W, None, change).await;
        let found = series.regression(110.0).await.unwrap_or_else(|| panic!("change {number}"));
        assert_contains!(found, "the tolerance is 1 W");
    }
}

#[tokio::test]
async fn runs_that_come_out_identical_count_once() {
    let replayed = WANDERING_W.map(|loss_w| [loss_w; 3]).concat();
    let series = Series::new(&replayed, None, |_, _| {}).await;
    assert_contains!(series.regression(125.0).await.unwrap(), "the noise is 20 W");

    let series = Series::new(&[100.0; 8], None, |_, _| {}).await;
    assert_eq!(series.regression(100.0).await, None);
    assert_contains!(series.regression(102.0).await.unwrap(), "the tolerance is 1 W");
}

#[tokio::test]
async fn a_fault_that_comes_and_goes_does_not_become_noise() {
    let series = Series::new(&[], None, |_, _| {}).await;
    for night in 1..10 {
        let drift_w = 0.01 * f64::from(night);
        assert_eq!(series.regression(100.0 + drift_w).await, None);
        assert!(series.regression(110.0 + drift_w).await.is_some(), "night {night}");
    }
}

#[tokio::test]
async fn a_stated_tolerance_holds_and_noise_above_it_is_reported() {
    let series = Series::new(&WANDERING_W, Some(Tolerance::Percent(5.0)), |_, _| {}).await;
    for (loss_w, regressions) in [(104.0, 0), (110.0, 1)] {
        let run = series.add(loss_w, |_| {}).await.summary;
        assert_eq!(run.regressions, Some(regressions));
        assert_contains!(
            run.baseline_notes.warnings[0],
            "loss: the noise of 20 W is above the tolerance of 5 W"
        );
    }
    let series = Series::new(&WANDERING_W, Some(Tolerance::Percent(30.0)), |_, _| {}).await;
    assert_eq!(
        series.add(110.0, |_| {}).await.summary.baseline_notes,
        prony_records::store::BaselineNotes::default()
    );
}
