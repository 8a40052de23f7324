//! Reading the values of a parameter as a person types them. What could mean two things is refused.

use prony_base::wording::quoted;
use prony_base::{Quantity, Unit};

/// What becomes of a number without a unit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BareNumbers {
    /// In a field or on the command line, where it is meant for this run.
    TakeOwnUnit,
    /// In a file, which would change its meaning unseen with the unit of the plan's default.
    Refused,
}

/// The items of `[a, b]`, `a, b` or `a; b`. A comma between two digits does not separate.
pub(crate) fn split(text: &str, is_list: bool) -> Result<Vec<&str>, String> {
    let text = text.trim();
    let text = text.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')).unwrap_or(text);
    let mut items = Vec::new();
    if text.contains(';') {
        items.extend(text.split(';'));
    } else {
        let mut start = 0;
        for (at, _) in text.match_indices(',') {
            let item = &text[start..at];
            let digit_follows = text[at + 1..].starts_with(is_digit);
            if digit_follows && item.ends_with(is_digit) && !is_list {
                continue;
            }
            // `,5` may be a half.
            if digit_follows && (item.ends_with(is_digit) || item.trim().is_empty()) {
                return Err(ambiguous_comma(text));
            }
            items.push(item);
            start = at + 1;
        }
        items.push(&text[start..]);
    }
    Ok(items.into_iter().map(str::trim).filter(|item| !item.is_empty()).collect())
}

/// Each in the unit in which it is written, which converts to `own`.
pub(crate) fn quantities(
    items: &[&str],
    own: Unit,
    is_list: bool,
    bare_numbers: BareNumbers,
) -> Result<Vec<Quantity>, String> {
    let mut values = Vec::new();
    let mut bare_item = None;
    for &item in items {
        let mut value = parse(item)?;
        let is_bare = value.unit == Unit::NONE
            && own != Unit::NONE
            && bare_numbers == BareNumbers::TakeOwnUnit;
        if (is_bare || items.len() == 1) && may_be_two_values(item, is_bare) {
            return Err(ambiguous_comma(item));
        }
        if is_bare {
            if is_list && item.contains(char::is_whitespace) {
                return Err(ambiguous_space(item));
            }
            // Read again, as `2.400` is a fine number but an ambiguous speed.
            value = parse(&format!("{item} {own}"))?;
            bare_item = Some(item);
        }
        value.to(own).map_err(|cause| cause.to_string())?;
        values.push(value);
    }
    if let Some(item) = bare_item
        && let Some(other) = values.iter().find(|value| value.unit != own)
    {
        let (item, other) = (quoted(item), other.unit);
        return Err(format!(
            "{item} is ambiguous, as it may be in {own} or in {other}; give each value its unit"
        ));
    }
    Ok(values)
}

fn parse(item: &str) -> Result<Quantity, String> {
    Quantity::parse(item).map_err(|cause| {
        let words = || item.split_whitespace();
        let are_values = words().filter(|word| Quantity::parse(word).is_ok()).count() > 1;
        match are_values {
            true => format!("{} is not one value; put a comma between two", quoted(item)),
            false => cause.to_string(),
        }
    })
}

fn is_digit(character: char) -> bool {
    character.is_ascii_digit()
}

/// `1000,2000` reads as 1000.2, which nobody means by it. A number that is complete as it stands
/// reads as it does in a file, unless it looks that much like two round values.
fn may_be_two_values(item: &str, is_bare: bool) -> bool {
    let Some((before, after)) = item.split_once(',') else { return false };
    let whole = &before[before.trim_end_matches(is_digit).len()..];
    let fraction = &after[..after.len() - after.trim_start_matches(is_digit).len()];
    let is_plain_fraction = whole == "0" && !fraction.ends_with('0');
    let are_round = [whole, fraction]
        .iter()
        .all(|part| part.len() >= 3 && !part.starts_with('0') && part.ends_with('0'));
    // With two kinds of mark, as in `1,000.5`, the number says itself which is which.
    !item.contains('.') && fraction.len() >= 3 && (are_round || (is_bare && !is_plain_fraction))
}

fn ambiguous_comma(text: &str) -> String {
    format!(
        "{} is ambiguous, as a comma next to digits may mark decimals or thousands, or separate \
         values; write decimals with a point, and a space after each comma",
        quoted(text)
    )
}

fn ambiguous_space(text: &str) -> String {
    format!(
        "{} is ambiguous, as a space may mark thousands or separate values; \
         leave it out, or put a comma before it",
        quoted(text)
    )
}
