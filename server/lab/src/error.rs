//! Why a request to the lab was not done.

use prony_records::store::StoreError;
use thiserror::Error;

use crate::library::{InputError, SaveError, WorkError};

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

impl From<InputError> for LabError {
    fn from(error: InputError) -> Self {
        WorkError::Input(error).into()
    }
}

impl From<SaveError> for LabError {
    fn from(error: SaveError) -> Self {
        match error {
            SaveError::Input(error) => error.into(),
            SaveError::Invalid(why) => Self::Invalid(why),
            SaveError::Conflict(why) => Self::Refused(why),
        }
    }
}
