//! A message for Discord's webhooks: a heading, and one embed.

use prony_records::regression::Standing;
use serde_json::{Value, json};

use super::chat::{ChatMessage, LINK_TEXT, units};

/// Discord refuses an embed with a longer description.
const DESCRIPTION_UNITS: usize = 4096;

pub(super) fn body(message: &ChatMessage) -> Value {
    let colour = match message.standing {
        Standing::Pass => 0x00_70_5f,
        Standing::Fail => 0xbb_23_18,
        Standing::Error => 0xe6_9f_00,
    };
    // Escapes and links take room, so the smallest problems may have to go.
    let mut shown_count = message.problems.len();
    while shown_count > 0 && units(&description(message, shown_count)) > DESCRIPTION_UNITS {
        shown_count -= 1;
    }
    json!({
        "content": format!("**{}**", escaped(&message.heading)),
        "embeds": [{"description": description(message, shown_count), "color": colour}],
        "allowed_mentions": {"parse": []},
    })
}

fn description(message: &ChatMessage, shown_count: usize) -> String {
    let mut lines = Vec::new();
    for problem in &message.problems[..shown_count] {
        let link = problem.url.as_ref().map(|url| format!(" [Show]({url})")).unwrap_or_default();
        lines.push(format!("• **{}** · {}{link}", escaped(&problem.size), escaped(&problem.text)));
    }
    lines.extend(message.rest_text(shown_count).map(|rest| format!("• {rest}")));
    lines.extend(message.remarks.iter().map(|remark| escaped(remark)));
    lines.extend(message.url.iter().map(|url| format!("[{LINK_TEXT}]({url})")));
    lines.join("\n")
}

/// Headings, quotes and lists need the start of a line, where no user's text stands.
fn escaped(text: &str) -> String {
    let mut plain = String::new();
    for c in text.chars() {
        if "\\*_~`|[]".contains(c) {
            plain.push('\\');
        }
        plain.push(c);
    }
    plain
}
