//! Whether a bench's queue is paused, and why.
//!
//! The table `holds` has a row for each paused queue. Its `is_pause` is true if an operator paused
//! the queue, and false if the server did.

use sqlx::{query, query_scalar};

use super::{Store, StoreError};

impl Store {
    /// The cause of the pause, whoever set it.
    #[doc(hidden)]
    pub async fn why_paused(&self, bench: &str) -> Result<Option<String>, StoreError> {
        let cause = query_scalar("SELECT cause FROM holds WHERE bench = ?").bind(bench);
        Ok(cause.fetch_optional(&self.pool).await?)
    }

    /// The cause of the pause, if an operator set it.
    #[doc(hidden)]
    pub async fn operator_pause(&self, bench: &str) -> Result<Option<String>, StoreError> {
        let cause = query_scalar("SELECT cause FROM holds WHERE bench = ? AND is_pause");
        Ok(cause.bind(bench).fetch_optional(&self.pool).await?)
    }

    #[doc(hidden)]
    pub async fn pause_by_operator(&self, bench: &str, cause: &str) -> Result<(), StoreError> {
        let row = query("INSERT OR REPLACE INTO holds VALUES (?, ?, TRUE)").bind(bench).bind(cause);
        row.execute(&self.pool).await?;
        Ok(())
    }

    /// Does not take the place of an operator's pause.
    #[doc(hidden)]
    pub async fn pause_automatically(&self, bench: &str, cause: &str) -> Result<(), StoreError> {
        let row = query(
            "INSERT INTO holds VALUES (?1, ?2, FALSE)
             ON CONFLICT DO UPDATE SET cause = ?2 WHERE NOT is_pause",
        );
        row.bind(bench).bind(cause).execute(&self.pool).await?;
        Ok(())
    }

    /// Ends either kind of pause.
    #[doc(hidden)]
    pub async fn resume(&self, bench: &str) -> Result<(), StoreError> {
        query("DELETE FROM holds WHERE bench = ?").bind(bench).execute(&self.pool).await?;
        Ok(())
    }

    /// Release 0.1's name.
    #[doc(hidden)]
    pub async fn hold(&self, bench: &str) -> Result<Option<String>, StoreError> {
        self.why_paused(bench).await
    }

    /// With a cause it pauses the queue as the server does, and without one it resumes it. The name
    /// is release 0.1's.
    #[doc(hidden)]
    pub async fn set_hold(&self, bench: &str, cause: Option<&str>) -> Result<(), StoreError> {
        match cause {
            Some(cause) => self.pause_automatically(bench, cause).await,
            None => self.resume(bench).await,
        }
    }
}
