//! A message for Slack's incoming webhooks, in Block Kit.
//!
//! Slack's mrkdwn cannot escape `*` or `_`. Rich text needs no escapes, as it has no markup.

use serde_json::{Value, json};

use super::chat::{ChatMessage, LINK_TEXT};

pub(super) fn body(message: &ChatMessage) -> Value {
    let section = |elements: Vec<Value>| json!({"type": "rich_text_section", "elements": elements});
    let text = |text: &str| json!({"type": "text", "text": text});
    let mut parts = Vec::new();
    if !message.problems.is_empty() {
        let mut items = Vec::new();
        for problem in &message.problems {
            let mut size = json!({"type": "text", "text": problem.size, "style": {"bold": true}});
            if let Some(url) = &problem.url {
                size["type"] = "link".into();
                size["url"] = url.as_str().into();
            }
            items.push(section(vec![size, text(&format!(" · {}", problem.text))]));
        }
        let rest = message.rest_text(message.problems.len());
        items.extend(rest.map(|rest| section(vec![text(&rest)])));
        parts.push(json!({"type": "rich_text_list", "style": "bullet", "elements": items}));
    }
    let mut end = vec![text(&format!("{}\n", message.remarks.join("\n")))];
    end.extend(
        message.url.iter().map(|url| json!({"type": "link", "url": url, "text": LINK_TEXT})),
    );
    parts.push(section(end));

    let heading = json!({"type": "plain_text", "text": message.heading, "emoji": false});
    json!({
        // A notification shows this one.
        "text": message.heading.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"),
        "mrkdwn": false,
        "unfurl_links": false,
        "blocks": [{"type": "header", "text": heading}, {"type": "rich_text", "elements": parts}],
    })
}
