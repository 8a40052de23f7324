//! Renaming and deleting a plan, without breaking what uses it.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Lab;
use crate::LabError;
use crate::library::{BUILT_IN, DeletedPlan, name_in, place_among_built_in};

/// What renaming or deleting a plan or suite would touch.
#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct PlanUses {
    /// Of its file, for renaming or deleting it. Null for a built-in plan.
    #[schema(required)]
    pub version: Option<String>,
    /// Why it can be neither renamed nor deleted, whatever uses it.
    #[schema(required)]
    pub read_only: Option<String>,
    pub uses: Vec<PlanUse>,
    /// How many runs have its `name`, on all benches.
    pub runs: u32,
    /// How many of them are pinned.
    pub baselines: u32,
}

#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct PlanUse {
    pub kind: PlanUseKind,
    /// Of the plan, suite, schedule or job.
    pub id: String,
    pub name: String,
    /// Whether it would fail without the file. A job has its own copy, and a built-in plan comes
    /// back when the file that replaced it goes.
    pub needs_the_file: bool,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PlanUseKind {
    /// A suite that lists it, or a plan that includes it.
    Plan,
    Schedule,
    Job,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Renaming {
    /// Of the file as it is now.
    pub version: String,
    /// The file's new name, without its ending. Runs, baselines and trends stay with the plan.
    pub id: Option<String>,
    /// The new `name` in its text. Earlier runs keep the old one, so it starts without a baseline.
    pub name: Option<String>,
}

#[doc(hidden)]
impl Lab {
    pub async fn plan_uses(self: &Arc<Self>, id: &str) -> Result<PlanUses, LabError> {
        let own = id.to_owned();
        let read = self.in_background(move |lab| {
            let unknown = || LabError::Unknown(format!("there is no plan `{own}`"));
            let path = lab.plans.list().remove(&own).ok_or_else(unknown)?;
            let users = path.as_ref().map(|path| lab.plans.users_of(&own, path));
            Ok((lab.plan_file(&own)?, path, users.unwrap_or_default()))
        });
        let (file, path, users) = read.await?;
        let has_no_stand_in = place_among_built_in(id).is_none();
        let mut uses = Vec::new();
        for user in users {
            let needs_the_file = has_no_stand_in || user.names_the_file;
            uses.push(PlanUse {
                kind: PlanUseKind::Plan,
                id: user.id,
                name: user.name,
                needs_the_file,
            });
        }
        for schedule in self.store.schedules().await? {
            if schedule.spec.plan.eq_ignore_ascii_case(id) {
                uses.push(PlanUse {
                    kind: PlanUseKind::Schedule,
                    id: schedule.id.to_string(),
                    name: schedule.spec.name,
                    needs_the_file: has_no_stand_in,
                });
            }
        }
        if let Some(path) = &path {
            uses.extend(self.jobs_with(path).await?);
        }
        let name = name_in(&file.text).unwrap_or_default();
        let (runs, baselines) = self.store.count_runs_of(&name).await?;
        let read_only = if path.is_some() { file.read_only } else { Some(BUILT_IN.into()) };
        Ok(PlanUses { version: file.version, read_only, uses, runs, baselines })
    }

    /// Gives what goes on without the old file.
    pub async fn rename_plan(
        self: &Arc<Self>,
        id: String,
        renaming: Renaming,
    ) -> Result<Vec<PlanUse>, LabError> {
        let Renaming { version, id: new_id, name } = renaming;
        let new_id = new_id.unwrap_or(id.clone());
        let mut uses = Vec::new();
        if new_id != id {
            uses = self.check_is_dispensable(&id).await?;
        }
        let rename = self.in_background(move |lab| {
            let new = (&*new_id, name.as_deref().map(str::trim));
            Ok(lab.plans.rename_plan(&id, &version, new, &lab.bench_files())?)
        });
        rename.await.map(|()| uses)
    }

    /// Also gives what goes on without it.
    pub async fn delete_plan(
        self: &Arc<Self>,
        id: String,
        version: String,
    ) -> Result<(DeletedPlan, Vec<PlanUse>), LabError> {
        let uses = self.check_is_dispensable(&id).await?;
        let delete =
            move |lab: &Self| Ok(lab.plans.delete_plan(&id, &version, &lab.bench_files())?);
        Ok((self.in_background(delete).await?, uses))
    }

    /// Gives the id that it has now: `new_id`, or else the one that it had.
    pub fn restore_plan(&self, file: &str, new_id: Option<&str>) -> Result<String, LabError> {
        Ok(self.plans.restore_plan(file, new_id)?)
    }

    async fn check_is_dispensable(self: &Arc<Self>, id: &str) -> Result<Vec<PlanUse>, LabError> {
        let PlanUses { uses, .. } = self.plan_uses(id).await?;
        let label = |one: &PlanUse| match one.kind {
            PlanUseKind::Schedule => format!("the schedule “{}”", one.name),
            _ => format!("`{}`", one.id),
        };
        let needy: Vec<_> = uses.iter().filter(|one| one.needs_the_file).map(label).collect();
        if needy.is_empty() {
            return Ok(uses);
        }
        let needy = needy.join(", ");
        Err(LabError::Refused(format!("`{id}` is used by {needy}; take it out there first")))
    }

    /// Those that wait or run.
    async fn jobs_with(&self, path: &Path) -> Result<Vec<PlanUse>, LabError> {
        let mut uses = Vec::new();
        for station in &self.stations {
            for job in self.store.open_jobs(station.name()).await? {
                let tasks = self.store.tasks(job.id).await?;
                let mut files =
                    tasks.iter().flat_map(|(task, _)| task.includes.keys().chain([&task.file]));
                if files.any(|file| Path::new(file) == path) {
                    let (id, name) = (job.id.to_string(), job.title);
                    uses.push(PlanUse { kind: PlanUseKind::Job, id, name, needs_the_file: false });
                }
            }
        }
        Ok(uses)
    }
}
