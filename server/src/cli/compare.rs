//! `prony compare`.

use std::path::PathBuf;

use chrono::Local;
use clap::Args;
use prony_exchange::export;
use prony_records::compare;
use prony_records::compare::{ComparedMeasurement, Comparison, Finding, Reading, value_text};
use prony_records::store::Verdict;

use super::arguments::Data;
use super::output;
use super::printing::print;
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
    let warnings = comparison.warnings.iter().map(|text| format!("Warning: {text}")).collect();
    let others = 1..comparison.runs.len();
    let mut sections: Vec<_> = others.clone().map(|place| answer(comparison, place)).collect();
    sections.extend([warnings, runs(comparison)]);
    sections.extend(others.map(|place| measurements(comparison, place)));
    sections.push(settings(comparison));
    sections.extend(files(comparison));
    sections.retain(|lines| !lines.is_empty());
    // Names and files are users' text, which must not steer the terminal.
    let lines = sections.join(&String::new());
    lines.iter().map(|line| line.replace(char::is_control, " ")).collect::<Vec<_>>().join("\n")
}

fn answer(comparison: &Comparison, place: usize) -> Vec<String> {
    let (reference, run) = (&comparison.runs[0], &comparison.runs[place]);
    let conclusion = run.conclusion.as_ref().map_or("", |conclusion| &conclusion.text);
    let mut lines = vec![
        format!("{} against {}: {conclusion}", run.label, reference.label),
        format!("  Measurements: {}", run.tally_text()),
    ];
    let extremes = comparison.extremes(place);
    lines.extend(extremes.iter().map(|(title, text)| format!("  {title}: {text}")));
    lines
}

fn runs(comparison: &Comparison) -> Vec<String> {
    let rows = comparison.runs.iter().map(|run| {
        let summary = &run.summary;
        let (firmware, bench) = match (summary.imported, summary.is_virtual) {
            (true, _) => ("-".into(), "imported".into()),
            (_, true) if summary.bench != "virtual" => {
                (summary.firmware.to_string(), format!("{} (virtual)", summary.bench))
            }
            _ => (summary.firmware.to_string(), summary.bench.clone()),
        };
        let started = summary.started_at.with_timezone(&Local).format("%Y-%m-%d %H:%M:%S");
        vec![
            run.label.clone(),
            summary.id.to_string(),
            summary.overall.to_string(),
            summary.plan.clone(),
            firmware,
            bench,
            started.to_string(),
        ]
    });
    let head = ["Name", "Run", "Result", "Plan", "Firmware", "Bench", "Started"];
    table(head.map(Into::into).into(), rows.collect())
}

fn settings(comparison: &Comparison) -> Vec<String> {
    if comparison.differences.is_empty() && comparison.files.is_empty() {
        return vec!["The runs have the same firmware, plan, parameters and bench.".into()];
    }
    let titles = comparison.runs.iter().map(|run| run.label.clone());
    let head = ["Differences".into()].into_iter().chain(titles).collect();
    let rows = comparison.differences.iter().map(|row| {
        let values = row.values.iter().map(|value| value.as_deref().unwrap_or("-").into());
        [format!("  {} {}", row.topic, row.name)].into_iter().chain(values).collect()
    });
    table(head, rows.collect())
}

fn files(comparison: &Comparison) -> impl Iterator<Item = Vec<String>> {
    comparison.files.iter().map(|file| {
        let (reference, own) = (&comparison.runs[0].label, comparison.label_of(file.run));
        let name = if file.name.is_empty() { "file" } else { &file.name };
        let head = format!("{} {name} (- {reference}, + {own})", file.topic);
        let lines =
            file.lines.iter().map(|it| format!("{:>5} {} {}", it.line, it.kind.sign(), it.text));
        let rest =
            (file.omitted_lines > 0).then(|| format!("  and {} more lines", file.omitted_lines));
        [head].into_iter().chain(lines).chain(rest).collect()
    })
}

fn measurements(comparison: &Comparison, place: usize) -> Vec<String> {
    let [reference, own] = [0, place].map(|at| comparison.runs[at].label.as_str());
    let head = ["Largest change first", "", reference, own, "change ± noise", "relative"];
    let rows = comparison.ranked(place).into_iter().map(|it| row(comparison, it, place));
    let mut lines = table(head.map(Into::into).into(), rows.collect());
    lines.extend(comparison.lone_captures(place));
    lines
}

fn row(comparison: &Comparison, row: &ComparedMeasurement, place: usize) -> Vec<String> {
    let own = &row.readings[place];
    let finding = match (own.finding, own.measurement.as_ref().and_then(|own| own.note.as_ref())) {
        (Some(Finding::Worse), _) => "WORSE".into(),
        (Some(Finding::Vanished), Some(note)) => format!("VANISHED: {note}"),
        (finding, _) => finding.map(|finding| finding.to_string()).unwrap_or_default(),
    };
    vec![
        row.name.clone(),
        comparison.origin_text(row),
        value(&row.readings[0]),
        value(own),
        own.change_text(),
        own.percent_text(),
        finding,
    ]
}

fn value(reading: &Reading) -> String {
    match &reading.measurement {
        Some(own) if own.verdict == Verdict::Fail => format!("{} FAIL", value_text(own)),
        Some(own) => value_text(own),
        None => "-".into(),
    }
}

/// Nothing without rows.
fn table(head: Vec<String>, mut rows: Vec<Vec<String>>) -> Vec<String> {
    if !rows.is_empty() {
        rows.insert(0, head);
    }
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0).min(80)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().into()
    };
    rows.iter().map(line).collect()
}
