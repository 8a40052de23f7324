//! Why the supervisor stops the bench with a fault.

use thiserror::Error;

use super::stop::StopFailure;
use super::watch::Breach;

#[derive(Debug, Error)]
pub enum Trip {
    /// A reading is past a limit or an interlock.
    #[error(transparent)]
    Breach(Breach),
    /// A device has a fault of its own, has refused a command, or is lost.
    #[error("{name}: {trouble}")]
    Device { name: String, trouble: String },
    /// A command or a demand that the bench does not allow. It was not sent.
    #[error("{0}")]
    Forbidden(String),
    #[error("a speed ramp has nothing to start from, as the speed readings do not agree")]
    SpeedUnknown,
    #[error("{0} cannot be tared")]
    CannotTare(String),
    /// The run has hung, and nobody is following the plan.
    #[error("the run no longer reads its samples")]
    RunHung,
    #[error(transparent)]
    Stop(StopFailure),
}
