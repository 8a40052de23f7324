//! What a rehearsal found.

use prony_records::regression::Standing;
use prony_records::store::{
    CHUNK_SAMPLES, Level, Measurement, Outcome, Store, StoreError, Verdict,
};
use prony_rig::bench::{BenchFile, Peak, Peaks};
use serde::Serialize;
use utoipa::ToSchema;

use crate::runner::RunProgress;

const MOST_LISTED: usize = 50;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RehearsalReport {
    pub id: i64,
    pub title: String,
    /// The bench that was imitated.
    pub bench: String,
    pub started_by: String,
    /// Null until it has ended. `error` is a trip, or a rehearsal that was cut short.
    #[schema(required)]
    pub standing: Option<Standing>,
    #[schema(required)]
    pub progress: Option<RunProgress>,
    /// The plans that have ended.
    pub runs: Vec<RehearsedRun>,
    /// The names of the others.
    pub not_run: Vec<String>,
    /// Why it ended before its last plan did.
    #[schema(required)]
    pub cause: Option<String>,
    /// What could not be imitated of the bench, and what had to be assumed.
    pub caveats: Vec<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RehearsedRun {
    pub plan: String,
    /// The built-in controller that ran.
    pub controller: String,
    pub outcome: Outcome,
    pub verdict: Verdict,
    /// The trip, or why else it did not complete.
    #[schema(required)]
    pub cause: Option<String>,
    /// The step that it then was in, as `line 7: Wait 2 s`.
    #[schema(required)]
    pub last_step: Option<String>,
    /// Bench time, the stop included.
    pub duration_s: f64,
    pub peaks: Vec<Peak>,
    /// How many of the plan's limits were judged, and how many of those failed.
    pub judged_count: usize,
    pub failed_count: usize,
    /// The first fifty.
    pub failed: Vec<Measurement>,
    /// The first fifty of the run's log.
    pub warnings: Vec<String>,
    /// What could not be imitated of this plan.
    pub caveats: Vec<String>,
}

impl RehearsalReport {
    pub(super) fn judge(&self) -> Standing {
        if self.cause.is_some() || self.runs.iter().any(|run| run.outcome != Outcome::Completed) {
            Standing::Error
        } else if self.runs.iter().any(|run| run.verdict == Verdict::Fail) {
            Standing::Fail
        } else {
            Standing::Pass
        }
    }
}

impl RehearsedRun {
    /// A plan that the bench refused to start.
    pub(super) fn refused(plan: String, controller: &str, cause: String) -> Self {
        Self {
            plan,
            controller: controller.into(),
            outcome: Outcome::Faulted,
            verdict: Verdict::None,
            cause: Some(cause),
            last_step: None,
            duration_s: 0.0,
            peaks: Vec::new(),
            judged_count: 0,
            failed_count: 0,
            failed: Vec::new(),
            warnings: Vec::new(),
            caveats: Vec::new(),
        }
    }

    pub(super) async fn read(
        store: &Store,
        id: i64,
        bench: &BenchFile,
    ) -> Result<Self, StoreError> {
        const AT_ONCE: usize = 8 * CHUNK_SAMPLES;
        let run = store.run(id).await?;
        let mut peaks = Peaks::new(bench);
        // The captures too, which see between the samples of the live stream.
        for trace in &run.traces {
            for start in trace.range().step_by(AT_ONCE) {
                let end = trace.range().end.min(start + AT_ONCE as i64);
                peaks.add(&store.samples(id, trace, start..end).await?, trace.origin_s);
            }
        }
        let summary = run.result.summary;
        let measurements = run.result.measurements;
        let with = |verdict| measurements.iter().filter(move |one| one.verdict == verdict);
        let mut last_step = None;
        if summary.cause.is_some()
            && let Some(step) = run.steps.iter().rfind(|step| step.started_s.is_some())
        {
            last_step = Some(format!("line {}: {}", step.line, step.label));
        }
        let warnings = run.events.into_iter().filter(|event| event.level == Level::Warning);
        Ok(Self {
            plan: summary.plan,
            controller: summary.firmware.name,
            outcome: summary.outcome,
            verdict: summary.verdict,
            last_step,
            cause: summary.cause,
            duration_s: summary.duration_s,
            peaks: peaks.found(),
            judged_count: measurements.len() - with(Verdict::None).count(),
            failed_count: with(Verdict::Fail).count(),
            failed: with(Verdict::Fail).take(MOST_LISTED).cloned().collect(),
            warnings: warnings.map(|event| event.message).take(MOST_LISTED).collect(),
            caveats: Vec::new(),
        })
    }
}
