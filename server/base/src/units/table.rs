//! Every unit that Prony knows, and its spellings.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::Unit;
use crate::wording::suggest;

/// Units that convert into each other.
pub struct Family {
    pub measures: &'static str,
    /// Symbol, size in the first (standard) unit, and further spellings.
    units: &'static [(&'static str, f64, &'static [&'static str])],
}

impl Family {
    pub fn standard(&self) -> Unit {
        Unit(self.units[0].0)
    }
}

const RPM_PER_RAD_S: f64 = 30.0 / PI;

#[rustfmt::skip]
static FAMILIES: &[Family] = &[
    Family { measures: "a plain number", units: &[("", 1.0, &[])] },
    Family { measures: "a percentage", units: &[("%", 1.0, &["percent"])] },
    Family { measures: "a speed", units: &[
        ("rpm", 1.0, &["1/min", "r/min", "rev/min", "U/min", "tr/min", "min-1"]),
        ("krpm", 1e3, &[]),
        ("rev/s", 60.0, &["rps"]),
        ("rad/s", RPM_PER_RAD_S, &["rad/sec"]),
    ] },
    Family { measures: "a speed ramp", units: &[
        ("rpm/s", 1.0, &["rpm/sec", "1/min/s"]),
        ("krpm/s", 1e3, &[]),
        ("rpm/min", 1.0 / 60.0, &[]),
        ("rad/s²", RPM_PER_RAD_S, &["rad/s/s"]),
    ] },
    Family { measures: "a torque", units: &[
        ("Nm", 1.0, &[]), ("mNm", 1e-3, &[]), ("Ncm", 1e-2, &[]), ("kNm", 1e3, &[]),
    ] },
    Family { measures: "a torque ramp", units: &[
        ("Nm/s", 1.0, &["Nm/sec"]), ("mNm/s", 1e-3, &[]), ("kNm/s", 1e3, &[]), ("Nm/ms", 1e3, &[]),
    ] },
    Family { measures: "a current", units: &[
        ("A", 1.0, &["amp", "amps"]), ("µA", 1e-6, &[]), ("mA", 1e-3, &[]), ("kA", 1e3, &[]),
    ] },
    Family { measures: "a voltage", units: &[
        ("V", 1.0, &["volt", "volts"]), ("µV", 1e-6, &[]), ("mV", 1e-3, &[]), ("kV", 1e3, &[]),
    ] },
    Family { measures: "a power", units: &[
        ("W", 1.0, &["watt", "watts"]), ("mW", 1e-3, &[]), ("kW", 1e3, &[]), ("MW", 1e6, &[]),
    ] },
    Family { measures: "a time", units: &[
        ("s", 1.0, &["sec", "secs", "second", "seconds"]),
        ("ns", 1e-9, &[]),
        ("µs", 1e-6, &["usec"]),
        ("ms", 1e-3, &["msec", "MS", "Ms"]),
        ("min", 60.0, &["mins", "minute", "minutes"]),
        ("h", 3600.0, &["hr", "hour", "hours"]),
    ] },
    Family { measures: "a frequency", units: &[
        ("Hz", 1.0, &[]), ("mHz", 1e-3, &[]), ("kHz", 1e3, &[]), ("MHz", 1e6, &[]),
    ] },
    Family { measures: "a resistance", units: &[
        ("Ω", 1.0, &["ohms"]), ("mΩ", 1e-3, &["mOhm"]), ("kΩ", 1e3, &[]), ("MΩ", 1e6, &["MOhm"]),
    ] },
    Family { measures: "an inductance", units: &[
        ("H", 1.0, &[]), ("µH", 1e-6, &[]), ("mH", 1e-3, &[]),
    ] },
    Family { measures: "a flux linkage", units: &[
        ("Vs", 1.0, &["Wb", "Vs/rad"]), ("mVs", 1e-3, &["mWb"]),
    ] },
    Family { measures: "an iron-loss constant", units: &[("A/Vs", 1.0, &["A/Wb"])] },
    Family { measures: "an inertia", units: &[
        ("kg·m²", 1.0, &[]), ("g·m²", 1e-3, &[]), ("kg·cm²", 1e-4, &[]), ("g·cm²", 1e-7, &[]),
    ] },
    Family { measures: "a torque per speed", units: &[
        ("Nm·s/rad", 1.0, &["Nms", "Nm/(rad/s)"]),
        ("mNm·s/rad", 1e-3, &["mNms"]),
        ("Nm/rpm", RPM_PER_RAD_S, &[]),
        ("Nm/krpm", RPM_PER_RAD_S / 1e3, &[]),
    ] },
    Family { measures: "a torque per angle", units: &[("Nm/rad", 1.0, &[]), ("kNm/rad", 1e3, &[])] },
    Family { measures: "a temperature", units: &[("°C", 1.0, &["degC", "C", "℃", "ºC"])] },
    Family { measures: "a bit rate", units: &[
        ("bit/s", 1.0, &["bps", "baud", "Bd"]),
        ("kbit/s", 1e3, &["kbps", "kbaud", "kBd"]),
        ("Mbit/s", 1e6, &["Mbps", "Mbaud", "MBd"]),
    ] },
];

static SPELLINGS: LazyLock<Vec<(String, Unit)>> = LazyLock::new(|| {
    let units = FAMILIES.iter().flat_map(|family| family.units);
    units
        .flat_map(|(symbol, _, others)| {
            others.iter().chain([symbol]).map(|spelling| (plain(spelling), Unit(symbol)))
        })
        .collect()
});

/// The unit's family, and its size in the family's standard unit.
pub fn definition(unit: Unit) -> (&'static Family, f64) {
    FAMILIES
        .iter()
        .find_map(|family| Some((family, family.units.iter().find(|row| row.0 == unit.0)?.1)))
        .expect("every unit is made from this table")
}

pub fn find(text: &str) -> Option<Unit> {
    let spelling = plain(text);
    if spelling.is_empty() {
        return text.trim().is_empty().then_some(Unit::NONE);
    }
    if let Some((_, unit)) = SPELLINGS.iter().find(|(known, _)| *known == spelling) {
        return Some(*unit);
    }
    match in_any_case(&spelling)[..] {
        // A capital M is mega: reading it as milli would be wrong by nine powers of ten.
        [unit] if spelling.starts_with('M') && is_milli(unit) => None,
        [unit] => Some(unit),
        _ => None,
    }
}

/// What to say about a text that [`find`] refused.
pub fn advice(text: &str) -> String {
    let candidates: Vec<_> = in_any_case(&plain(text)).iter().map(|u| format!("`{u}`")).collect();
    if candidates.is_empty() {
        suggest(text, FAMILIES.iter().skip(1).flat_map(|family| family.units).map(|row| row.0))
    } else {
        format!("letter case matters here: did you mean {}?", candidates.join(" or "))
    }
}

fn is_milli(unit: Unit) -> bool {
    unit.0.starts_with('m') && definition(unit).1 == 1e-3
}

fn in_any_case(spelling: &str) -> Vec<Unit> {
    let matches = SPELLINGS.iter().filter(|(known, _)| known.eq_ignore_ascii_case(spelling));
    let mut units: Vec<Unit> = matches.map(|(_, unit)| *unit).collect();
    units.dedup();
    units
}

/// Drops typography, so that `N·m`, `N m` and `Nm` compare equal.
fn plain(text: &str) -> String {
    let mut plain = String::new();
    for character in text.chars().filter(|character| !character.is_whitespace()) {
        match character {
            '·' | '⋅' | '∙' | '*' | '.' | '-' | '⁻' | '^' | '(' | ')' => {}
            '\u{b5}' | '\u{3bc}' => plain.push('u'),
            '\u{3a9}' | '\u{2126}' => plain.push_str("ohm"),
            '¹' => plain.push('1'),
            '²' => plain.push('2'),
            other => plain.push(other),
        }
    }
    plain
}
