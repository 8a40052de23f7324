//! Finding, reading and saving what is to be run: plans, suites, bench files and firmware images.

mod drafts;
mod durations;
mod files;
mod firmware;
mod lookup;
mod moving;
mod naming;
mod plans;
mod saving;
mod settings;
mod users;
mod work;

pub use drafts::Mistake;
pub(crate) use durations::{Estimate, Outlook};
pub use files::{InputError, examine_bench, read_bench, read_text};
pub use firmware::{
    FirmwareError, checked_note, choose_firmware, find_image, image_named, newest_firmware,
    read_image,
};
pub(crate) use moving::BUILT_IN;
#[doc(hidden)]
pub use moving::DeletedPlan;
#[doc(hidden)]
pub use naming::name_in;
#[doc(hidden)]
pub use plans::place_among_built_in;
pub use plans::{Files, PlanLibrary, PlanSource};
pub use saving::PlanFile;
pub(crate) use saving::SaveError;
pub(crate) use work::compile_task;
pub use work::{JobRequest, Work, WorkError, files_of, job_of};
