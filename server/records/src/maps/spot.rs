//! One measured point of a map.

use prony_base::trace::channels::EFFICIENCY;

use crate::compare::{Judgement, change_text, value_text};
use crate::figure::link;
use crate::store::{Measurement, Verdict};

pub struct Spot {
    pub at: [f64; 2],
    pub value: Option<f64>,
    pub mark: Mark,
    pub has_failed: bool,
    /// The value with its unit, or why there is none.
    pub text: String,
    pub link: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Measured,
    /// An efficiency of more than 100 %.
    Impossible,
    Changed,
    WithinNoise,
    Missing,
}

impl Spot {
    pub fn of(run_id: i64, at: [f64; 2], measured: &Measurement) -> Self {
        let mark = match measured.value {
            None => Mark::Missing,
            Some(_) if is_impossible(measured) => Mark::Impossible,
            Some(_) => Mark::Measured,
        };
        Self {
            at,
            value: measured.value,
            mark,
            has_failed: measured.verdict == Verdict::Fail,
            text: reading(measured),
            link: link(run_id, measured),
        }
    }

    /// The same point on a map of the difference.
    pub fn changed(
        self,
        before: &Measurement,
        now: &Measurement,
        same_sensors: bool,
        unit: &str,
    ) -> Self {
        let change = now.change_from(before, same_sensors);
        let (mark, text) = match change {
            None => (Mark::Missing, now.note.clone().or(before.note.clone()).unwrap_or_default()),
            Some(change) if change.judgement == Judgement::WithinNoise => {
                (Mark::WithinNoise, change_text(&change, unit))
            }
            Some(change) => (Mark::Changed, change_text(&change, unit)),
        };
        Self { value: change.map(|of| of.difference), mark, text, has_failed: false, ..self }
    }
}

/// The value with its unit, or why there is none.
pub fn reading(measured: &Measurement) -> String {
    match (measured.value, &measured.note) {
        (None, Some(why)) => why.clone(),
        _ => value_text(measured),
    }
}

pub fn is_efficiency(measured: &Measurement) -> bool {
    let is_named_so = measured.name.ends_with(EFFICIENCY) || measured.channel == EFFICIENCY;
    is_named_so && measured.unit == "%"
}

pub fn is_impossible(measured: &Measurement) -> bool {
    is_efficiency(measured) && measured.value.is_some_and(|percent| percent > 100.0)
}

/// The index of the spot that scores highest, among those with a value that can be trusted.
pub fn peak(spots: &[Spot], score: impl Fn(f64) -> f64) -> Option<usize> {
    let trusted = |(_, spot): &(usize, &Spot)| matches!(spot.mark, Mark::Measured | Mark::Changed);
    let scores = spots.iter().enumerate().filter(trusted);
    let scores = scores.filter_map(|(at, spot)| Some((at, score(spot.value?))));
    scores.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at)
}
