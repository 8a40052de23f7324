//! What a run's measurements show against the baseline's: regressions, and reasons for doubt.

use prony_base::units::tidy;

use super::history::{self, PastRun};
use super::repeats::bench_changes;
use super::rule::Rule;
use crate::compare::{ComparedMeasurement, Comparison, PlanChanges, capture_text, value_text};
use crate::store::{Measurement, Regression, Run, RunSummary, STREAM_TRACE, Since, Size};

/// A run's summary carries its warnings, so each kind is cut off after so many items.
const MOST_LISTED: usize = 10;

pub(super) struct Findings {
    pub regressions: Vec<Regression>,
    pub warnings: Vec<String>,
}

/// `runs` are the baseline and the run. `history` is the run's series before it, and `repeats`
/// are the baseline's.
pub(super) fn of(
    runs: &[Run; 2],
    comparison: &Comparison,
    history: &[PastRun],
    repeats: &[PastRun],
) -> Findings {
    let [baseline, run] = runs.each_ref().map(|run| &run.result.summary);
    let changes = PlanChanges::of_runs(&runs[0], &runs[1]);
    let ended_early = runs[1].steps.iter().any(|step| step.started_s.is_none());
    let mut regressions = Vec::new();
    let mut noisy = Vec::new();
    let mut new = Vec::new();
    let mut not_reached = Vec::new();
    for row in &comparison.measurements {
        let [before, now] = [0, 1].map(|at| row.readings[at].measurement.as_ref());
        let name = capture_text(&row.name, &row.at);
        if now.is_none() && ended_early {
            not_reached.push(name);
            continue;
        }
        let rule = before.and_then(|before| {
            let repeats = history::course(repeats, before);
            let same_sensors = comparison.runs[1].same_sensors;
            Rule::new((baseline, before), (run, now), &repeats, same_sensors)
        });
        let (Some(before), Some(rule)) = (before, rule) else {
            if now.is_some_and(|now| now.value.is_some()) {
                new.push(name);
            }
            continue;
        };
        let redefinition = now.and_then(|now| {
            changes.redefinition(before, now).or_else(|| other_sample_period(runs, [before, now]))
        });
        if let (None, Some(excess)) = (&redefinition, rule.noise_above_tolerance()) {
            noisy.push(format!("{name}: {excess}"));
        }
        let size = match (&redefinition, now) {
            (None, Some(now)) => Size::of_regression(before, now),
            _ => Size::default(),
        };
        let message = match (redefinition, now) {
            (Some(how), _) => format!("is not measured as in the baseline: {how}; pin a new one"),
            (None, Some(now)) if !rule.is_broken_by(Some(now)) => continue,
            (None, Some(now)) if now.value.is_some() => {
                let (now, before) = (value_text(now), value_text(before));
                format!("{now}, from {before}; {}", rule.allowance_text())
            }
            (None, now) => {
                let why = now.and_then(|now| now.note.as_deref());
                let why = why.unwrap_or("the plan no longer measures it");
                format!("vanished, from {}: {why}", value_text(before))
            }
        };
        let first = first_bad(&rule, &history::course(history, before), [baseline, run]);
        regressions.push(regression(row, message, size, first));
    }

    let mut warnings = cut_off(noisy, "measurements with more noise than their tolerance");
    let records = runs.each_ref().map(|run| (&run.provenance, run.result.summary.is_virtual));
    for (items, what) in [
        (new, "not judged, as the baseline has no value"),
        (not_reached, "not judged, as the run ended early"),
        (bench_changes(records[0], records[1]), "the bench file differs from the baseline's in"),
        (Vec::from_iter(changes.first_other_order), "the plan's steps differ from the baseline's"),
    ] {
        if !items.is_empty() {
            warnings.push(format!("{what}: {}", cut_off(items, "of them").join("; ")));
        }
    }
    Findings { regressions, warnings }
}

fn cut_off(mut items: Vec<String>, noun: &str) -> Vec<String> {
    if items.len() > MOST_LISTED {
        let rest = items.split_off(MOST_LISTED).len();
        items.push(format!("and {rest} more {noun}"));
    }
    items
}

/// A long capture is sampled more slowly, which hides peaks and rounds times.
fn other_sample_period(runs: &[Run; 2], measurements: [&Measurement; 2]) -> Option<String> {
    let period_ms = |at: usize| {
        let number = measurements[at].trace;
        let traces = &runs[at].traces;
        let found = traces.binary_search_by_key(&number, |trace| trace.number).ok()?;
        (number != STREAM_TRACE).then(|| tidy(traces[found].period_s * 1e3))
    };
    let (was_ms, is_ms) = (period_ms(0)?, period_ms(1)?);
    (was_ms != is_ms).then(|| format!("the sample period is {is_ms} ms, and was {was_ms} ms"))
}

/// The first of the runs with this firmware that have been bad ever since.
fn first_bad<'a>(
    rule: &Rule,
    course: &[history::Entry<'a>],
    [baseline, run]: [&'a RunSummary; 2],
) -> &'a RunSummary {
    let mut first = run;
    for entry @ (earlier, then) in course.iter().rev() {
        let counts = earlier.id > baseline.id
            && earlier.firmware.name == run.firmware.name
            && history::was_reached(entry);
        if !counts {
            continue;
        }
        if !rule.is_broken_by(*then) {
            break;
        }
        first = earlier;
    }
    first
}

fn regression(
    row: &ComparedMeasurement,
    message: String,
    size: Size,
    first: &RunSummary,
) -> Regression {
    Regression {
        name: row.name.clone(),
        at: row.at.clone(),
        message,
        size,
        capture: row.capture,
        channel: row.channel.clone(),
        since: Some(Since { run: first.id, firmware: first.firmware.clone() }),
    }
}
