//! Queues each schedule's job when it is due, and records the times that were missed.

use std::collections::VecDeque;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use prony_records::store::{JobState, NewJob, Schedule, ScheduleSpec, StoreError};

use super::{Lab, Timetable};
use crate::LabError;
use crate::library::JobRequest;

/// A restart at the very time need not cost the night. Much later, nobody expects the bench to start.
const GRACE: TimeDelta = TimeDelta::minutes(5);
/// Of a long absence, only the last so many times are recorded.
const MAX_MISSED: usize = 100;
const MAX_SCHEDULES: usize = 100;
const MAX_NAME_CHARS: usize = 100;
/// How `queued_by` starts for a job that was due. No user's name has a space.
const BY_SCHEDULE: &str = "schedule ";

fn request(spec: &ScheduleSpec) -> JobRequest {
    let ScheduleSpec { bench, plan, params, firmware, require_baseline, .. } = spec.clone();
    JobRequest {
        bench: Some(bench),
        plans: vec![plan],
        params,
        firmware,
        require_baseline,
        ..JobRequest::default()
    }
}

impl Lab {
    /// Refuses one that could not run as things stand, unless it is switched off.
    pub async fn save_schedule(
        self: &Arc<Self>,
        id: Option<i64>,
        spec: &ScheduleSpec,
        caller: &str,
    ) -> Result<i64, LabError> {
        let name = spec.name.trim();
        if name.is_empty()
            || name.chars().count() > MAX_NAME_CHARS
            || name.contains(char::is_control)
        {
            return Err(LabError::Invalid(format!(
                "a name is one line of 1 to {MAX_NAME_CHARS} characters"
            )));
        }
        if id.is_none() && self.store.schedules().await?.len() >= MAX_SCHEDULES {
            return Err(LabError::Refused(format!(
                "there are {MAX_SCHEDULES} schedules, the limit"
            )));
        }
        let timetable = Timetable::new(&spec.cron, &spec.time_zone).map_err(LabError::Invalid)?;
        if timetable.after(Utc::now()).next().is_none() {
            return Err(LabError::Invalid("this time never comes".into()));
        }
        let mut spec = spec.clone();
        let with_units = self.in_background(move |lab| {
            lab.plans.add_units(&spec.plan, &mut spec.params);
            Ok(spec)
        });
        let spec = &with_units.await?;
        if spec.enabled {
            self.find(Some(&spec.bench))?.check_unattended()?;
            self.work_to_queue(request(spec)).await?;
        }
        Ok(self.store.save_schedule(id, spec, caller, Utc::now()).await?)
    }

    /// Queues a schedule's job in the caller's name, also if it is switched off. Its times stay.
    #[doc(hidden)]
    pub async fn run_schedule_now(
        self: &Arc<Self>,
        id: i64,
        caller: &str,
    ) -> Result<i64, LabError> {
        let schedule = self.store.schedules().await?.into_iter().find(|schedule| schedule.id == id);
        let schedule = schedule.ok_or_else(|| StoreError::NotFound(format!("schedule {id}")))?;
        self.enqueue_from(Some(&schedule), request(&schedule.spec), caller).await
    }

    /// Those of benches that this server does not have wait for the server that does.
    pub async fn follow_schedules(self: &Arc<Self>, now: DateTime<Utc>) -> Result<(), StoreError> {
        for schedule in self.store.schedules().await? {
            let Schedule { spec, handled_until, .. } = &schedule;
            if !spec.enabled {
                continue;
            }
            let Some(station) = self.station(Some(&spec.bench)) else { continue };
            let Ok(timetable) = Timetable::new(&spec.cron, &spec.time_zone) else { continue };
            let mut times = VecDeque::new();
            for due in timetable.after(*handled_until).take_while(|due| *due <= now) {
                times.push_back(due);
                times.drain(..times.len().saturating_sub(MAX_MISSED));
            }
            let Some(&last) = times.back() else { continue };
            let mut jobs = Vec::new();
            for due in times {
                let tasks = match due == last && now - due <= GRACE {
                    true => self.tasks_of(&schedule).await?,
                    false => Err((JobState::Missed, "the server was not running".into())),
                };
                let bench = spec.bench.clone();
                let title = spec.name.clone();
                let queued_by = format!("{BY_SCHEDULE}{}", spec.name);
                jobs.push(NewJob {
                    bench,
                    title,
                    queued_by,
                    queued_at: due,
                    schedule: Some(schedule.id),
                    lapse_after_s: None,
                    tasks,
                });
            }
            self.store.follow_schedule(&schedule, last, jobs).await?;
            station.queue.wake.notify_one();
        }
        Ok(())
    }

    async fn tasks_of(
        self: &Arc<Self>,
        schedule: &Schedule,
    ) -> Result<Result<Vec<prony_records::store::Task>, (JobState, String)>, StoreError> {
        let open = self.store.open_jobs(&schedule.spec.bench).await?;
        // A job that somebody started by hand must not cost the schedule its time.
        let mut were_due = open.iter().filter(|job| job.queued_by.starts_with(BY_SCHEDULE));
        if let Some(earlier) = were_due.find(|job| job.schedule == Some(schedule.id)) {
            return Ok(Err((
                JobState::Missed,
                format!("job {}, from the time before, had not ended", earlier.id),
            )));
        }
        let work = async {
            self.find(Some(&schedule.spec.bench))?.check_unattended()?;
            self.work_to_queue(request(&schedule.spec)).await
        };
        Ok(work
            .await
            .map(|work| work.tasks)
            .map_err(|error| (JobState::Faulted, error.to_string())))
    }
}
