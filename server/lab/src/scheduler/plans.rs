//! The library's plans, as they apply to this server's benches.

use std::sync::Arc;

use prony_records::store::StoreError;
use prony_rig::bench::BenchFile;

use super::Lab;
use crate::LabError;
use crate::library::{Files, JobRequest, PlanFile, PlanSource, Work, WorkError};

impl Lab {
    pub fn plan_file(&self, id: &str) -> Result<PlanFile, LabError> {
        Ok(self.plans.plan_file(id, &self.bench_files())?)
    }

    /// `version` is that of the file which was edited; without one, there must be no file yet.
    pub fn save_plan(
        &self,
        id: &str,
        text: &str,
        version: Option<&str>,
    ) -> Result<PlanFile, LabError> {
        Ok(self.plans.save_plan(id, text, version, &self.bench_files())?)
    }

    pub(super) fn bench_files(&self) -> Vec<&BenchFile> {
        self.stations.iter().map(|station| station.bench.file()).collect()
    }

    /// As [`Self::work`]. Only an attended job may have a plan that asks the operator.
    pub(super) async fn work_to_queue(
        self: &Arc<Self>,
        request: JobRequest,
    ) -> Result<Work, LabError> {
        let attended = request.attended;
        let work = self.work(request).await?;
        match &work.needs_operator {
            Some(why) if !attended => {
                Err(LabError::Refused(format!("{why}, so it cannot run unattended")))
            }
            _ => Ok(work),
        }
    }

    /// For work on plan files, which on the threads that serve requests would delay a stop.
    pub(super) async fn in_background<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, LabError> + Send + 'static,
    ) -> Result<T, LabError> {
        let lab = self.clone();
        let done = tokio::task::spawn_blocking(move || work(&lab)).await;
        done.map_err(|error| StoreError::Io(error.into()))?
    }

    /// Reads and checks what a request asks for. Nothing moves.
    pub async fn work(self: &Arc<Self>, request: JobRequest) -> Result<Work, LabError> {
        let bench = &self.find(request.bench.as_deref())?.bench;
        let lab = self.clone();
        let capabilities = bench.capabilities();
        let JobRequest { plans, files, params, firmware, baselines, require_baseline, .. } =
            request;
        let read = move || {
            let source = |name: &String| match files.get(name) {
                Some(text) => Ok((
                    PlanSource { file: name.clone(), text: text.clone() },
                    lab.plans.lookup(Files::Given(&files)),
                )),
                None => lab.plans.open(name),
            };
            let sources = plans.iter().take(prony_plan::MAX_SUITE_RUNS + 1).map(source).collect();
            let params = Vec::from_iter(params);
            Work::read_with(sources, &params, &capabilities)
                .map_err(|mut faults| faults.remove(0).said_of(&params))
        };
        // Off the threads that serve requests, where it would delay a stop.
        let read = tokio::task::spawn_blocking(read)
            .await
            .map_err(|error| StoreError::Io(error.into()))?;
        let mut work = read.map_err(WorkError::from)?;
        work.resolve(&self.store, bench, firmware.as_deref(), &baselines).await?;
        if require_baseline {
            work.require_baselines();
        }
        Ok(work)
    }
}
