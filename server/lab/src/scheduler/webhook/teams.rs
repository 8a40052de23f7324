//! A message for a workflow of Microsoft Teams, as an Adaptive Card.
//!
//! A `TextBlock` reads Markdown, and has no escapes. A `TextRun` shows its text as it is.

use prony_records::regression::Standing;
use serde_json::{Value, json};

use super::chat::{ChatMessage, LINK_TEXT};

pub(super) fn body(message: &ChatMessage) -> Value {
    let paragraph = |runs: Vec<Value>| json!({"type": "RichTextBlock", "inlines": runs});
    let text = |text: &str| json!({"type": "TextRun", "text": text});
    let colour = match message.standing {
        Standing::Pass => "Good",
        Standing::Fail => "Attention",
        Standing::Error => "Warning",
    };
    let mut body = vec![paragraph(vec![json!({
        "type": "TextRun", "text": message.heading, "size": "Large", "weight": "Bolder", "color": colour,
    })])];
    for problem in &message.problems {
        let mut size = json!({"type": "TextRun", "text": problem.size, "weight": "Bolder"});
        if let Some(url) = &problem.url {
            size["selectAction"] = json!({"type": "Action.OpenUrl", "url": url});
        }
        body.push(paragraph(vec![size, text(&format!(" · {}", problem.text))]));
    }
    let rest = message.rest_text(message.problems.len());
    body.extend(rest.iter().chain(&message.remarks).map(|line| paragraph(vec![text(line)])));
    let open = |url| json!({"type": "Action.OpenUrl", "title": LINK_TEXT, "url": url});
    let card = json!({
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": body,
        "actions": Vec::from_iter(message.url.as_ref().map(open)),
    });
    json!({
        "type": "message",
        "attachments": [
            {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": null, "content": card},
        ],
    })
}
