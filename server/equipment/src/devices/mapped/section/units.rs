//! Units as the writers of DBC files spell them.

use prony_base::document::Node;
use prony_base::{Quantity, Unit};

use super::Result;
use crate::devices::mapped::Signal;

const MAX_UNIT_CHARS: usize = 16;
/// After a unit, these only say which value of a wave it is. Prony's currents are peak values.
const PEAK_OR_STEADY: [&str; 4] = ["peak", "pk", "dc", "p"];

/// Without a kind in front, as in `torque:N.m`, and without brackets.
fn bare(text: &str) -> &str {
    text.rsplit(':').next().unwrap_or(text).trim().trim_matches(['[', ']', '(', ')']).trim()
}

/// The signal's unit, if Prony can convert it.
pub fn of(signal: &Signal) -> Option<Unit> {
    let text = bare(&signal.unit);
    let letters: String = text.chars().filter(char::is_ascii_alphanumeric).collect();
    let letters = letters.to_ascii_lowercase();
    let celsius = [
        "c",
        "oc",
        "degc",
        "degreec",
        "degreesc",
        "celsius",
        "degcelsius",
        "degreescelsius",
        "gradc",
    ];
    let without_wave = || {
        let lowercase = text.to_ascii_lowercase();
        let rest = PEAK_OR_STEADY.iter().find_map(|suffix| lowercase.strip_suffix(suffix))?;
        let unit = Unit::parse(text[..rest.len()].trim_end_matches(['_', ' ', '(']))?;
        [Unit::AMPERE, Unit::VOLT].contains(&unit.standard()).then_some(unit)
    };
    // A degree sign that has been through the wrong code page is left out of `letters`.
    let is_celsius = celsius.contains(&letters.as_str()) && !text.contains('/');
    Unit::parse(text).or_else(|| is_celsius.then_some(Unit::CELSIUS)).or_else(without_wave)
}

pub fn in_words(signal: &Signal) -> String {
    match signal.unit.as_str() {
        "" => format!("`{}` has no unit", signal.name),
        unit => format!("`{}` is in \"{}\"", signal.name, unit.escape_debug()),
    }
}

/// What 1 of the signal's value is in `wanted`, by its own unit. A refusal is at `node`.
pub fn scale_to(signal: &Signal, wanted: Unit, node: &Node) -> Result<f64> {
    let converted = of(signal).and_then(|own| Quantity::new(1.0, own).to(wanted).ok());
    converted.ok_or_else(|| {
        let lowercase = bare(&signal.unit).to_ascii_lowercase();
        let example = match wanted {
            Unit::RPM if lowercase == "erpm" => "`scale: 0.25 rpm` for 4 pole pairs".into(),
            Unit::AMPERE | Unit::VOLT if lowercase.ends_with("rms") => {
                format!("`scale: 1.4142 {wanted}` for the peak value")
            }
            _ => format!("`scale: {}`", Quantity::new(1.0, wanted)),
        };
        node.error(format!("{}; say what 1 of it stands for, as in {example}", in_words(signal)))
    })
}

/// The unit in which a signal is stored, and what 1 of its value is in that. A unit that Prony
/// does not know is kept as text.
pub fn own(signal: &Signal, node: &Node) -> Result<(String, f64)> {
    if let Some(unit) = of(signal) {
        return Ok((unit.standard().symbol().into(), scale_to(signal, unit.standard(), node)?));
    }
    let text = bare(&signal.unit);
    if text.chars().count() > MAX_UNIT_CHARS || text.contains(char::is_control) {
        let advice = "say what 1 of it stands for with a `scale`, or `scale: 1` for no unit";
        return Err(node.error(format!("{}; {advice}", in_words(signal))));
    }
    // `-` is a common way to say that there is none.
    Ok((text.trim_matches('-').into(), 1.0))
}
