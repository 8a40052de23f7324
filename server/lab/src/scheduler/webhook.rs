//! Tells another system of each job that has ended, and tries again while it does not answer.

use std::time::Duration;

use chrono::{TimeDelta, Utc};
use prony_records::store::StoreError;
use serde::Serialize;

use super::{JobView, Lab, http};

/// The wait after each failed try.
const RETRY_DELAYS_S: [i64; 9] = [1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400];
const TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Serialize)]
struct Message {
    /// The Markdown summary, under the name that chat systems show.
    text: String,
    url: String,
    job: JobView,
}

impl Lab {
    pub(super) async fn announce(&self) -> Result<(), StoreError> {
        for job in self.store.jobs_to_announce().await? {
            let id = job.id;
            let tries = job.webhook_tries;
            if self.station(Some(&job.bench)).is_none() {
                continue;
            }
            let Some(webhook) = self.webhook.clone() else {
                // A webhook that is set later is not to get all the jobs before it.
                self.store.note_announcement(id, tries, job.webhook_error.as_deref(), None).await?;
                continue;
            };
            let text = self.report(&job).await?.markdown(Some(&self.address));
            let message = Message {
                text,
                url: format!("{}/nightly/{id}", self.address),
                job: self.view(job).await?,
            };
            let sent = tokio::task::spawn_blocking(move || {
                http::agent(TIMEOUT).post(&webhook).send_json(&message)
            });
            // The address is often a secret, so it is in no message.
            let error = match sent.await.map_err(std::io::Error::from)? {
                Ok(answer) if answer.status().is_success() => None,
                Ok(answer) => Some(format!("it answered {}", answer.status())),
                Err(error) => Some(format!("it cannot be reached: {error}")),
            };
            let mut again_at = None;
            if let Some(error) = &error {
                tracing::warn!("the webhook for job {id}: {error}");
                let delay_s = RETRY_DELAYS_S.get(tries as usize);
                again_at = delay_s.map(|&seconds| Utc::now() + TimeDelta::seconds(seconds));
            }
            self.store.note_announcement(id, tries + 1, error.as_deref(), again_at).await?;
        }
        Ok(())
    }
}
