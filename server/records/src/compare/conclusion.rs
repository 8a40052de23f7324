//! How a whole run stands to the reference.

use prony_plan::Origin;
use serde::Serialize;
use utoipa::ToSchema;

use super::size::largest_first;
use super::{ComparedMeasurement, Finding, Reading};
use crate::store::origin;

const GAINS: &[Finding] = &[Finding::Better, Finding::Appeared];
const LOSSES: &[Finding] = &[Finding::Worse, Finding::Vanished];
/// How many standard deviations a change's noise is, and how often chance alone exceeds it.
const NOISE_DEVIATIONS: f64 = 1.96;
const CHANCE: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Leaning {
    /// In something, and worse in nothing.
    Better,
    /// In something, and better in nothing.
    Worse,
    Mixed,
    /// Only in measurements that have no better direction.
    Changed,
    /// No more differs than chance explains among so many measurements.
    Alike,
    /// A warning gives another cause for its changes, or says that a run is not whole.
    Doubtful,
    /// No measurement has a value in both.
    NothingShared,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Conclusion {
    pub leaning: Leaning,
    /// Such as `Better in 6, worse in 1`. A value that vanished counts as worse, and one that
    /// appeared as better.
    pub text: String,
    /// An index into `measurements`. Null unless the leaning is `better` or `mixed`.
    #[schema(required)]
    pub largest_gain: Option<usize>,
    /// Null unless the leaning is `worse` or `mixed`.
    #[schema(required)]
    pub largest_loss: Option<usize>,
}

impl Conclusion {
    pub(super) fn of(rows: &[ComparedMeasurement], place: usize, is_doubtful: bool) -> Self {
        let readings: Vec<_> = rows.iter().map(|row| &row.readings[place]).collect();
        let count = |findings| readings.iter().filter(|own| is_among(own, findings)).count();
        let (gains, losses) = (count(GAINS), count(LOSSES));
        let has_change = readings.iter().any(|own| own.change.is_some());
        let is_clear = is_beyond_chance(&readings, GAINS) || is_beyond_chance(&readings, LOSSES);

        let (leaning, text) = if !has_change && gains + losses == 0 {
            (Leaning::NothingShared, "No measured value in common".into())
        } else if is_doubtful {
            (Leaning::Doubtful, "No conclusion (see the warnings)".into())
        } else if is_clear && losses == 0 {
            (Leaning::Better, format!("Better in {gains}, worse in none"))
        } else if is_clear && gains == 0 {
            (Leaning::Worse, format!("Worse in {losses}, better in none"))
        } else if is_clear && gains >= losses {
            (Leaning::Mixed, format!("Better in {gains}, worse in {losses}"))
        } else if is_clear {
            (Leaning::Mixed, format!("Worse in {losses}, better in {gains}"))
        } else if is_beyond_chance(&readings, &[Finding::Changed]) {
            (Leaning::Changed, "Different, but not clearly better or worse".into())
        } else {
            (Leaning::Alike, "No clear difference".into())
        };

        let is_judged = matches!(leaning, Leaning::Better | Leaning::Worse | Leaning::Mixed);
        let ranking = if is_judged { largest_first(rows, &[place]) } else { Vec::new() };
        let largest =
            |findings| ranking.iter().copied().find(|&at| is_among(readings[at], findings));
        Self { leaning, text, largest_gain: largest(GAINS), largest_loss: largest(LOSSES) }
    }
}

pub(super) fn is_gain_or_loss(reading: &Reading) -> bool {
    is_among(reading, GAINS) || is_among(reading, LOSSES)
}

fn is_among(reading: &Reading, findings: &[Finding]) -> bool {
    // A steady point gains or loses a dozen values at once. Its speed or current is no gain itself.
    let only_explains = reading.change.is_none()
        && (reading.measurement.as_ref())
            .is_some_and(|own| own.better.is_none() && origin(own) == Origin::SteadyPoint);
    !only_explains && reading.finding.is_some_and(|finding| findings.contains(&finding))
}

/// Of many measurements, one in twenty exceeds its noise by chance. Findings mean something if there
/// are far more of them than that, or if one is larger than the largest that chance gives.
fn is_beyond_chance(readings: &[&Reading], findings: &[Finding]) -> bool {
    let compared = readings.iter().filter(|own| own.change.is_some()).count().max(1) as f64;
    // The normal tail beyond this is at most 1/n of that beyond the noise.
    let widening = (1.0 + 2.0 * compared.ln() / NOISE_DEVIATIONS.powi(2)).sqrt();
    let found: Vec<_> = readings.iter().filter(|own| is_among(own, findings)).collect();
    let is_large =
        |own: &&&Reading| own.change.is_none_or(|it| it.difference.abs() > widening * it.noise);
    let by_chance = CHANCE * compared;
    found.iter().any(is_large) || found.len() as f64 > by_chance + 3.0 * by_chance.sqrt() + 1.0
}
