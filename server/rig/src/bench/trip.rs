//! Why the supervisor stops the bench with a fault.

use prony_base::trace::channels as names;
use prony_base::{Limits, Role};
use thiserror::Error;

use super::stop::StopFailure;
use super::watch::Breach;

#[derive(Debug, Error)]
pub enum Trip {
    /// A reading is past a limit or an interlock.
    #[error(transparent)]
    Breach(Breach),
    /// A device has a fault of its own, has refused a command, or is lost.
    #[error("{name}: {trouble}")]
    Device { name: String, trouble: String },
    /// A command or a demand that the bench does not allow. It was not sent.
    #[error("{0}")]
    Forbidden(String),
    #[error("a speed ramp has nothing to start from, as the speed readings do not agree")]
    SpeedUnknown,
    #[error("{0} cannot be tared")]
    CannotTare(String),
    /// The run has hung, and nobody is following the plan.
    #[error("the run no longer reads its samples")]
    RunHung,
    #[error(transparent)]
    Stop(StopFailure),
}

/// Two decimals, or as many more as keep a reading on its own side of the limit.
pub(super) fn reading_text(value: f32, limit: f64) -> String {
    // In the samples' own precision, in which they are held against the limit.
    let side = |value: f32| value.partial_cmp(&(limit as f32));
    let mut texts = (2..9).map(|decimals| format!("{value:.decimals$}"));
    let truthful = texts.find(|text| text.parse().is_ok_and(|shown| side(shown) == side(value)));
    truthful.unwrap_or_else(|| value.to_string())
}

/// A drive's own fault, with the reading and the bench's limit if its name tells which they are.
/// A drive does not say what it read, and may act between two samples.
pub(super) fn with_reading(
    fault: String,
    role: Role,
    limits: &Limits,
    newest: impl Fn(&str) -> f64,
) -> String {
    let letters = fault.to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "");
    let says = |words: &[&str]| words.iter().any(|word| letters.contains(word));
    let speed = |name| (name, newest(name), limits.speed_rpm.copysign(newest(name)), "rpm");
    let dc_link = |limit_v| (names::U_DC, newest(names::U_DC), limit_v, "V");
    let (subject, value, limit, unit) = match role {
        Role::Load if says(&["overspeed"]) => speed(names::LOAD_SPEED),
        Role::Dut if says(&["overspeed"]) => speed(names::SPEED),
        Role::Dut if says(&["overcurrent"]) => {
            ("current", newest(names::ID).hypot(newest(names::IQ)), limits.current_a, "A")
        }
        Role::Dut if says(&["linktoohigh", "linkhigh", "overvolt"]) => {
            dc_link(limits.dc_link_max_v)
        }
        Role::Dut if says(&["linktoolow", "linklow", "undervolt"]) => dc_link(limits.dc_link_min_v),
        _ => return fault,
    };
    if value.is_nan() {
        return fault;
    }
    let is_lower = subject == names::U_DC && limit == limits.dc_link_min_v;
    let is_past = if is_lower { value < limit } else { value.abs() > limit.abs() };
    let doubt = if is_past { "" } else { ", which may have missed the peak" };
    let value = reading_text(value as f32, limit);
    format!(
        "{fault} ({subject} was last read as {value} {unit}{doubt}; the bench's limit is {limit} {unit})"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reading_is_never_rounded_onto_its_limit() {
        assert_eq!(reading_text(12.001, 12.0), "12.001");
        assert_eq!(reading_text(-12.3456, -12.0), "-12.35");
    }
}
