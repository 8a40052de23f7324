//! `prony webhook`, and the webhook's flags, which `prony serve` has too.

use anyhow::Context;
use prony_lab::scheduler::{Webhook, WebhookAnswer, WebhookFormat, http};

use super::caller::caller;
use super::printing::print;
use super::remote::Remote;
use super::status::Status;

#[derive(clap::Args)]
pub struct WebhookChoice {
    /// An address to post each job's summary to when it ends.
    #[arg(long, value_name = "URL", env = "PRONY_WEBHOOK", hide_env_values = true, value_parser = http::address)]
    webhook: Option<String>,
    /// How to write to the webhook: json, slack, discord or teams.
    #[arg(long, value_name = "FORMAT", env = "PRONY_WEBHOOK_FORMAT", default_value = "json")]
    webhook_format: WebhookFormat,
}

impl WebhookChoice {
    pub fn chosen(&self) -> Option<Webhook> {
        Some(Webhook::new(self.webhook_format, self.webhook.clone()?))
    }
}

#[derive(clap::Subcommand)]
pub enum WebhookAction {
    /// Send a test message, and print what the receiver answers.
    Test {
        #[command(flatten)]
        choice: WebhookChoice,
        /// Have this server test its own webhook instead. An API token goes in PRONY_TOKEN.
        #[arg(long, value_name = "URL", value_parser = http::address)]
        server: Option<String>,
    },
}

pub async fn manage(action: WebhookAction) -> anyhow::Result<Status> {
    let WebhookAction::Test { choice, server } = action;
    let answer: WebhookAnswer = match server {
        Some(url) => Remote::post_once(&url, "/webhook/test").await?,
        None => {
            let advice = "name the webhook in --webhook or PRONY_WEBHOOK, or a server in --server";
            choice.chosen().context(advice)?.test("", &caller()).await
        }
    };
    let result = if answer.accepted { "took" } else { "did not take" };
    print(format_args!("The webhook {result} the test: {}", answer.message));
    Ok(if answer.accepted { Status::Passed } else { Status::BenchFault })
}
