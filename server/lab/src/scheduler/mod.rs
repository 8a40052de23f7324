//! When work runs: a queue for each bench, schedules, the webhook, and the locks on benches.

mod background;
mod baselines;
pub mod http;
mod jobs;
mod locks;
mod manual;
mod pauses;
mod plan_files;
mod plan_standings;
mod plan_times;
mod plans;
mod queue;
mod reservations;
mod retention;

mod schedules;
mod station;
mod timetable;
mod webhook;
mod worker;

pub use baselines::pin;
#[doc(hidden)]
pub use baselines::{pin_job, pin_runs};
pub use jobs::{JobView, TaskView};
pub use locks::{BenchLocks, LockError};
pub use manual::ManualError;
#[doc(hidden)]
pub use plan_files::{PlanUse, PlanUses, Renaming};
#[doc(hidden)]
pub use plan_standings::PlanStanding;
#[doc(hidden)]
pub use plan_times::{PlanDuration, RunTiming};
use prony_records::store::Store;
pub use retention::Retention;
pub use station::{Started, Station};
pub use timetable::Timetable;
#[doc(hidden)]
pub use webhook::{Webhook, WebhookAnswer, WebhookFormat};

use crate::LabError;
use crate::library::PlanLibrary;
use crate::rehearsal::Rehearsals;

/// Everything that a server offers.
pub struct Lab {
    pub store: Store,
    pub plans: PlanLibrary,
    pub stations: Vec<Station>,
    pub rehearsals: Rehearsals,
    /// Where users reach the server, for links. It has no slash at its end.
    pub address: String,
    /// The address, which may have a format before it, as in `slack+https://…`.
    pub webhook: Option<String>,
    pub retention: Option<Retention>,
}

impl Lab {
    pub fn new(store: Store, plans: PlanLibrary, stations: Vec<Station>) -> Self {
        Self {
            store,
            plans,
            stations,
            rehearsals: Rehearsals::default(),
            address: String::new(),
            webhook: None,
            retention: None,
        }
    }

    /// The bench of this name; without a name, the only one.
    pub fn station(&self, name: Option<&str>) -> Option<&Station> {
        match (name, &self.stations[..]) {
            (None, [only]) => Some(only),
            _ => self.stations.iter().find(|station| Some(station.name()) == name),
        }
    }

    pub fn find(&self, name: Option<&str>) -> Result<&Station, LabError> {
        self.station(name).ok_or_else(|| {
            let names = self.stations.iter().map(Station::name).collect::<Vec<_>>().join(", ");
            match name {
                Some(name) => LabError::Unknown(format!(
                    "there is no bench `{name}`; this server has {names}"
                )),
                None => LabError::Invalid(format!(
                    "this server has several benches; name one of {names}"
                )),
            }
        })
    }
}
