//! `prony compare`.

use clap::Args;

use super::arguments::Data;
use super::{Status, print, report};
use crate::compare::{self, Comparison, Finding, Reading, capture_text, change_text, value_text};
use crate::store::{Store, Verdict};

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
    #[command(flatten)]
    data: Data,
}

pub async fn compare(arguments: Compare) -> anyhow::Result<Status> {
    let Compare { runs, plan, firmware, bench, json, data } = arguments;
    let store = Store::open(&data.folder()?).await?;
    let ids = match plan {
        Some(plan) => compare::latest_runs(&store, &plan, &firmware, bench.as_deref()).await?,
        None => runs,
    };
    let (comparison, _runs) = compare::compare(&store, &ids).await?;
    store.close().await;
    print(if json { serde_json::to_string(&comparison)? } else { text(&comparison) });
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

fn measurements(comparison: &Comparison, run: usize) -> Vec<String> {
    let [reference_id, id] = [0, run].map(|at| comparison.runs[at].summary.id);
    let (mut rows, mut heading) = (Vec::new(), None);
    for row in &comparison.measurements {
        let Reading { measurement, change, finding: Some(finding) } = &row.readings[run] else {
            continue;
        };
        if heading.replace(row.capture) != Some(row.capture) {
            let capture = row.capture.map(|number| &comparison.captures[number - 1]);
            rows.push(vec![
                capture.map_or(row.at.to_string(), |it| capture_text(&it.name, &it.at)),
            ]);
        }
        let change = change.as_ref().zip(measurement.as_ref());
        let note = measurement.as_ref().and_then(|own| own.note.as_ref());
        rows.push(vec![
            format!("  {}", row.name),
            value(&row.readings[0]),
            value(&row.readings[run]),
            change.map(|(change, own)| change_text(change, &own.unit)).unwrap_or_default(),
            match (finding, note) {
                (Finding::Worse, _) => "WORSE".into(),
                (Finding::Vanished, Some(note)) => format!("VANISHED: {note}"),
                _ => finding.to_string(),
            },
        ]);
    }
    let head = ["Measurement", &format!("run {reference_id}"), &format!("run {id}"), "change"];
    let mut lines = table(head.map(Into::into).into(), rows);
    for capture in &comparison.captures {
        let owner = match (capture.traces[0], capture.traces[run]) {
            (Some(_), None) => reference_id,
            (None, Some(_)) => id,
            _ => continue,
        };
        lines.push(format!(
            "Only run {owner} captured {}",
            capture_text(&capture.name, &capture.at)
        ));
    }
    let tally = comparison.runs[run].tally_text();
    lines.push(format!("Run {id} against run {reference_id}: {tally}"));
    lines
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
