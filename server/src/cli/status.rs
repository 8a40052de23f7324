//! How the program ends.

use prony_records::regression::Standing;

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

impl Status {
    pub fn of_error(error: &anyhow::Error) -> Self {
        if error.is::<BenchFault>() { Self::BenchFault } else { Self::BadInput }
    }
}
