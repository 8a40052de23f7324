//! Telling a unit from other words. A file may have units that Prony cannot convert, such as N.

use prony_base::{Quantity, Unit};

use super::number::DAY_S;

#[rustfmt::skip]
const PREFIXES: [(&str, f64); 12] = [
    ("", 1.0), ("p", 1e-12), ("n", 1e-9), ("u", 1e-6), ("µ", 1e-6), ("μ", 1e-6), ("m", 1e-3),
    ("c", 1e-2), ("d", 1e-1), ("h", 1e2), ("k", 1e3), ("M", 1e6),
];
const PREFIXED: [&str; 20] = [
    "N", "Pa", "bar", "m", "g", "l", "L", "J", "Wh", "Ah", "VA", "var", "rad", "T", "F", "gf", "V",
    "A", "W", "Hz",
];
/// In lower case.
const OTHERS: [&str; 44] = [
    "k", "deg", "degree", "degrees", "grad", "degf", "psi", "psig", "psia", "barg", "atm", "torr",
    "mmhg", "db", "dba", "dbm", "dbv", "lb", "lbs", "lbf", "oz", "ozf", "in", "ft", "hp", "mph",
    "kph", "kmh", "lpm", "gpm", "cfm", "ppm", "pu", "rev", "erpm", "counts", "ticks", "lsb",
    "vrms", "arms", "vpp", "vdc", "vac", "lux",
];

/// Prony's symbol for a unit, if it knows the unit.
pub fn symbol(text: &str) -> Option<&'static str> {
    match text.to_lowercase().as_str() {
        "1" | "-" => Some(""),
        "ampere" | "amperes" => Some("A"),
        _ => Unit::parse(text).map(Unit::symbol),
    }
}

/// `N` and 1000 of `kN`.
fn prefixed(text: &str) -> Option<(&'static str, f64)> {
    PREFIXED.into_iter().find_map(|base| {
        let prefix = text.strip_suffix(base)?;
        Some((base, PREFIXES.iter().find(|(known, _)| *known == prefix)?.1))
    })
}

fn is_simple_unit(text: &str) -> bool {
    let text = text.trim_end_matches(['2', '3', '²', '³', '^']);
    prefixed(text).is_some()
        || OTHERS.contains(&text.to_lowercase().as_str())
        || symbol(text).is_some_and(|symbol| !symbol.is_empty())
        || (text.starts_with(['°', '%', '‰']) && text.chars().count() <= 4)
}

/// Whether this is a unit, or a product or ratio of units.
pub fn is_unit(text: &str) -> bool {
    let parts = text.strip_prefix("1/").unwrap_or(text).split(['/', '·', '⋅', '*', '-', '.', ' ']);
    let mut parts = parts.filter(|part| !part.is_empty()).peekable();
    text.len() <= 24
        && (symbol(text).is_some()
            || seconds_in(text).is_some()
            || (parts.peek().is_some() && parts.all(is_simple_unit)))
}

/// The words for a unit of time that a title may have, in lower case.
pub fn seconds_in_word(word: &str) -> Option<f64> {
    Some(match word {
        "ns" | "nsec" | "nsecs" | "nanosec" | "nanosecond" | "nanos" | "nanoseconds" => 1e-9,
        "us" | "µs" | "μs" | "usec" | "usecs" | "microsec" | "micros" | "microsecond"
        | "microseconds" => 1e-6,
        "ms" | "msec" | "msecs" | "millisec" | "millis" | "millisecond" | "milliseconds" => 1e-3,
        "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunde" | "sekunden"
        | "secondes" => 1.0,
        "min" | "mins" | "minute" | "minutes" | "minuten" => 60.0,
        "h" | "hr" | "hrs" | "hour" | "stunde" | "hours" | "stunden" => 3600.0,
        "days" => DAY_S,
        _ => return None,
    })
}

/// The size of a unit of time.
pub fn seconds_in(unit: &str) -> Option<f64> {
    match unit {
        "ps" => Some(1e-12),
        "d" => Some(DAY_S),
        "H" => None,
        _ => seconds_in_word(&unit.to_lowercase()).or_else(|| factor(unit, "s")),
    }
}

/// The same, or of a multiple such as `10ms`, `x100 ms` or `1/100 s`.
pub fn tick_in(unit: &str) -> Option<f64> {
    let multiple = || {
        let text = unit.trim_start_matches(['x', 'X', '×', '*', ' ']);
        let (amount, unit) = text.split_at(text.rfind(|of: char| of.is_ascii_digit())? + 1);
        let (over, under) = amount.split_once('/').unwrap_or((amount, "1"));
        let amount = over.parse::<f64>().ok()? / under.parse::<f64>().ok()?;
        Some(amount * seconds_in(unit.trim())?).filter(|size_s| size_s.is_finite() && *size_s > 0.0)
    };
    seconds_in(unit).or_else(multiple)
}

/// How many of the second unit make one of the first.
pub fn factor(from: &str, to: &str) -> Option<f64> {
    if from == to {
        return Some(1.0);
    }
    if let (Some(from), Some(to)) = (prefixed(from), prefixed(to))
        && from.0 == to.0
    {
        return Some(from.1 / to.1);
    }
    Quantity::new(1.0, Unit::parse(symbol(from)?)?).to(Unit::parse(to)?).ok()
}

/// Times are whole picoseconds until their start is taken off: a float is too coarse for Unix time.
pub const PS_IN_S: f64 = 1e12;

pub fn picoseconds(seconds: f64) -> i128 {
    // Far beyond any time that is accepted, and far from overflowing.
    (seconds.clamp(-1e20, 1e20) * PS_IN_S).round() as i128
}
