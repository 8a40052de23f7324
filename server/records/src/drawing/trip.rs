//! The picture of a trip: the channel that broke a limit, and that limit.
//!
//! A run's record has its cause as a sentence, so the channel and the limit are read from that.

use prony_base::Limits;
use prony_base::trace::channels::{ID, IQ, LOAD_SPEED, SPEED, U_DC};
use prony_base::trace::sample_time_s;
use prony_plan::analysis::drawing::{Drawing, Meaning, Shape};

use super::{Marked, THINNED, read};
use crate::store::{Outcome, Store, StoreError};

/// Makes what the bench watches from two channels.
type Combine = fn(f32, f32) -> f32;

/// Around t = 0.
const SHOWN_S: [f64; 2] = [-0.5, 0.25];
/// A device's report of its fault, and the samples that show it, arrive this far apart at most.
const NEAR_S: f64 = 0.05;
const CURRENT: &str = "current";
const MISMATCH: &str = "speed minus load_speed";

#[derive(Debug, PartialEq)]
struct Blamed<'a> {
    /// A channel, [`CURRENT`] or [`MISMATCH`].
    subject: &'a str,
    /// None for a channel that had no value.
    limit: Option<f64>,
}

fn first_number(text: &str) -> Option<f64> {
    text.split([' ', ',', ')']).next()?.parse().ok()
}

/// What is left without the words that lead up to a subject.
fn subject_in(text: &str) -> &str {
    text.rsplit([':', ',', '(']).next().unwrap_or(text).trim()
}

fn blamed(cause: &str, limits: Option<Limits>) -> Option<Blamed<'_>> {
    for (verb, link) in
        [(" is ", ", past the limit of "), (" was last read as ", "; the bench's limit is ")]
    {
        if let Some((reading, limit)) = cause.split_once(link) {
            let subject = subject_in(reading.rsplit_once(verb)?.0);
            return Some(Blamed { subject, limit: first_number(limit) });
        }
    }
    if let Some((subject, _)) = cause.split_once(" has no value") {
        return Some(Blamed { subject: subject_in(subject), limit: None });
    }
    // Release 0.1 stored no more than the fault's name.
    let limits = limits?;
    let faults = [
        ("DUT: overspeed", SPEED, limits.speed_rpm),
        ("DUT: overcurrent", CURRENT, limits.current_a),
        ("DUT: DC link too high", U_DC, limits.dc_link_max_v),
        ("DUT: DC link too low", U_DC, limits.dc_link_min_v),
    ];
    let (_, subject, limit) = faults.into_iter().find(|(fault, ..)| cause.contains(fault))?;
    Some(Blamed { subject, limit: Some(limit) })
}

pub async fn of_trip(store: &Store, run_id: i64, number: i64) -> Result<Marked, StoreError> {
    let trace = store.trace(run_id, number).await?;
    let summary = store.summary(run_id).await?;
    let limits = store.provenance(run_id).await?.limits;
    let is_trip = summary.outcome == Outcome::Faulted && trace.name == "trip";
    let nothing = Marked { drawing: None, obstacle: None };
    let cause = summary.cause.filter(|_| is_trip).unwrap_or_default();
    let Some(Blamed { subject, limit }) = blamed(&cause, limits) else { return Ok(nothing) };
    if trace.thinned {
        return Ok(Err(THINNED.into()).into());
    }

    // An interlock may be on a channel that is called `current`.
    let is_channel = subject != CURRENT || cause.contains("interlock: current");
    let (names, combine): (Vec<&str>, Combine) = match subject {
        MISMATCH => (vec![SPEED, LOAD_SPEED], |dut, load| dut - load),
        channel if is_channel => (vec![channel], |value, _| value),
        _ => (vec![IQ, ID], f32::hypot),
    };
    let (channels, samples) = read(store, run_id, &trace, &names).await?;
    if channels.len() < names.len() {
        return Ok(nothing);
    }
    let pairs = samples.columns[0].iter().zip(&samples.columns[names.len() - 1]);
    let values: Vec<_> = pairs
        .map(|(&one, &other)| Some(combine(one, other)).filter(|value| value.is_finite()))
        .collect();
    let time_s = |offset: usize| sample_time_s(trace.first_sample + offset as i64, trace.period_s);

    let main = names[0];
    let mut drawing = Drawing::new(names.iter().map(|&name| name.into()).collect(), SHOWN_S);
    if let Some(mut limit) = limit {
        let near = values.iter().enumerate().filter(|(at, _)| time_s(*at).abs() <= NEAR_S);
        let near = near.filter_map(|(at, value)| Some((time_s(at), f64::from((*value)?))));
        let near: Vec<_> = near.collect();
        // The limit on the speed holds in both directions, and a device's fault names neither.
        if subject == SPEED && limits.is_some_and(|limits| limits.speed_rpm == limit) {
            limit = limit.copysign(near.first().map_or(1.0, |(_, speed_rpm)| *speed_rpm));
        }
        drawing.add(main, Meaning::Trip, "limit", Shape::Level { value: limit });
        if let Some((time_s, value)) = furthest(&near, limit, is_upper(&cause, limit)) {
            drawing.add(main, Meaning::Guide, subject, Shape::Point { time_s, value });
        }
    }
    if names.len() > 1 {
        let curve = Shape::Curve { start_s: time_s(0), step_s: trace.period_s, values };
        drawing.add(main, Meaning::Guide, subject, curve);
    }
    Ok(Ok(drawing).into())
}

/// Whether the limit was broken from below.
fn is_upper(cause: &str, limit: f64) -> bool {
    let reading =
        cause.split_once(", past the limit of ").and_then(|(it, _)| it.rsplit_once(" is "));
    match reading.and_then(|(_, value)| first_number(value)) {
        Some(value) if value != limit => value > limit,
        _ => {
            let lower = cause.to_lowercase();
            limit > 0.0 && !["too low", "linklow", "undervolt"].iter().any(|it| lower.contains(it))
        }
    }
}

/// The time and value of the sample that went furthest past the limit. A drive can trip between
/// two samples, and the highest of the others would pass for its peak.
fn furthest(samples: &[(f64, f64)], limit: f64, is_upper: bool) -> Option<(f64, f64)> {
    let excess = |value: f64| if is_upper { value - limit } else { limit - value };
    let past = samples.iter().copied().filter(|(_, value)| excess(*value) > 0.0);
    past.max_by(|one, other| excess(one.1).total_cmp(&excess(other.1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_sample_past_the_limit_is_marked() {
        let samples = [(0.0, 1.0), (0.1, 6.0), (0.2, 7.0)];
        assert_eq!(furthest(&samples, 5.0, true), Some((0.2, 7.0)));
        assert_eq!(furthest(&samples, 5.0, false), Some((0.0, 1.0)));
        assert_eq!(furthest(&samples, 12.0, true), None);
    }

    #[test]
    fn every_kind_of_cause_gives_its_subject_and_limit() {
        let limits = Limits {
            speed_rpm: 3000.0,
            torque_nm: 12.0,
            current_a: 12.5,
            dc_link_min_v: 450.0,
            dc_link_max_v: 750.0,
            ramp_rpm_per_s: 1.0,
        };
        for (cause, subject, limit, upper) in [
            ("torque is -12.10 Nm, past the limit of -12 Nm", "torque", -12.0, false),
            ("while stopping, u_dc is 751.00 V, past the limit of 750 V", "u_dc", 750.0, true),
            ("interlock: door is 0.00, past the limit of 1, after: Stop", "door", 1.0, false),
            (
                "the speed sensors disagree: speed minus load_speed is 200.00 rpm, past the limit of 150 rpm",
                MISMATCH,
                150.0,
                true,
            ),
            (
                "DUT: Code is Overcurrent (2) (current was last read as 9.10 A; the bench's limit is 12 A)",
                CURRENT,
                12.0,
                true,
            ),
            ("DUT: DC link too low", "u_dc", 450.0, false),
        ] {
            assert_eq!(blamed(cause, Some(limits)), Some(Blamed { subject, limit: Some(limit) }));
            assert_eq!(is_upper(cause, limit), upper, "{cause}");
        }
        let missing = Blamed { subject: "p_mech", limit: None };
        assert_eq!(blamed("interlock: p_mech has no value", None), Some(missing));
        assert_eq!(blamed("DUT: no data for 160 ms", Some(limits)), None);
    }
}
