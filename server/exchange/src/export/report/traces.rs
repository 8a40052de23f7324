//! The figures of one run.

use prony_base::trace::channels;
use prony_base::trace::channels::SPEED;
use prony_records::compare::capture_text;
use prony_records::figure::Figure;
use prony_records::store::{
    Measurement, Outcome, Run, STREAM_TRACE, Store, StoreError, TraceInfo, Verdict,
};

use super::panes::{self, Curve, Pane};
use super::{Section, selection};

pub async fn captures(store: &Store, run: &Run) -> Result<Section, StoreError> {
    let measured = |trace: &TraceInfo| -> Vec<&Measurement> {
        run.result.measurements.iter().filter(|it| it.trace == trace.number).collect()
    };
    let has_failed =
        |trace: &TraceInfo| measured(trace).iter().any(|it| it.verdict == Verdict::Fail);
    let is_trip =
        |trace: &TraceInfo| run.result.summary.outcome == Outcome::Faulted && trace.name == "trip";
    let all = run.traces.iter().filter(|trace| trace.number != STREAM_TRACE).collect();
    let rank = |trace: &&TraceInfo| (!is_trip(trace), !has_failed(trace));
    let (drawn, note) = selection::captures(all, rank, "a failed limit");

    let mut figures = Vec::new();
    for trace in drawn {
        let mut measured = measured(trace);
        measured.sort_by_key(|it| (it.verdict != Verdict::Fail, it.verdict == Verdict::None));
        let wanted: Vec<_> = measured.iter().map(|it| it.channel.as_str()).collect();
        let failed = if has_failed(trace) { " (a limit failed)" } else { "" };
        let name = capture_text(&trace.name, &trace.at);
        let title = format!("Capture {}: {name}{failed}", trace.number);
        figures.push(figure(store, run, trace, title, &wanted).await?);
    }
    Ok(Section { heading: "Captures", notes: note.into_iter().collect(), figures })
}

pub async fn whole_run(store: &Store, run: &Run) -> Result<Section, StoreError> {
    let mut figures = Vec::new();
    if let Some(trace) = run.traces.iter().find(|it| it.number == STREAM_TRACE && it.samples > 0) {
        figures.push(figure(store, run, trace, "The live stream".into(), &[SPEED]).await?);
    }
    Ok(Section { heading: "Whole run", notes: Vec::new(), figures })
}

/// A pane for each unit, with each channel's reference beside it.
async fn figure(
    store: &Store,
    run: &Run,
    trace: &TraceInfo,
    mut title: String,
    wanted: &[&str],
) -> Result<Figure, StoreError> {
    let chosen = selection::channels(&trace.channels, wanted).into_iter();
    let names = chosen.flat_map(|channel| [channel.name.clone(), format!("{}_ref", channel.name)]);
    let names = names.filter(|name| channels::position(&trace.channels, name).is_some()).collect();
    let window = store.window(run.result.summary.id, trace.number, &panes::whole(names)).await?;

    let mut panes: Vec<Pane> = Vec::new();
    let drawn = window.channels.iter().filter(|it| it.min.iter().any(Option::is_some));
    for (colour, values) in drawn.enumerate() {
        let curve = Curve::new(values.channel.name.clone(), colour, &window, values);
        match panes.iter_mut().find(|pane| pane.title == values.channel.unit) {
            Some(pane) => pane.curves.push(curve),
            None => panes.push(Pane { title: values.channel.unit.clone(), curves: vec![curve] }),
        }
    }
    if trace.lost_samples > 0 {
        title += &format!("; {} of {} samples lost", trace.lost_samples, trace.samples);
    }
    Ok(panes::figure(title, panes))
}
