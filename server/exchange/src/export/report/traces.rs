//! The traces of one run, where they show something.

use prony_base::trace::channels;
use prony_base::trace::channels::SPEED;
use prony_records::compare::capture_text;
use prony_records::figure::Figure;
use prony_records::store::{
    Measurement, Outcome, Run, STREAM_TRACE, Store, StoreError, TraceInfo, Verdict, WindowChannel,
};

use super::findings::{is_bad, is_steady};
use super::panes::{self, Curve, Pane};
use super::{Section, selection};

/// A channel is cut into this many stretches, to tell its course from its noise.
const STRETCHES: usize = 6;
/// How many times its usual stretch a channel must span.
const STANDING_OUT: f32 = 2.5;
/// An oscillation of this share of a channel's value shows something.
const LARGE_SHARE: f32 = 0.1;

struct Capture<'a> {
    trace: &'a TraceInfo,
    /// The bad ones first, then those with a limit.
    measured: Vec<&'a Measurement>,
    is_trip: bool,
    is_bad: bool,
}

impl<'a> Capture<'a> {
    fn of(run: &'a Run, trace: &'a TraceInfo) -> Self {
        let all = run.result.measurements.iter();
        let mut measured: Vec<_> = all.filter(|it| it.trace == trace.number).collect();
        measured.sort_by_cached_key(|it| (!is_bad(run, it), it.verdict == Verdict::None));
        let is_trip = run.result.summary.outcome == Outcome::Faulted && trace.name == "trip";
        let is_bad = measured.first().is_some_and(|it| is_bad(run, it));
        Self { trace, measured, is_trip, is_bad }
    }

    fn is_steady(&self) -> bool {
        self.measured.iter().any(|it| is_steady(it))
    }

    /// Whether a channel is drawn though it is flat: that may be the fault, or the trace may be all
    /// that the capture has to say.
    fn needs(&self, channel: &str) -> bool {
        self.measured.first().is_none_or(|first| self.is_bad && first.channel == channel)
    }
}

pub async fn captures(store: &Store, run: &Run) -> Result<Section, StoreError> {
    let all = run.traces.iter().filter(|trace| trace.number != STREAM_TRACE);
    // A steady point is flat, even if it failed.
    let all = all.map(|trace| Capture::of(run, trace)).filter(|it| !it.is_steady()).collect();
    let rank = |capture: &Capture| (!capture.is_trip, !capture.is_bad);
    let (chosen, note) = selection::captures(all, rank, "a failed limit or a regression");

    let mut notes: Vec<_> = note.into_iter().collect();
    let mut figures = Vec::new();
    for capture in &chosen {
        let Capture { trace, measured, is_bad, .. } = capture;
        let wanted: Vec<_> = measured.iter().map(|it| it.channel.as_str()).collect();
        let remark = match measured.first() {
            Some(first) if first.verdict == Verdict::Fail => " (a limit failed)",
            _ if *is_bad => " (regressed)",
            _ => "",
        };
        let name = capture_text(&trace.name, &trace.at);
        let title = format!("Capture {}: {name}{remark}", trace.number);
        figures.extend(figure(store, run, trace, title, &wanted, |it| capture.needs(it)).await?);
    }
    if figures.len() < chosen.len() {
        notes.push("Captures in which nothing changes are left out.".into());
    }
    Ok(Section { heading: "Captures", notes, figures })
}

/// Of a map that completed, the table says it all.
pub async fn whole_run(store: &Store, run: &Run) -> Result<Section, StoreError> {
    let is_whole_map = run.result.summary.outcome == Outcome::Completed
        && run.result.measurements.iter().any(is_steady);
    let is_only_trace = run.traces.len() == 1;
    let stream = run.traces.iter().find(|it| it.number == STREAM_TRACE && it.samples > 0);
    let mut figures = Vec::new();
    if let Some(trace) = stream.filter(|_| !is_whole_map) {
        let title = "The live stream".into();
        figures.extend(figure(store, run, trace, title, &[SPEED], |_| is_only_trace).await?);
    }
    Ok(Section { heading: "Whole run", notes: Vec::new(), figures })
}

/// A pane for each unit, with each channel's reference beside it. A pane is left out unless one of
/// its channels moves or is needed.
async fn figure(
    store: &Store,
    run: &Run,
    trace: &TraceInfo,
    mut title: String,
    wanted: &[&str],
    is_needed: impl Fn(&str) -> bool,
) -> Result<Option<Figure>, StoreError> {
    let chosen = selection::channels(&trace.channels, wanted).into_iter();
    let names = chosen.flat_map(|channel| [channel.name.clone(), format!("{}_ref", channel.name)]);
    let names = names.filter(|name| channels::position(&trace.channels, name).is_some()).collect();
    let window = store.window(run.result.summary.id, trace.number, &panes::whole(names)).await?;

    let telling = window.channels.iter().filter(|it| {
        let name = it.channel.name.as_str();
        is_needed(name) || moves(it, wanted.contains(&name))
    });
    let units: Vec<_> = telling.map(|it| &it.channel.unit).collect();
    let drawn = window.channels.iter().filter(|it| it.min.iter().any(Option::is_some));
    let mut panes: Vec<Pane> = Vec::new();
    for (colour, values) in drawn.enumerate().filter(|(_, it)| units.contains(&&it.channel.unit)) {
        let curve = Curve::new(values.channel.name.clone(), colour, &window, values);
        match panes.iter_mut().find(|pane| pane.title == values.channel.unit) {
            Some(pane) => pane.curves.push(curve),
            None => panes.push(Pane { title: values.channel.unit.clone(), curves: vec![curve] }),
        }
    }
    if trace.lost_samples > 0 {
        title += &format!("; {} of {} samples lost", trace.lost_samples, trace.samples);
    }
    Ok((!panes.is_empty()).then(|| panes::figure(title, panes)))
}

/// Noise spans about as much in each stretch as in all; a step, a drift or a spike does not. A
/// steady oscillation is like noise in that, so on a measured channel its size counts too.
fn moves(channel: &WindowChannel, is_measured: bool) -> bool {
    let points = channel.min.iter().zip(&channel.max).filter_map(|(low, high)| low.zip(*high));
    let points: Vec<_> = points.collect();
    let span = |points: &[(f32, f32)]| {
        let (low, high) = points
            .iter()
            .fold((f32::MAX, f32::MIN), |(low, high), point| (low.min(point.0), high.max(point.1)));
        high - low
    };
    let mut spans: Vec<_> = points.chunks((points.len() / STRETCHES).max(1)).map(span).collect();
    spans.sort_by(f32::total_cmp);
    let Some(usual) = spans.get(spans.len() / 2) else { return false };
    let size = points.iter().map(|(low, high)| low.abs().max(high.abs())).fold(0.0, f32::max);
    span(&points) > STANDING_OUT * usual || (is_measured && span(&points) > LARGE_SHARE * size)
}

#[cfg(test)]
mod tests {
    use prony_base::trace::Channel;

    use super::*;

    #[test]
    fn a_step_a_drift_and_a_spike_show_something_and_small_ripple_does_not() {
        let moves = |course: fn(usize) -> f32| {
            let values: Vec<_> = (0..600).map(|n| Some(course(n) + (n as f32).sin())).collect();
            let channel = Channel { name: "id".into(), unit: "A".into() };
            moves(&WindowChannel { channel, min: values.clone(), max: values }, true)
        };
        assert!(moves(|n| if n < 100 { 100.0 } else { 104.0 }));
        assert!(moves(|n| 100.0 + n as f32 / 100.0));
        assert!(moves(|n| if n == 300 { 107.0 } else { 100.0 }));
        assert!(moves(|_| 5.0), "a large oscillation");
        assert!(!moves(|_| 2400.0));
    }
}
