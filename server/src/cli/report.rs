//! Runs as text for a terminal.

use chrono::Local;
use prony_records::maps::PointTable;
use prony_records::rounding;
use prony_records::store::{ImageInfo, Measurement, Overall, RunResult, RunSummary, Verdict};

/// A state or a verdict, as the API spells it.
pub fn word(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default().replace('"', "")
}

pub fn summary(run: &RunSummary) -> String {
    let firmware = &run.firmware;
    let bench = &run.bench;
    let source = match run.imported {
        true => "imported".into(),
        false => format!("{} {} on {bench}{}", firmware.name, firmware.version, virtual_mark(run)),
    };
    let result = match Overall::of_run(run) {
        Overall::Regressed => overall(run),
        Overall::Fail => format!("{:<11}  fail", word(&run.outcome)),
        _ => format!("{:<11}  {}", word(&run.outcome), word(&run.verdict)),
    };
    format!(
        "{:>5}  {}  {result:<17}  {}  ({source}){}",
        run.id,
        run.started_at.with_timezone(&Local).format("%Y-%m-%d %H:%M:%S"),
        run.plan,
        match run.regressions {
            Some(1..) if Overall::of_run(run) != Overall::Regressed => "  REGRESSED",
            _ if run.baseline_notes.lacks_required_baseline() => "  NO BASELINE",
            _ => "",
        },
    )
}

pub fn image(image: &ImageInfo) -> String {
    let ImageInfo { sha256, firmware, board, added_at, note, .. } = image;
    let added = added_at.with_timezone(&Local).format("%Y-%m-%d %H:%M");
    let note = note.replace(char::is_control, " ");
    format!("{}  {added}  {firmware} for {board}  {note}", &sha256[..12]).trim_end().into()
}

fn overall(run: &RunSummary) -> String {
    Overall::of_run(run).to_string().to_uppercase()
}

fn virtual_mark(run: &RunSummary) -> &'static str {
    if run.is_virtual && !run.bench.starts_with("virtual") { ", virtual" } else { "" }
}

pub fn result(result: &RunResult) -> String {
    let run = &result.summary;
    let mut lines = vec![format!(
        "{}  {} with {} {} on {}{}",
        overall(run),
        run.plan,
        run.firmware.name,
        run.firmware.version,
        run.bench,
        virtual_mark(run)
    )];
    if let Some(PointTable { titles, rows, footnote }) = PointTable::of(&result.measurements) {
        let rows = [(String::new(), titles)].into_iter().chain(rows);
        lines.extend(table(
            rows.map(|(point, cells)| [vec![point], cells].concat()).collect(),
            |at| at > 0,
        ));
        lines.push(format!("  {footnote}"));
    }
    let others = result
        .measurements
        .iter()
        .filter(|one| PointTable::leaves_out(one) || result.has_regressed(one));
    lines.extend(table(others.map(|one| row(one, result.has_regressed(one))).collect(), |at| {
        at == 2
    }));
    if let Some(machine) = prony_records::maps::identified_machine(&result.measurements) {
        lines.push(
            "For a plan's `controller` step, or a bench file's `machine` and `dut.controller`:"
                .into(),
        );
        lines.push(format!("  {machine}"));
    }
    if let Some(check) = &result.check {
        lines.push(format!(
            "Against run {}: {}",
            check.baseline,
            if check.regressions.is_empty() { "no regression" } else { "REGRESSED" }
        ));
        let found = prony_records::regression::check_lines(result);
        lines.extend(found.iter().map(|line| format!("  {line}")));
    }
    lines.extend(baseline_notes(run));
    let cause = run.cause.as_ref().map(|cause| format!(" ({cause})")).unwrap_or_default();
    lines.push(format!(
        "Run {} {}{cause}, verdict: {}",
        run.id,
        word(&run.outcome),
        word(&run.verdict)
    ));
    lines.push(format!("{}: {}", overall(run), result.reasons().join("; ")));
    lines.join("\n")
}

/// Why it had no baseline, or the warnings of its check.
pub fn baseline_notes(run: &RunSummary) -> Vec<String> {
    let notes = &run.baseline_notes;
    let lead = if notes.required { "NO BASELINE, though one is required" } else { "No baseline" };
    let missing = notes.missing.iter().map(|why| format!("{lead}: {why}"));
    missing.chain(notes.warnings.iter().map(|warning| format!("Warning: {warning}"))).collect()
}

/// Indented lines with their columns aligned.
pub fn table(rows: Vec<Vec<String>>, is_number: fn(usize) -> bool) -> Vec<String> {
    // A row's last cell may run on.
    let width = |at: usize| {
        let cells = rows.iter().filter(|row| at + 1 < row.len() || is_number(at) && row.len() > 2);
        cells.filter_map(|row| Some(row.get(at)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let cell = |(at, (text, &width)): (usize, (&String, &usize))| match is_number(at) {
        true => format!("  {text:>width$}"),
        false => format!("  {text:width$}"),
    };
    let line =
        |row: &Vec<String>| row.iter().zip(&widths).enumerate().map(cell).collect::<String>();
    rows.iter().map(|row| line(row).trim_end().into()).collect()
}

pub fn row(measurement: &Measurement, has_regressed: bool) -> Vec<String> {
    let Measurement { name, at, unit, verdict, min, max, note, .. } = measurement;
    let limits = match (min, max) {
        (Some(min), Some(max)) => format!("{min} to {max} {unit}"),
        (Some(min), None) => format!("at least {min} {unit}"),
        (None, Some(max)) => format!("at most {max} {unit}"),
        (None, None) => String::new(),
    };
    let verdict = match verdict {
        Verdict::Fail => "FAIL",
        _ if has_regressed => "REGRESSED",
        Verdict::Pass => "pass",
        Verdict::None => "",
    };
    let (value, doubt) = rounding::parts_of(measurement).unwrap_or(("-".into(), None));
    let doubt = doubt.map(|doubt| format!("± {doubt} ")).unwrap_or_default();
    let judged = format!("{verdict}  {}", note.as_deref().unwrap_or_default());
    vec![at.to_string(), name.clone(), value, format!("{doubt}{unit}"), limits, judged]
}
