//! Posting to the webhook's address. That address is a secret, so no answer ever shows a part of it.

use std::io::Read;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use super::WebhookFormat;
use crate::scheduler::http;

const TIMEOUT: Duration = Duration::from_secs(10);
const MOST_BYTES_READ: u64 = 4096;
const MOST_CHARS_SHOWN: usize = 200;
/// A shorter part of the address is hidden only where it stands alone, as it is in many words.
const LEAST_PART_CHARS: usize = 4;
/// So long a word of an answer does not occur inside the address by chance.
const LEAST_FRAGMENT_CHARS: usize = 6;

pub struct Webhook {
    pub format: WebhookFormat,
    address: String,
}

/// What came of one call of the webhook.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct WebhookAnswer {
    /// Whether the receiver answered with a 2xx status.
    pub accepted: bool,
    /// Null if it could not be reached.
    #[schema(required)]
    pub status: Option<u16>,
    /// In words, with the start of what it said.
    pub message: String,
}

impl Webhook {
    pub fn new(format: WebhookFormat, address: String) -> Self {
        Self { format, address }
    }

    /// Reads what `Lab::webhook` holds.
    pub fn from_setting(setting: &str) -> Self {
        let split = setting.split_once('+');
        let split = split.and_then(|(format, address)| Some((format.parse().ok()?, address)));
        let (format, address) = split.unwrap_or((WebhookFormat::Json, setting));
        Self::new(format, address.into())
    }

    pub fn setting(&self) -> String {
        format!("{}+{}", self.format.name(), self.address)
    }

    pub(super) async fn post(&self, body: Value) -> WebhookAnswer {
        let address = self.address.clone();
        let exchange = move || {
            let answer = http::agent(TIMEOUT).post(&address).send_json(&body);
            let mut answer = answer.map_err(|error| error.to_string())?;
            let mut said = Vec::new();
            // The status decides, whether or not the rest arrives.
            _ = answer.body_mut().as_reader().take(MOST_BYTES_READ).read_to_end(&mut said);
            Ok((answer.status(), String::from_utf8_lossy(&said).into_owned()))
        };
        let answer = tokio::task::spawn_blocking(exchange).await;
        match answer.unwrap_or_else(|error| Err(error.to_string())) {
            Ok((status, said)) => {
                let said = self.fit_to_show(&said);
                let colon = if said.is_empty() { "" } else { ": " };
                let message = format!("it answered {status}{colon}{said}");
                let accepted = status.is_success();
                WebhookAnswer { accepted, status: Some(status.as_u16()), message }
            }
            Err(error) => {
                let message = format!("it cannot be reached: {}", self.fit_to_show(&error));
                WebhookAnswer { accepted: false, status: None, message }
            }
        }
    }

    /// One short line. A receiver may repeat the address in any spelling, so this goes by words.
    fn fit_to_show(&self, text: &str) -> String {
        let is_break = |c: char| !c.is_alphanumeric();
        let address = self.address.to_lowercase();
        let secret = address.split_once("://").map_or(&*address, |(_, rest)| rest);
        let parts: Vec<_> = secret.split(is_break).filter(|part| !part.is_empty()).collect();
        let is_secret = |word: &str| {
            let has = |part: &&str| {
                word == *part || (part.len() >= LEAST_PART_CHARS && word.contains(*part))
            };
            parts.iter().any(has) || (word.len() >= LEAST_FRAGMENT_CHARS && secret.contains(word))
        };
        let mut shown = String::new();
        for piece in text.split_inclusive(is_break) {
            let word = piece.trim_end_matches(is_break);
            shown += if is_secret(&word.to_lowercase()) { "…" } else { word };
            shown += &piece[word.len()..].replace(char::is_control, " ");
        }
        shown
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .chars()
            .take(MOST_CHARS_SHOWN)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_that_repeats_the_address_shows_none_of_it() {
        let setting = "slack+https://me:pw@chat.example/T01/s3cretT0ken?sig=a%2Fverysecret";
        let webhook = Webhook::from_setting(setting);
        assert_eq!((webhook.format, &*webhook.setting()), (WebhookFormat::Slack, setting));
        for (said, shown) in [
            ("Cannot POST /T01/s3cretT0ken", "Cannot POST /…/…"),
            ("no %2FS3CRETT0KEN,\r\nnor s3cretT or a/verysecret", "no %…, nor … or …/…"),
            ("me:pw@chat.example said\u{1b} invalid_payload", "…:…@….… said invalid_payload"),
        ] {
            assert_eq!(webhook.fit_to_show(said), shown);
        }
        let plain = Webhook::from_setting("http://lab/teams+x");
        assert_eq!((plain.format, &*plain.address), (WebhookFormat::Json, "http://lab/teams+x"));
    }
}
