//! One channel of several traces on one time axis, with t = 0 at each one's trigger.

use prony_base::trace::channels;
use prony_base::{Quantity, Unit};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::labels::leading;
use super::subtract::{Operand, subtract};
use super::{CompareError, MAX_RUNS};
use crate::store::{Store, StoreError, Window, WindowQuery};

/// A channel of one of a run's traces.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Curve {
    pub run: i64,
    pub trace: i64,
    pub channel: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Overlay {
    /// Each at its own rate, and in the first one's unit if its own converts to that.
    pub curves: Vec<Window>,
    /// Each later curve less the first.
    pub differences: Vec<Subtraction>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Subtraction {
    /// Taken sample by sample at the higher of the two rates, and reduced after that.
    #[schema(required)]
    pub window: Option<Window>,
    /// Why there is none, or that one curve was interpolated.
    #[schema(required)]
    pub note: Option<String>,
}

/// Of `view`, only the times and the points count.
pub async fn overlay(
    store: &Store,
    curves: &[Curve],
    view: &WindowQuery,
) -> Result<Overlay, CompareError> {
    named_overlay(store, curves, &[], view).await
}

/// Its notes call each curve's run by its entry in `names`, or else by its number.
#[doc(hidden)]
pub async fn named_overlay(
    store: &Store,
    curves: &[Curve],
    names: &[String],
    view: &WindowQuery,
) -> Result<Overlay, CompareError> {
    if !(1..=MAX_RUNS).contains(&curves.len()) {
        return Err(CompareError::Invalid(format!("an overlay takes 1 to {MAX_RUNS} curves")));
    }
    let mut overlay = Overlay { curves: Vec::new(), differences: Vec::new() };
    let mut first: Option<Operand> = None;
    for (at, Curve { run, trace, channel }) in curves.iter().enumerate() {
        let trace = store.trace(*run, *trace).await?;
        let column = channels::position(&trace.channels, channel).ok_or_else(|| {
            let number = trace.number;
            CompareError::Unknown(format!("trace {number} of run {run} has no channel `{channel}`"))
        })?;
        let query = WindowQuery { channels: vec![channel.clone()], ..*view };
        let mut window = store.window(*run, trace.number, &query).await?;
        let name = names.get(at).cloned().unwrap_or_else(|| format!("run {run}"));
        let mut own = Operand { run: *run, name, trace, column, scale: 1.0 };
        if let Some(first) = &first {
            overlay.differences.push(match scale(own.unit(), first.unit()) {
                Some(scale) => {
                    own.scale = scale;
                    convert(&mut window, scale, first.unit());
                    difference(store, &own, first, view).await?
                }
                None => Subtraction { window: None, note: Some(unit_note(&own, first)) },
            });
        }
        overlay.curves.push(window);
        first.get_or_insert(own);
    }
    Ok(overlay)
}

async fn difference(
    store: &Store,
    own: &Operand,
    first: &Operand,
    view: &WindowQuery,
) -> Result<Subtraction, CompareError> {
    if let Some(thinned) = [own, first].into_iter().find(|operand| operand.trace.thinned) {
        let note = format!("No difference is taken: {}.", StoreError::Thinned(thinned.run));
        return Ok(Subtraction { window: None, note: Some(note) });
    }
    let window = subtract(store, own, first, view).await?;
    let note = match own.trace.period_s / first.trace.period_s {
        _ if window.is_none() => {
            Some(format!("{} and {} have no time in common here.", leading(&first.name), own.name))
        }
        ratio if (ratio - 1.0).abs() < 1e-9 => None,
        ratio => Some(format!(
            "{} has the lower rate, and is interpolated linearly for the difference.",
            leading(if ratio > 1.0 { &own.name } else { &first.name })
        )),
    };
    Ok(Subtraction { window, note })
}

fn scale(from: &str, to: &str) -> Option<f64> {
    if from == to {
        return Some(1.0);
    }
    Quantity::new(1.0, Unit::parse(from)?).to(Unit::parse(to)?).ok()
}

fn convert(window: &mut Window, scale: f64, unit: &str) {
    for curve in &mut window.channels {
        curve.channel.unit = unit.into();
        for value in curve.min.iter_mut().chain(&mut curve.max).flatten() {
            *value = (f64::from(*value) * scale) as f32;
        }
    }
}

fn unit_note(own: &Operand, first: &Operand) -> String {
    let [own, first] = [own, first].map(|operand| match operand.unit() {
        "" => format!("{} has no unit", operand.name),
        unit => format!("{} is in {unit}", operand.name),
    });
    format!("No difference is taken: {first}, and {own}.")
}
