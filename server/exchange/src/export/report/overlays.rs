//! The figures of a comparison.

use std::collections::HashSet;

use prony_base::trace::{Channel, channels};
use prony_records::compare;
use prony_records::compare::{
    CompareError, ComparedCapture, ComparedMeasurement, Comparison, Finding, capture_text,
};
use prony_records::store::{Run, STREAM_TRACE, Store, TraceInfo, Verdict};

use super::panes::{self, Curve, MAX_PANES, Pane};
use super::{Section, selection};

/// A run's trace in an overlay. Its place among the runs gives its colour.
struct Source<'a> {
    place: usize,
    run: i64,
    label: &'a str,
    trace: &'a TraceInfo,
}

pub async fn section(
    store: &Store,
    comparison: &Comparison,
    runs: &[Run],
) -> Result<Section, CompareError> {
    let measured = |capture: &ComparedCapture| {
        let rows = comparison.measurements.iter().filter(|row| row.capture == Some(capture.number));
        let mut rows: Vec<_> = rows.collect();
        rows.sort_by_key(|row| urgency(row));
        rows
    };
    let urgency =
        |it: &&ComparedCapture| measured(it).into_iter().map(urgency).min().unwrap_or(CALM);
    let shared = comparison.captures.iter().filter(|it| it.traces.iter().flatten().count() > 1);
    let mut shared: Vec<_> = shared.collect();
    let shares_none = shared.is_empty();
    // Steady points are flat.
    let steady = comparison.measurements.iter().filter(|row| row.is_steady());
    let steady: HashSet<_> = steady.filter_map(|row| row.capture).collect();
    shared.retain(|capture| !steady.contains(&capture.number));
    let (drawn, note) =
        selection::captures(shared, urgency, "a failed, worse or vanished measurement");

    let legend = "Δ is each run less the first one in its figure.";
    let notes = [legend.into()].into_iter().chain(note).collect();
    let mut section = Section { heading: "Overlays", notes, figures: Vec::new() };
    for capture in &drawn {
        let sources =
            sources(comparison, runs, |place, trace| capture.traces[place] == Some(trace.number));
        let wanted: Vec<_> = measured(capture).iter().map(|row| row.channel.as_str()).collect();
        let title = capture_text(&capture.name, &capture.at);
        draw(store, &mut section, title, &sources, &wanted).await?;
    }
    if shares_none {
        let sources = sources(comparison, runs, |_, trace| trace.number != STREAM_TRACE);
        let names = sources.iter().map(|Source { label, trace, .. }| {
            format!("{label}: {}", capture_text(&trace.name, &trace.at))
        });
        section.notes.push("The runs share no capture, so each one's first is drawn.".into());
        draw(store, &mut section, names.collect::<Vec<_>>().join("; "), &sources, &[]).await?;
    }
    Ok(section)
}

/// Whether no limit failed, and whether nothing is worse or gone. The most urgent sorts first.
type Urgency = (bool, bool);
const CALM: Urgency = (true, true);

fn urgency(row: &ComparedMeasurement) -> Urgency {
    let mut measurements = row.readings.iter().filter_map(|reading| reading.measurement.as_ref());
    let mut findings = row.readings.iter().filter_map(|reading| reading.finding);
    (
        measurements.all(|own| own.verdict != Verdict::Fail),
        findings.all(|finding| !matches!(finding, Finding::Worse | Finding::Vanished)),
    )
}

fn sources<'a>(
    comparison: &'a Comparison,
    runs: &'a [Run],
    is_meant: impl Fn(usize, &TraceInfo) -> bool,
) -> Vec<Source<'a>> {
    let sources = runs.iter().enumerate().filter_map(|(place, run)| {
        let trace = run.traces.iter().find(|trace| is_meant(place, trace))?;
        Some(Source {
            place,
            run: run.result.summary.id,
            label: &comparison.runs[place].label,
            trace,
        })
    });
    sources.collect()
}

/// Adds a figure with two panes a channel: the runs, and their differences from the first.
async fn draw(
    store: &Store,
    section: &mut Section,
    title: String,
    sources: &[Source<'_>],
    wanted: &[&str],
) -> Result<(), CompareError> {
    let Some(first) = sources.first() else { return Ok(()) };
    let having = |channel: &Channel| -> Vec<&Source> {
        let has = |it: &&Source| channels::position(&it.trace.channels, &channel.name).is_some();
        sources.iter().filter(has).collect()
    };
    let mut shared = first.trace.channels.clone();
    shared.retain(|channel| having(channel).len() > 1);
    if shared.is_empty() {
        section.notes.push("The captures share no channel; overlay them in the browser.".into());
        shared.clone_from(&first.trace.channels);
    }

    let mut panes = Vec::new();
    for channel in selection::channels(&shared, wanted).into_iter().take(MAX_PANES / 2) {
        let sources = having(channel);
        let curves = sources.iter().map(|source| compare::Curve {
            run: source.run,
            trace: source.trace.number,
            channel: channel.name.clone(),
        });
        let curves: Vec<_> = curves.collect();
        let names: Vec<_> = sources.iter().map(|source| source.label.to_owned()).collect();
        let overlay =
            compare::named_overlay(store, &curves, &names, &panes::whole(Vec::new())).await?;
        let curve = |source: &Source, window: &prony_records::store::Window| {
            // One in another unit has no place on this axis. A note says so.
            let values = window.channels.iter().find(|it| it.channel.unit == channel.unit)?;
            Some(Curve::new(source.label.into(), source.place, window, values))
        };
        let unit =
            if channel.unit.is_empty() { String::new() } else { format!(" [{}]", channel.unit) };
        let own = sources.iter().zip(&overlay.curves).filter_map(|(it, window)| curve(it, window));
        panes.push(Pane { title: format!("{}{unit}", channel.name), curves: own.collect() });
        let differences = sources[1..].iter().zip(&overlay.differences);
        let curves =
            differences.filter_map(|(it, difference)| curve(it, difference.window.as_ref()?));
        panes.push(Pane { title: format!("Δ{unit}"), curves: curves.collect() });
        for note in overlay.differences.into_iter().filter_map(|difference| difference.note) {
            if !section.notes.contains(&note) {
                section.notes.push(note);
            }
        }
    }
    panes.retain(|pane| !pane.curves.is_empty());
    section.figures.push(panes::figure(title, panes));
    Ok(())
}
