//! Tells another system of each job that has ended, and tries again while it does not answer.

mod chat;
mod discord;
mod receiver;
mod slack;
mod teams;

use chat::ChatMessage;
use chrono::{TimeDelta, Utc};
use prony_records::store::{JobRecord, StoreError};
pub use receiver::{Webhook, WebhookAnswer};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::Lab;

/// The wait after each failed try.
const RETRY_DELAYS_S: [i64; 9] = [1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400];

/// Whose way of writing the webhook's messages follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WebhookFormat {
    /// Prony's own, with the whole job.
    Json,
    Slack,
    Discord,
    Teams,
}

impl WebhookFormat {
    const ALL: [Self; 4] = [Self::Json, Self::Slack, Self::Discord, Self::Teams];

    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Slack => "slack",
            Self::Discord => "discord",
            Self::Teams => "teams",
        }
    }

    /// None for the format that is no chat's.
    fn chat_body(self, message: &ChatMessage) -> Option<Value> {
        match self {
            Self::Json => None,
            Self::Slack => Some(slack::body(message)),
            Self::Discord => Some(discord::body(message)),
            Self::Teams => Some(teams::body(message)),
        }
    }
}

impl std::str::FromStr for WebhookFormat {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(text));
        found.ok_or("write json, slack, discord or teams")
    }
}

impl Webhook {
    /// Sends a message that says it is a test, once. `server` is the address for its link, if any.
    pub async fn test(&self, server: &str, caller: &str) -> WebhookAnswer {
        let message = ChatMessage::test(server, caller);
        let text = "## Prony: this is a test\n\nThe webhook works.\n";
        let own =
            || json!({"text": text, "url": message.url.as_deref().unwrap_or(""), "job": null});
        self.post(self.format.chat_body(&message).unwrap_or_else(own)).await
    }
}

impl Lab {
    pub(super) async fn announce(&self) -> Result<(), StoreError> {
        for job in self.store.jobs_to_announce().await? {
            let id = job.id;
            let tries = job.webhook_tries;
            if self.station(Some(&job.bench)).is_none() {
                continue;
            }
            let Some(webhook) = self.webhook.as_deref().map(Webhook::from_setting) else {
                // A webhook that is set later is not to get all the jobs before it.
                self.store.note_announcement(id, tries, job.webhook_error.as_deref(), None).await?;
                continue;
            };
            let answer = webhook.post(self.announcement(job, webhook.format).await?).await;
            let error = (!answer.accepted).then_some(answer.message);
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

    async fn announcement(
        &self,
        job: JobRecord,
        format: WebhookFormat,
    ) -> Result<Value, StoreError> {
        let report = self.report(&job).await?;
        if let Some(body) = format.chat_body(&ChatMessage::of_job(&job, &report, &self.address)) {
            return Ok(body);
        }
        let text = report.markdown(Some(&self.address));
        let url = format!("{}/nightly/{}", self.address, job.id);
        let job = self.view(job).await?;
        Ok(json!({"text": text, "url": url, "job": job}))
    }
}
