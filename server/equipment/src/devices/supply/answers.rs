//! What a supply's answers say.

use std::collections::BTreeMap;

use super::dialect::Quantity;
use crate::devices::DeviceError;
use crate::devices::scpi::answer::{Field, Value, fields};
use crate::devices::scpi::conversion::Reading;
use crate::devices::scpi::endpoint::unreadable;
use crate::devices::scpi::layout::Layout;

/// Of the answers on one connection, by their query.
#[derive(Default)]
pub struct Layouts(BTreeMap<String, Layout>);

impl Layouts {
    /// NaN if it is missing. An absurd one is passed on, for the bench to discard and log.
    pub fn number(&mut self, answer: &[u8], quantity: &Quantity) -> Result<f64, DeviceError> {
        let Quantity { query, position, conversion } = quantity;
        let refuse = |flaw: String| unreadable(answer, query, &flaw);
        let values = self.0.entry(query.clone()).or_default().values(answer).map_err(refuse)?;
        if position.is_none() && values.count() > 1 {
            return Err(refuse("has several values, and no `position` says which".into()));
        }
        let position = position.unwrap_or(0);
        match values.read(position, conversion) {
            Ok(Reading::Number(number) | Reading::Absurd(number)) => Ok(number),
            Ok(Reading::Missing(_)) => Ok(f64::NAN),
            Err(flaw) => Err(refuse(format!("{flaw} at position {}", position + 1))),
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
    use crate::devices::scpi::conversion::Conversion;

    #[test]
    fn a_number_counts_only_in_an_answer_like_the_first() {
        let at = |position| Quantity {
            query: "M?".into(),
            position,
            conversion: Conversion::new("A", 1.0),
        };
        let mut layouts = Layouts::default();
        assert_eq!(layouts.number(b"U 560.0,I 1.5,P 840.0", &at(Some(1))).unwrap(), 1.5);
        for answer in ["I 1.5,P 840.0", "U 560.0,P 840.0,I 1.5"] {
            assert!(layouts.number(answer.as_bytes(), &at(Some(1))).is_err(), "{answer}");
        }
        assert!(Layouts::default().number(b"1,5", &at(None)).is_err());
    }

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
