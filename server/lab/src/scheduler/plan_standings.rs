//! How each plan of the library stands on a bench: how long it takes, and what came of it last.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use prony_records::store::{LatestRun, RunSummary, StoreError};
use serde::Serialize;
use utoipa::ToSchema;

use super::{JobView, Lab, PlanDuration, Station};
use crate::LabError;
use crate::library::Outlook;

#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct PlanStanding {
    pub id: String,
    /// With its default parameters. Null if there is an obstacle.
    #[schema(required)]
    pub duration: Option<PlanDuration>,
    /// Why it cannot run on this bench with its default parameters.
    #[schema(required)]
    pub obstacle: Option<String>,
    /// Of a plan, with any parameters and firmware. It may be running.
    #[schema(required)]
    pub last_run: Option<RunSummary>,
    /// Of a suite.
    #[schema(required)]
    pub last_job: Option<JobView>,
    /// Its runs that are under way on other benches.
    pub elsewhere: Vec<RunSummary>,
}

/// A run belongs to the plan that has its name. But a copy of a plan often keeps the name, so a
/// run does not if it came from the file of another plan.
fn may_be_from(id: &str, plan_file: &str, all_ids: &BTreeSet<String>) -> bool {
    let stem = Path::new(plan_file).file_stem().unwrap_or_default().to_string_lossy();
    stem.eq_ignore_ascii_case(id) || !(plan_file.is_empty() || all_ids.contains(&*stem))
}

#[doc(hidden)]
impl Lab {
    /// Of every plan and suite, or of `only` one.
    pub async fn plan_standings(
        self: &Arc<Self>,
        station: &Station,
        only: Option<String>,
    ) -> Result<Vec<PlanStanding>, LabError> {
        let (bench, rates) = (station.bench.capabilities(), station.rates());
        let read = self.in_background(move |lab| {
            let plans = lab.plans.list();
            let mut outlooks = Vec::new();
            for (id, path) in &plans {
                if only.as_ref().is_none_or(|only| only == id) {
                    outlooks
                        .push((id.clone(), lab.plans.outlook(id, path.as_deref(), &bench, rates)));
                }
            }
            Ok((outlooks, plans.into_keys().collect::<BTreeSet<_>>()))
        });
        let (outlooks, all_ids) = read.await?;
        let only_name = match &outlooks[..] {
            [(_, only)] => Some(&*only.name),
            _ => None,
        };
        let last_runs =
            self.store.last_runs(station.name(), station.is_virtual(), only_name).await?;
        let estimates: Vec<_> =
            outlooks.iter().flat_map(|(_, one)| one.estimates.iter().flatten()).collect();
        let mut precedents = self.precedents(station, &estimates).await?.into_iter();

        let mut standings = Vec::new();
        for (id, Outlook { name, is_suite, estimates }) in &outlooks {
            let mut standing = PlanStanding {
                id: id.clone(),
                duration: None,
                obstacle: None,
                last_run: None,
                last_job: None,
                elsewhere: Vec::new(),
            };
            match estimates {
                Ok(runs) => {
                    standing.duration = Some(PlanDuration::of(runs.iter().zip(&mut precedents)))
                }
                Err(why) => standing.obstacle = Some(why.clone()),
            }
            if *is_suite {
                standing.last_job = self.last_job(station, id, name).await?;
            } else {
                let named: Vec<_> =
                    last_runs.iter().filter(|run| run.summary.plan == *name).collect();
                self.add_runs(&mut standing, station, &named, &all_ids).await?;
            }
            standings.push(standing);
        }
        Ok(standings)
    }

    /// `named` are the last and the running runs that have the plan's name, newest first.
    async fn add_runs(
        &self,
        standing: &mut PlanStanding,
        station: &Station,
        named: &[&LatestRun],
        all_ids: &BTreeSet<String>,
    ) -> Result<(), StoreError> {
        for LatestRun { summary, plan_file } in named.iter().copied() {
            let is_own = may_be_from(&standing.id, plan_file, all_ids);
            if summary.bench != station.name() {
                if is_own {
                    standing.elsewhere.push(summary.clone());
                }
            } else if standing.last_run.is_some() {
                continue;
            } else if is_own {
                standing.last_run = Some(summary.clone());
            } else {
                let recent =
                    self.store.recent_runs_of(&summary.plan, &summary.bench, summary.is_virtual);
                let own = recent
                    .await?
                    .into_iter()
                    .find(|(_, file)| may_be_from(&standing.id, file, all_ids));
                if let Some((id, _)) = own {
                    standing.last_run = Some(self.store.summary(id).await?);
                }
            }
        }
        Ok(())
    }

    async fn last_job(
        &self,
        station: &Station,
        id: &str,
        name: &str,
    ) -> Result<Option<JobView>, StoreError> {
        let schedules = self.store.schedules().await?.into_iter();
        let own = schedules.filter(|schedule| schedule.spec.plan.eq_ignore_ascii_case(id));
        let own: Vec<_> = own.map(|schedule| schedule.id).collect();
        let Some(job) = self.store.last_job_of(station.name(), name, &own).await? else {
            return Ok(None);
        };
        Ok(Some(self.view(job).await?))
    }
}
