//! `prony compare`.

use std::path::PathBuf;

use clap::Args;
use prony_exchange::export;
use prony_records::compare;
use prony_records::compare::{Comparison, Finding, Reading, change_text, value_text};
use prony_records::store::Verdict;

use super::arguments::Data;
use super::output;
use super::printing::print;
use super::report;
use super::status::Status;

#[derive(Args)]
pub struct Compare {
    /// The ids of two to ten runs. The first is the reference.
    #[arg(value_name = "RUN", required_unless_present_any = ["plan", "firmware"])]
    #[arg(conflicts_with_all = ["plan", "firmware", "bench"])]
    runs: Vec<i64>,
    /// In place of runs: the latest completed runs of this plan, by its name or its file.
    #[arg(long, value_name = "PLAN", requires = "firmware")]
    plan: Option<String>,
    /// Once for each firmware, the reference first: NAME, VERSION, NAME@VERSION, commit or hash.
    #[arg(long, value_name = "FIRMWARE", requires = "plan", value_delimiter = ',')]
    firmware: Vec<String>,
    /// The name of the bench of those runs [default: the last used that ran them all].
    #[arg(long, value_name = "NAME", requires = "plan")]
    bench: Option<String>,
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    /// Also write a report: one HTML file that opens offline.
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
}

pub async fn compare(arguments: Compare) -> anyhow::Result<Status> {
    let Compare { runs, plan, firmware, bench, json, html, data } = arguments;
    let store = data.open_to_read().await?;
    let ids = match plan {
        Some(plan) => compare::latest_runs(&store, &plan, &firmware, bench.as_deref()).await?,
        None => runs,
    };
    let (comparison, runs) = compare::compare(&store, &ids).await?;
    let printed = if json { serde_json::to_string(&comparison)? } else { text(&comparison) };
    if let Some(path) = html {
        output::save(export::report::of_comparison(&store, comparison, runs).await?, &path).await?;
    }
    store.close().await;
    print(printed);
    Ok(Status::Passed)
}

fn text(comparison: &Comparison) -> String {
    let runs = comparison.runs.iter().map(|run| report::summary(&run.summary)).collect();
    let warnings = comparison.warnings.iter().map(|text| format!("Warning: {text}")).collect();
    let mut sections: Vec<Vec<String>> = vec![runs, warnings, settings(comparison)];
    sections.extend(files(comparison));
    sections.extend((1..comparison.runs.len()).map(|run| measurements(comparison, run)));
    sections.retain(|lines| !lines.is_empty());
    // Names and files are users' text, which must not steer the terminal.
    let lines = sections.join(&String::new());
    lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n")
}

fn settings(comparison: &Comparison) -> Vec<String> {
    if comparison.differences.is_empty() && comparison.files.is_empty() {
        return vec!["The runs have the same firmware, plan, parameters and bench.".into()];
    }
    let titles = comparison.runs.iter().map(|run| format!("run {}", run.summary.id));
    let head = ["Differences".into()].into_iter().chain(titles).collect();
    let rows = comparison.differences.iter().map(|row| {
        let values = row.values.iter().map(|value| value.as_deref().unwrap_or("-").into());
        [format!("  {} {}", row.topic, row.name)].into_iter().chain(values).collect()
    });
    table(head, rows.collect())
}

fn files(comparison: &Comparison) -> impl Iterator<Item = Vec<String>> {
    comparison.files.iter().map(|file| {
        let reference = comparison.runs[0].summary.id;
        let name = if file.name.is_empty() { "file" } else { &file.name };
        let head = format!("{} {name} (- run {reference}, + run {})", file.topic, file.run);
        let lines =
            file.lines.iter().map(|it| format!("{:>5} {} {}", it.line, it.kind.sign(), it.text));
        let rest =
            (file.omitted_lines > 0).then(|| format!("  and {} more lines", file.omitted_lines));
        [head].into_iter().chain(lines).chain(rest).collect()
    })
}

fn measurements(comparison: &Comparison, place: usize) -> Vec<String> {
    let [reference_id, id] = [0, place].map(|at| comparison.runs[at].summary.id);
    let mut rows = Vec::new();
    for (heading, group) in comparison.by_capture(place) {
        rows.push(vec![heading]);
        rows.extend(group.iter().map(|it| row(&it.name, &it.readings[0], &it.readings[place])));
    }
    let head =
        ["Measurement", &format!("run {reference_id}"), &format!("run {id}"), "change ± noise"];
    let mut lines = table(head.map(Into::into).into(), rows);
    lines.extend(comparison.lone_captures(place));
    let tally = comparison.runs[place].tally_text();
    lines.push(format!("Run {id} against run {reference_id}: {tally}"));
    lines
}

fn row(name: &str, reference: &Reading, own: &Reading) -> Vec<String> {
    let measurement = own.measurement.as_ref();
    let change = own.change.zip(measurement).map(|(change, own)| change_text(&change, &own.unit));
    let finding = match (own.finding, measurement.and_then(|own| own.note.as_ref())) {
        (Some(Finding::Worse), _) => "WORSE".into(),
        (Some(Finding::Vanished), Some(note)) => format!("VANISHED: {note}"),
        (finding, _) => finding.map(|finding| finding.to_string()).unwrap_or_default(),
    };
    vec![format!("  {name}"), value(reference), value(own), change.unwrap_or_default(), finding]
}

fn value(reading: &Reading) -> String {
    match &reading.measurement {
        Some(own) if own.verdict == Verdict::Fail => format!("{} FAIL", value_text(own)),
        Some(own) => value_text(own),
        None => "-".into(),
    }
}

/// Nothing without rows. A row of one cell is a heading, and sets no column's width.
fn table(head: Vec<String>, mut rows: Vec<Vec<String>>) -> Vec<String> {
    if !rows.is_empty() {
        rows.insert(0, head);
    }
    let width = |column: usize| {
        let cells = rows.iter().filter(|row| row.len() > 1).filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0).min(80)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().into()
    };
    rows.iter().map(line).collect()
}
