//! What the templates cannot work out themselves. All of it is plain text.

use chrono::{DateTime, Utc};
use prony_records::compare::{Comparison, device_texts, heading};
use prony_records::store::{
    Event, Level, Measurement, Provenance, Run, RunSummary, STREAM_TRACE, Setting,
};

use super::findings::is_steady;

const MAX_EVENTS: usize = 200;
const MAX_FILE_LINES: usize = 300;
/// Together these keep the provenance within two pages.
pub const MOST_PRINTED_EVENTS: usize = 16;
const MOST_PRINTED_LINES: usize = 90;

/// As the API spells it.
pub fn word(value: impl serde::Serialize) -> String {
    serde_json::to_string(&value).unwrap_or_default().replace('"', "")
}

/// In UTC, as a report travels.
pub fn date(at: &DateTime<Utc>) -> String {
    at.format("%Y-%m-%d %H:%M:%S UTC").to_string()
}

pub fn bench(run: &RunSummary) -> String {
    let kind = match (run.imported, run.is_virtual) {
        (true, _) => "from a file",
        (_, true) => "simulated: no real shaft turned",
        _ => "real",
    };
    format!("{} ({kind})", run.bench)
}

/// A run's measurements under the names of their captures, with the derived ones first.
pub fn by_capture(run: &Run) -> Vec<(String, Vec<&Measurement>)> {
    let groups =
        run.result.measurements.chunk_by(|one, next| one.trace == next.trace && one.at == next.at);
    let name = |first: &Measurement| {
        let trace =
            run.traces.iter().find(|it| it.number == first.trace && it.number != STREAM_TRACE);
        heading(trace.map(|trace| trace.name.as_str()), &first.at)
    };
    // Steady points have a table of their own.
    let shown = groups.map(|group| group.iter().filter(|one| !is_steady(one)).collect::<Vec<_>>());
    let mut groups: Vec<_> = shown.filter(|group| !group.is_empty()).collect();
    groups.sort_by_key(|group| group[0].trace);
    groups.into_iter().map(|group| (name(group[0]), group)).collect()
}

pub fn has_steady_points(comparison: &Comparison) -> bool {
    comparison.measurements.iter().any(|row| row.is_steady())
}

/// In order. Of a long log, the warnings and errors are kept first.
pub fn events(run: &Run) -> Vec<&Event> {
    let mut kept: Vec<_> = run.events.iter().enumerate().collect();
    kept.sort_by_key(|(_, event)| event.level == Level::Info);
    kept.truncate(MAX_EVENTS);
    kept.sort_by_key(|(place, _)| *place);
    kept.into_iter().map(|(_, event)| event).collect()
}

/// What stands for a log that is folded.
pub fn event_counts(run: &Run) -> String {
    let count = |level| run.events.iter().filter(|event| event.level == level).count();
    let (warnings, errors) = (count(Level::Warning), count(Level::Error));
    format!("{} events (warnings: {warnings}, errors: {errors})", run.events.len())
}

/// Who and what made a run, as names and values.
pub fn identities(run: &Run) -> Vec<(String, String)> {
    let RunSummary { started_at, started_by, duration_s, firmware, .. } = &run.result.summary;
    let facts = [
        ("Started", format!("{} by {started_by}", date(started_at))),
        ("Bench time", format!("{duration_s:.1} s")),
        ("Firmware", firmware.to_string()),
        ("Image", firmware.sha256.clone().unwrap_or_default()),
        ("Recorded by", format!("Prony {}", run.provenance.prony_version)),
    ];
    let facts = facts.into_iter().filter(|(_, value)| !value.is_empty());
    facts
        .map(|(name, value)| (name.into(), value))
        .chain(device_texts(&run.provenance.devices))
        .collect()
}

pub fn settings(run: &Run) -> impl Iterator<Item = (&str, &Vec<Setting>)> {
    let groups = [
        ("Plan parameters", &run.provenance.params),
        ("Controller at the start", &run.provenance.controller_parameters),
    ];
    groups.into_iter().filter(|(_, settings)| !settings.is_empty())
}

pub struct File {
    pub title: String,
    pub text: String,
    /// Otherwise it is folded, and prints only once the reader has opened it.
    pub is_printed: bool,
}

pub fn files(run: &Run) -> Vec<File> {
    let Provenance { plan_file, plan_text, bench_text, attachments, .. } = &run.provenance;
    let attached = attachments.iter().map(|file| (format!("Attached: {}", file.name), &file.text));
    let own = [(format!("Plan: {plan_file}"), plan_text), ("Bench file".into(), bench_text)];
    let mut files = Vec::new();
    let mut lines_left = MOST_PRINTED_LINES;
    for (title, text) in own.into_iter().chain(attached).filter(|(_, text)| !text.is_empty()) {
        let lines = text.lines().count();
        let is_printed = lines <= lines_left;
        if is_printed {
            lines_left -= lines;
        }
        files.push(File { title, text: excerpt(text), is_printed });
    }
    files
}

/// The start of a file, and a last line that says how much is left out.
fn excerpt(text: &str) -> String {
    let mut lines = text.lines();
    let start = lines.by_ref().take(MAX_FILE_LINES).collect::<Vec<_>>().join("\n");
    match lines.count() {
        0 => start,
        more => format!("{start}\n[{more} more lines are in the run's JSON export]"),
    }
}
