//! The retention rule: thinning the live streams of old runs.

use std::path::Path;

use chrono::{Days, Utc};
use prony_records::store::{Actor, Store, StoreError};

#[derive(Clone, Copy, Debug)]
pub struct Retention {
    days: u16,
}

impl std::str::FromStr for Retention {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_lowercase();
        let number = ["days", "day", "d"].iter().find_map(|unit| text.strip_suffix(unit));
        let days = number.unwrap_or(&text).trim().parse().ok().filter(|&days| days > 0);
        days.map(|days| Self { days }).ok_or("write a number of days from 1 to 65535, such as 90")
    }
}

impl Retention {
    fn cutoff(self) -> chrono::DateTime<Utc> {
        Utc::now() - Days::new(self.days.into())
    }

    pub async fn due(self, store: &Store) -> Result<Vec<i64>, StoreError> {
        store.runs_to_thin(self.cutoff()).await
    }

    /// Lets a folder on a full disk be opened. Gives the runs that it began to thin for that.
    #[doc(hidden)]
    pub async fn make_room(self, folder: &Path, by: String) -> Result<Vec<i64>, StoreError> {
        Store::make_room_to_thin(folder, self.cutoff(), &Actor::named(by)).await
    }

    /// Gives the runs that it has thinned.
    pub async fn apply(self, store: &Store, by: String) -> Result<Vec<i64>, StoreError> {
        let due = self.due(store).await?;
        let mut thinned = Vec::new();
        if let (Some(first), Some(last)) = (due.first(), due.last()) {
            let count = due.len();
            let days = self.days;
            let action = format!(
                "thinned the live streams older than {days} days: {count} from run {first} to {last}"
            );
            store.prepare_to_thin().await;
            store.audit(&[Actor::named(by).did(&action)]).await?;
        }
        for run_id in due {
            match store.thin(run_id, self.cutoff()).await {
                Ok(true) => thinned.push(run_id),
                Ok(false) => {}
                // One bad run must not keep the disk full.
                Err(StoreError::Damaged(damage)) => {
                    tracing::warn!("run {run_id} is not thinned: {damage}")
                }
                Err(error) => return Err(error),
            }
        }
        Ok(thinned)
    }
}
