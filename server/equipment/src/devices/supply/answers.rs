//! What a supply's answers say.

use super::dialect::Quantity;
use crate::devices::DeviceError;
use crate::devices::scpi::answer::{Field, Value, fields};
use crate::devices::scpi::conversion::Reading;
use crate::devices::scpi::endpoint::unreadable;

/// NaN if it is missing. An absurd one is passed on, for the bench to discard and log.
pub fn number(
    answer: &[u8],
    Quantity { query, position, conversion }: &Quantity,
) -> Result<f64, DeviceError> {
    match conversion.read(fields(answer).get(*position)) {
        Ok(Reading::Number(number) | Reading::Absurd(number)) => Ok(number),
        Ok(Reading::Missing(_)) => Ok(f64::NAN),
        Err(flaw) => {
            Err(unreadable(answer, query, &format!("{flaw} at position {}", position + 1)))
        }
    }
}

pub fn switch_position(answer: &[u8]) -> Option<bool> {
    let [field] = fields(answer)[..] else { return None };
    match (field.value, field.data.to_ascii_uppercase().as_str()) {
        (Value::Number(1.0), _) | (_, "ON") => Some(true),
        (Value::Number(0.0), _) | (_, "OFF") => Some(false),
        _ => None,
    }
}

/// As words in any letter case, as positions of a switch, or as numbers.
pub fn agrees(answer: &[u8], expected: &str) -> bool {
    let expected = expected.as_bytes();
    if switch_position(answer).is_some() && switch_position(answer) == switch_position(expected) {
        return true;
    }
    let (found, wanted) = (fields(answer), fields(expected));
    let same = |(found, wanted): (&Field, &Field)| match wanted.value {
        Value::Number(_) => {
            found.value == wanted.value && found.unit.eq_ignore_ascii_case(wanted.unit)
        }
        _ => found.data.trim_matches('"').eq_ignore_ascii_case(wanted.data.trim_matches('"')),
    };
    found.len() == wanted.len() && found.iter().zip(&wanted).all(same)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_agrees_however_it_is_spelled_but_not_with_another_value() {
        for (answer, expected) in [("1", "ON"), ("\"Remote\"", "REMOTE"), ("+6.7E+2 V", "670 V")] {
            assert!(agrees(answer.as_bytes(), expected), "{answer}");
        }
        for (answer, expected) in [("0", "ON"), ("NONE", "REMOTE"), ("670 mV", "670 V"), ("", "1")]
        {
            assert!(!agrees(answer.as_bytes(), expected), "{answer}");
        }
    }
}
