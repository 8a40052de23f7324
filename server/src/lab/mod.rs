//! What the browser and the command line both do: find plans, queue them, and run them on benches.

mod drafts;
mod files;
mod firmware;
pub mod http;
mod jobs;
mod locks;
mod lookup;
mod manual;
mod plans;
mod queue;
mod rehearsal;
mod retention;
mod saving;
mod schedules;
mod station;
mod timetable;
mod webhook;
mod work;
mod worker;

pub use drafts::Mistake;
pub use files::{InputError, read_bench, read_text};
pub use firmware::{
    FirmwareError, checked_note, choose_firmware, find_image, image_named, newest_firmware,
    read_image,
};
pub use jobs::{JobView, TaskView};
pub use locks::{BenchLocks, LockError};
pub use manual::ManualError;
pub use plans::{Files, PlanLibrary, PlanSource};
pub use rehearsal::{Rehearsal, RehearsalReport, Rehearsals, RehearsedRun};
pub use retention::Retention;
pub use saving::PlanFile;
pub use station::{Started, Station};
use thiserror::Error;
pub use timetable::Timetable;
pub use work::{JobRequest, Work, WorkError, files_of, job_of};

use crate::regression::unfit_as_baseline;
use crate::store::{Store, StoreError};

/// Everything that a server offers.
pub struct Lab {
    pub store: Store,
    pub plans: PlanLibrary,
    pub stations: Vec<Station>,
    pub rehearsals: Rehearsals,
    /// Where users reach the server, for links. It has no slash at its end.
    pub address: String,
    pub webhook: Option<String>,
    pub retention: Option<Retention>,
}

#[derive(Debug, Error)]
pub enum LabError {
    #[error("{0}")]
    Unknown(String),
    #[error("{0}")]
    Invalid(String),
    /// Not as things stand now.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Work(#[from] WorkError),
    #[error(transparent)]
    Store(#[from] StoreError),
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

/// Makes a run the baseline of its plan and bench.
pub async fn pin(store: &Store, run_id: i64, caller: &str) -> Result<(), LabError> {
    let run = store.run(run_id).await?;
    unfit_as_baseline(&run).map_or(Ok(()), |why| Err(LabError::Invalid(why)))?;
    Ok(store.pin(&run.result.summary, caller).await?)
}
