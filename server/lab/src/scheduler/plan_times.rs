//! How long a plan takes on a bench: as it did before, or else as its steps say.

use std::sync::Arc;

use prony_plan::timing::Rates;
use prony_records::store::{Precedent, StoreError, Task};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Lab, Station};
use crate::LabError;
use crate::library::{Estimate, InputError, compile_task};
use crate::runner::Job;

/// In bench time, with the closing stop. Flashing an image comes on top.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct PlanDuration {
    pub duration_s: f64,
    /// It waits for a channel or a person, and so may take far longer.
    pub is_open_ended: bool,
    /// It comes from runs of the same plan, parameters and bench file, and is no estimate.
    pub is_measured: bool,
}

impl PlanDuration {
    /// Of runs in a row. How long one waited before says nothing of the next time.
    pub(super) fn of<'a>(
        runs: impl IntoIterator<Item = (&'a Estimate, Option<Precedent>)>,
    ) -> Self {
        let mut total = Self { duration_s: 0.0, is_open_ended: false, is_measured: true };
        for (estimate, precedent) in runs {
            let precedent = precedent.filter(|_| !estimate.is_open_ended);
            total.duration_s += precedent.map_or(estimate.duration_s, |run| run.duration_s);
            total.is_open_ended |= estimate.is_open_ended;
            total.is_measured &= precedent.is_some();
        }
        total
    }
}

/// How long the parts of a run should take, in bench time.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct RunTiming {
    pub steps_s: Vec<f64>,
    /// The positions of the steps that wait for a channel or a person. Their time is the least.
    pub open_ended: Vec<usize>,
    pub stop_s: f64,
}

impl Station {
    pub(super) fn rates(&self) -> Rates {
        let file = self.bench.file();
        Rates {
            ramp_rpm_per_s: file.ramp_rpm_per_s,
            stop_ramp_rpm_per_s: file.stop_ramp_rpm_per_s(),
            decimation: self.bench.status().borrow().stream.map_or(1, |stream| stream.decimation),
        }
    }

    pub(super) fn is_virtual(&self) -> bool {
        self.bench.status().borrow().is_virtual
    }
}

#[doc(hidden)]
impl Lab {
    pub async fn duration_of(
        self: &Arc<Self>,
        station: &Station,
        job: Job,
    ) -> Result<PlanDuration, LabError> {
        let rates = station.rates();
        let estimate = move |_: &Self| Ok(Estimate::of(&job.program, &job.plan_text, rates));
        let estimate = self.in_background(estimate).await?;
        let precedent = self.precedents(station, &[&estimate]).await?[0];
        Ok(PlanDuration::of([(&estimate, precedent)]))
    }

    /// From the plan as the run has it, whatever has become of its file.
    pub async fn timing_of(self: &Arc<Self>, run_id: i64) -> Result<RunTiming, LabError> {
        let summary = self.store.summary(run_id).await?;
        let record = self.store.provenance(run_id).await?;
        if record.plan_text.is_empty() {
            return Err(LabError::Invalid(format!("run {run_id} has no plan")));
        }
        let station = self.find(Some(&summary.bench))?;
        let (bench, rates) = (station.bench.capabilities(), station.rates());
        let task = Task {
            plan: summary.plan,
            file: record.plan_file,
            text: record.plan_text,
            includes: record.attachments.into_iter().map(|file| (file.name, file.text)).collect(),
            params: record.overrides.into_iter().map(|set| (set.name, set.value)).collect(),
            firmware: None,
            baseline: None,
            require_baseline: false,
        };
        let forecast = self.in_background(move |_| {
            let job = compile_task(task, &bench, String::new()).map_err(InputError::from)?;
            Ok((Estimate::of(&job.program, &job.plan_text, rates), job.program.times(rates)))
        });
        let (estimate, (times, stop_s)) = forecast.await?;
        let mut timing = RunTiming {
            steps_s: times.iter().map(|time| time.expected_s).collect(),
            open_ended: (0..times.len()).filter(|&step| times[step].is_open_ended).collect(),
            stop_s,
        };
        if let Some(precedent) = self.precedents(station, &[&estimate]).await?[0] {
            let mut starts_s = self.store.step_starts_s(precedent.id).await?;
            starts_s.push(precedent.duration_s - stop_s);
            if starts_s.len() == times.len() + 1 {
                for step in (0..times.len()).filter(|&step| !times[step].is_open_ended) {
                    timing.steps_s[step] = (starts_s[step + 1] - starts_s[step]).max(0.0);
                }
            }
        }
        Ok(timing)
    }

    /// One for each estimate.
    pub(super) async fn precedents(
        &self,
        station: &Station,
        estimates: &[&Estimate],
    ) -> Result<Vec<Option<Precedent>>, StoreError> {
        let recipes: Vec<_> = estimates.iter().map(|estimate| &estimate.recipe).collect();
        let bench = (station.name(), station.is_virtual());
        let mut all = vec![None; recipes.len()];
        for precedent in self.store.precedents(&recipes, bench, &station.bench.file().text).await? {
            all[precedent.recipe as usize] = Some(precedent);
        }
        Ok(all)
    }
}
