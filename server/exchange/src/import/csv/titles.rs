//! What the title of a column says: its name, its unit, and whether it is the time.

use prony_base::Unit;
use prony_base::trace::channels;
use prony_plan::limits::MAX_NAME_CHARS;

use super::units::{is_unit, seconds_in_word, symbol, tick_in};

/// Whole titles, in lower case and without their marks and unit.
const TIME_TITLES: [&str; 23] = [
    "time",
    "t",
    "timestamp",
    "timestamps",
    "datetime",
    "elapsed",
    "elapsedtime",
    "relativetime",
    "timeofday",
    "today",
    "tday",
    "epoch",
    "unix",
    "unixtime",
    "xaxis",
    "xvalue",
    "zeit",
    "zeitstempel",
    "uhrzeit",
    "temps",
    "heure",
    "tiempo",
    "tempo",
];
/// Words that make a longer title that of some time.
const TIME_WORDS: [&str; 9] =
    ["time", "t", "timestamp", "timestamps", "stamp", "elapsed", "uptime", "zeit", "temps"];

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Timeliness {
    None,
    /// `x`, which may also be a direction or the row's number.
    Axis,
    /// Such as `Test time`, but also `Rise time`.
    Possible,
    Certain,
}

/// In lower case. `TimeUS2` has three.
pub fn words(title: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut before = ' ';
    for character in title.chars().take(MAX_NAME_CHARS) {
        // `mS` and `uS` are one word.
        let is_long = words.last().is_some_and(|word| word.chars().count() > 1);
        let is_hump = is_long && before.is_lowercase() && character.is_uppercase();
        if is_hump || !before.is_alphanumeric() || before.is_numeric() != character.is_numeric() {
            words.push(String::new());
        }
        if character.is_alphanumeric()
            && let Some(word) = words.last_mut()
        {
            word.extend(character.to_lowercase());
        }
        before = character;
    }
    words.retain(|word| !word.is_empty());
    words
}

pub fn timeliness(name: &str) -> Timeliness {
    let (units, words): (Vec<_>, Vec<_>) =
        words(name).into_iter().partition(|word| seconds_in_word(word).is_some());
    match words.concat().as_str() {
        // Such as `millis`. A bare `h` or `min` is more likely something else.
        "" if units.len() == 1 && !["s", "h", "min"].contains(&&*units[0]) => Timeliness::Certain,
        "x" => Timeliness::Axis,
        whole if TIME_TITLES.contains(&whole) => Timeliness::Certain,
        _ if channels::standard(name).is_some() => Timeliness::None,
        _ if words.iter().any(|word| TIME_WORDS.contains(&&**word)) => Timeliness::Possible,
        _ => Timeliness::None,
    }
}

pub fn is_date_title(name: &str) -> bool {
    words(name).iter().any(|word| ["date", "datum", "datetime", "fecha"].contains(&&**word))
}

/// The size of the unit in a time's title, such as `ms_today`.
pub fn seconds_in_title(name: &str) -> Option<f64> {
    let sizes: Vec<_> = words(name).iter().filter_map(|word| seconds_in_word(word)).collect();
    (sizes.len() == 1).then(|| sizes[0])
}

/// Any text is cut to a line of a name's length.
pub fn cleaned(text: &str) -> String {
    let words: Vec<_> = text.split(|of: char| of.is_whitespace() || of.is_control()).collect();
    let line = words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    line.chars().take(MAX_NAME_CHARS).collect()
}

pub fn unbracketed(text: &str) -> Option<&str> {
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    inside('[', ']').or_else(|| inside('(', ')')).or_else(|| inside('（', '）')).map(str::trim)
}

pub fn unit_in(cell: &str) -> Option<String> {
    let text = unbracketed(cell).unwrap_or(cell);
    (!text.is_empty()).then(|| symbol(text).map_or_else(|| cleaned(text), Into::into))
}

/// Where the name says which unit to expect: `time_ms`, `t/ms` or `torque Nm`.
fn with_expected_unit<'a>(title: &'a str, mark: &str) -> Option<(&'a str, &'a str)> {
    let (name, unit) = title.rsplit_once(mark)?;
    let expected = match channels::standard(&name.trim().to_lowercase()) {
        _ if timeliness(name) == Timeliness::Certain => Unit::SECOND,
        standard => Unit::parse(&standard?.unit)?,
    };
    Unit::parse(unit)?.converts_to(expected).then_some((name, unit))
}

/// `Time (10 ms)` or `time_10ms`. Brackets with any other number are kept too, to be refused.
fn with_ticks(title: &str) -> Option<(&str, &str)> {
    let bracketed = title.strip_suffix(')').and_then(|open| open.rsplit_once('('));
    let (name, unit) = bracketed.or_else(|| title.split_once(['_', ' ']))?;
    let has_amount = unit.contains(|of: char| of.is_ascii_digit());
    let is_tick = match bracketed {
        Some(_) => seconds_in_title(unit).is_some() || unit.starts_with(['x', '×', '*']),
        // `Time 2 ms` may be the second of several.
        None => tick_in(unit).is_some() && !unit.contains(' '),
    };
    (has_amount && is_tick && timeliness(name) >= Timeliness::Possible).then_some((name, unit))
}

/// Titles that only one maker writes.
fn with_makers_unit(title: &str) -> Option<(&str, &str)> {
    // VESC Express: `key:name:unit:digits:is relative:is a time`.
    if let [key, _, unit, digits, _, _] = title.splitn(7, ':').collect::<Vec<_>>()[..] {
        return digits.parse::<u8>().is_ok().then_some((key, unit));
    }
    // Rigol: `CH1V`.
    let (name, unit) = title.split_at_checked(3)?;
    let is_channel = name.starts_with("CH") && name.ends_with(|of: char| of.is_ascii_digit());
    (is_channel && unit == "V").then_some((name, unit))
}

/// `Torque [Nm]`, `Thrust (N)`, `C1 in V`, `U / V`, `Duty%` and the like.
pub fn name_and_unit(title: &str) -> (&str, Option<String>) {
    let from = |mark| Some(title.split_at(title.rfind(mark).filter(|at| *at > 0)?));
    let has_unit = |(_, unit): &(&str, &str)| is_unit(unbracketed(unit).unwrap_or(unit));
    let split = from('[')
        .filter(|(_, unit)| unit.ends_with(']'))
        .or_else(|| from('(').filter(|(_, unit)| unit.ends_with(')')).filter(has_unit))
        .or_else(|| with_ticks(title))
        .or_else(|| from('（').filter(has_unit))
        .or_else(|| {
            Some(("", ["in ", "In ", "IN "].into_iter().find_map(|word| title.strip_prefix(word))?))
                .filter(has_unit)
        })
        .or_else(|| {
            [" in ", " In ", " IN ", " / "]
                .into_iter()
                .find_map(|of| title.rsplit_once(of).filter(has_unit))
        })
        .or_else(|| ["_", "/", " "].into_iter().find_map(|mark| with_expected_unit(title, mark)))
        .or_else(|| with_makers_unit(title));
    let signed = || {
        let (name, unit) = ['%', '°'].into_iter().find_map(|sign| from(sign).filter(has_unit))?;
        Some((name.trim_end_matches(['_', '/', ',', ' ']), unit))
    };
    split.or_else(signed).map_or((title, None), |(name, unit)| (name.trim(), unit_in(unit.trim())))
}
