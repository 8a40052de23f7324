//! What a chat is told of a job: its result, its largest problems and a link.

use prony_records::compare::capture_text;
use prony_records::regression::{Report, Standing};
use prony_records::store::{JobRecord, JobState};

const MOST_PROBLEMS: usize = 5;
const MOST_FIRMWARE_REMARKS: usize = 2;
/// Slack's limit for a header, which is the lowest of the three.
const HEADING_UNITS: usize = 150;
const NAME_UNITS: usize = 70;
const SENTENCE_UNITS: usize = 200;
/// It has no width. After the first character of a mention or an address, it makes them plain text.
const INVISIBLE_BREAK: char = '\u{200b}';

pub(super) const LINK_TEXT: &str = "Open in Prony";

/// Each text is one short line in which no chat finds a mention or an address. A format that has
/// markup must still escape that.
pub(super) struct ChatMessage {
    pub heading: String,
    pub standing: Standing,
    /// Never empty.
    pub remarks: Vec<String>,
    /// The largest first.
    pub problems: Vec<ChatProblem>,
    pub problem_count: usize,
    pub url: Option<String>,
}

pub(super) struct ChatProblem {
    pub size: String,
    pub text: String,
    pub url: Option<String>,
}

impl ChatMessage {
    pub fn of_job(job: &JobRecord, report: &Report, server: &str) -> Self {
        let result = match job.state {
            JobState::Missed => "missed".into(),
            _ => report.result_text(),
        };
        let is_virtual = report.runs.iter().any(|run| run.summary.is_virtual);
        let bench = if is_virtual { "the virtual bench" } else { "the bench" };
        let mut remarks = vec![format!(
            "Job {} on {bench} “{}”, queued by {}.",
            job.id, job.bench, job.queued_by
        )];
        remarks.extend(report.cause.as_ref().map(|cause| format!("Cause: {cause}")));
        remarks.extend(report.other_firmwares().into_iter().take(MOST_FIRMWARE_REMARKS));
        match report.runs.iter().map(|run| run.summary.baseline_notes.warnings.len()).sum() {
            0usize => {}
            count => remarks.push(format!("Warnings from the comparison: {count}.")),
        }

        let ranked = report.ranked_problems();
        let problems = ranked.iter().take(MOST_PROBLEMS).map(|(run, problem)| {
            let name = clipped(&capture_text(&problem.name, &problem.at), NAME_UNITS);
            let place = format!("{} with {}", run.summary.plan, run.summary.firmware.name);
            let text = format!("{name} ({}): {}", clipped(&place, NAME_UNITS), problem.detail());
            ChatProblem {
                size: inert(&problem.size.to_string(), NAME_UNITS),
                text: inert(&text, NAME_UNITS + SENTENCE_UNITS),
                url: link(server, &problem.path(run.summary.id)),
            }
        });
        let heading = format!("{}: {result}", clipped(&job.title, NAME_UNITS));
        Self {
            heading: inert(&heading, HEADING_UNITS),
            standing: report.standing(),
            remarks: remarks.iter().map(|remark| inert(remark, SENTENCE_UNITS)).collect(),
            problems: problems.collect(),
            problem_count: ranked.len(),
            url: link(server, &format!("/nightly/{}", job.id)),
        }
    }

    /// It has every part that a job's message has, so that a receiver which takes it takes those.
    pub fn test(server: &str, caller: &str) -> Self {
        let url = link(server, "/nightly");
        let example = ChatProblem {
            size: "Example".into(),
            text: "the largest problems of a job are listed like this".into(),
            url: url.clone(),
        };
        Self {
            heading: "Prony: this is a test".into(),
            standing: Standing::Pass,
            remarks: vec![inert(&format!("Sent by {caller}. Nothing was run."), SENTENCE_UNITS)],
            problems: vec![example],
            problem_count: 1,
            url,
        }
    }

    /// For the problems that do not show, if there are any.
    pub fn rest_text(&self, shown_count: usize) -> Option<String> {
        (self.problem_count > shown_count)
            .then(|| format!("and {} more", self.problem_count - shown_count))
    }
}

fn link(server: &str, path: &str) -> Option<String> {
    (!server.is_empty()).then(|| format!("{server}{path}"))
}

/// Chats count in UTF-16 units or in characters. The first is never less.
pub(super) fn units(text: &str) -> usize {
    text.encode_utf16().count()
}

fn clipped(text: &str, most_units: usize) -> String {
    if units(text) <= most_units {
        return text.into();
    }
    let mut short = String::new();
    let mut used = 1;
    for c in text.chars() {
        used += c.len_utf16();
        if used > most_units {
            break;
        }
        short.push(c);
    }
    short + "…"
}

/// Breaks up `@all`, `<!here>`, `#channel`, `http://…`, `host.name` and a card's `{{DATE(…)}}`.
fn inert(text: &str, most_units: usize) -> String {
    let mut line = String::new();
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        let ends_line = c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
        line.push(if ends_line { ' ' } else { c });
        let starts_something = match (c, chars.peek()) {
            ('@' | '<' | '#' | '{', Some(_)) => true,
            ('.', Some(next)) => next.is_alphabetic(),
            (':', Some(next)) => !next.is_whitespace() && !next.is_ascii_digit(),
            _ => false,
        };
        if starts_something {
            line.push(INVISIBLE_BREAK);
        }
    }
    clipped(&line, most_units)
}

#[cfg(test)]
mod tests {
    use super::super::{discord, slack, teams};
    use super::*;

    #[test]
    fn nothing_that_a_user_wrote_becomes_a_mention_or_a_link() {
        let line = inert("@here <!all> #lab\nhttp://a.example {{DATE(x)}} 2.5 ms: 02:00", 99);
        assert_eq!(
            line.replace(INVISIBLE_BREAK, "|"),
            "@|here <|!all> #|lab http:|//a.|example {|{|DATE(x)}} 2.5 ms: 02:00"
        );
        assert_eq!(inert("😀😀😀", 5), "😀😀…");
    }

    #[test]
    fn the_longest_message_stays_within_each_chats_limits() {
        for filler in ["*", "<", "😀", "€", "\""] {
            let long = |most_units| inert(&filler.repeat(9999), most_units);
            let url = || Some(format!("https://lab.example/{}", "%E2%82%AC".repeat(100)));
            let problem = |_| ChatProblem {
                size: long(NAME_UNITS),
                text: long(NAME_UNITS + SENTENCE_UNITS),
                url: url(),
            };
            let message = ChatMessage {
                heading: long(HEADING_UNITS),
                standing: Standing::Fail,
                remarks: vec![long(SENTENCE_UNITS); 3 + MOST_FIRMWARE_REMARKS],
                problems: (0..MOST_PROBLEMS).map(problem).collect(),
                problem_count: 4000,
                url: url(),
            };
            let length = |value: &serde_json::Value| units(value.as_str().unwrap());
            let slack = slack::body(&message);
            assert!(length(&slack["blocks"][0]["text"]["text"]) <= 150);
            assert!(!slack["text"].as_str().unwrap().contains('<'));
            let discord = discord::body(&message);
            assert!(length(&discord["content"]) <= 2000);
            assert!(length(&discord["embeds"][0]["description"]) <= 4096);
            assert!(teams::body(&message).to_string().len() <= 28_000);
        }
    }
}
