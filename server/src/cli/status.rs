//! How the program ends.

use prony_records::regression::Standing;
use prony_records::store::StoreError;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Passed = 0,
    LimitFailed = 1,
    BadInput = 2,
    BenchFault = 3,
}

impl From<Standing> for Status {
    fn from(standing: Standing) -> Self {
        match standing {
            Standing::Pass => Self::Passed,
            Standing::Fail => Self::LimitFailed,
            Standing::Error => Self::BenchFault,
        }
    }
}

/// Marks an error as the bench's. Any other is bad input.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BenchFault(pub String);

/// A full disk is no bad input: the same command works once there is room.
pub fn full_disk_as_fault(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<StoreError>() {
        Some(cause) if cause.is_full_disk() => BenchFault(error.to_string()).into(),
        _ => error,
    }
}

impl Status {
    pub fn of_error(error: &anyhow::Error) -> Self {
        if error.is::<BenchFault>() { Self::BenchFault } else { Self::BadInput }
    }
}
