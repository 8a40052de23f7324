//! How a run ended, and closing its record.

use prony_plan::run::Halt;
use prony_records::regression::BaselineCheck;
use prony_records::store::{Outcome, StoreError};
use prony_rig::bench::Ending;

use super::recorder::Storing;

/// How the bench and the plan came to their end.
pub(crate) struct Ended {
    pub ending: Ending,
    pub halt: Option<Halt>,
}

/// For a run that never told.
impl Default for Ended {
    fn default() -> Self {
        Self { ending: Ending::Fault("the run has crashed; see the log".into()), halt: None }
    }
}

impl Ended {
    /// Closes the record.
    pub(crate) async fn store(
        self,
        storing: Storing,
        baseline: BaselineCheck,
    ) -> Result<(), StoreError> {
        let (writer, stored) = storing.await.map_err(std::io::Error::from)?;
        let (outcome, cause) = match stored {
            Ok(()) => self.outcome(baseline).await,
            Err(error) => (Outcome::Faulted, Some(format!("the run cannot be stored: {error}"))),
        };
        writer.finish(outcome, cause.as_deref()).await
    }

    async fn outcome(self, baseline: BaselineCheck) -> (Outcome, Option<String>) {
        let failed_limit = match (self.ending, self.halt) {
            (Ending::Fault(cause), _) | (_, Some(Halt::Plan(cause))) => {
                return (Outcome::Faulted, Some(cause));
            }
            (Ending::Aborted(cause), _) => return (Outcome::Aborted, Some(cause)),
            (Ending::Finished, None) => None,
            (Ending::Finished, Some(Halt::Limit(cause))) => Some(cause),
            (Ending::Finished, Some(_)) => {
                return (Outcome::Faulted, Some("a device dropped a request".into()));
            }
        };
        // Before the outcome is stored, so that nobody sees it complete and unchecked.
        match baseline.check().await {
            Ok(()) => (Outcome::Completed, failed_limit),
            Err(error) => {
                (Outcome::Faulted, Some(format!("it cannot be held against its baseline: {error}")))
            }
        }
    }
}
