//! The values in an SCPI answer. Each may have a header before it and a unit after it.

use prony_base::trace::absurd;

/// SCPI writes infinity as 9.9E+37, and "not a number" as 9.91E+37.
const INFINITY: f64 = 9.9e37;
const NOT_A_NUMBER: f64 = 9.91e37;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    NoData,
    OverRange,
    /// Anything else, such as a word or garbled bytes.
    Text,
}

/// One value, as in `U1 +150.00E+0` or `1.2 kW`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field<'a> {
    pub header: &'a str,
    /// All that follows the header.
    pub data: &'a str,
    /// As it was sent, however large.
    pub value: Value,
    pub unit: &'a str,
}

/// The fields of a line without its ending. Commas part them, and semicolons the answers to
/// several queries.
pub fn fields(line: &[u8]) -> Vec<Field<'_>> {
    line.split(|byte| matches!(byte, b',' | b';')).map(field).collect()
}

/// The plain numbers of a line. One that has a unit is [`Value::Text`], as the unit would be lost.
/// One that is too large to be a reading is [`Value::NoData`].
pub fn parse_answer(line: &[u8]) -> Vec<Value> {
    let plain = |field: Field| match field.value {
        Value::Number(_) if !field.unit.is_empty() => Value::Text,
        Value::Number(number) if number.abs() >= absurd::IN_ANY_UNIT => Value::NoData,
        value => value,
    };
    fields(line).into_iter().map(plain).collect()
}

fn field(bytes: &[u8]) -> Field<'_> {
    let text = str::from_utf8(bytes.trim_ascii()).unwrap_or_default();
    let is_header = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, ':' | '*'))
            && value(word) == Value::Text
    };
    let (header, data) = match text.split_once([' ', '\t', '=']) {
        Some((header, data)) if is_header(header) => (header, data.trim_ascii_start()),
        _ => ("", text),
    };
    let (number, unit) = data.split_at(number_length(data));
    let unit = unit.trim_ascii_start();
    // `1.2E` and `1E+` are cut numbers, and `1 2` is two.
    let is_unit = unit.starts_with(|c: char| c.is_alphabetic() || matches!(c, '%' | '°'))
        && !unit.starts_with(['E', 'e']);
    let value = if unit.is_empty() || is_unit { value(number) } else { Value::Text };
    Field { header, data, value, unit }
}

/// Of the decimal number that the text starts with, or else of its first word.
fn number_length(text: &str) -> usize {
    let word = text.find(' ').unwrap_or(text.len());
    let numeric = text.find(|c: char| !c.is_ascii_digit() && !"+-.Ee".contains(c));
    let numeric = numeric.unwrap_or(text.len());
    if text[..numeric].contains(|c: char| c.is_ascii_digit()) { numeric } else { word }
}

fn value(text: &str) -> Value {
    match text.parse::<f64>() {
        // A device that counts in single precision may print 9.9E+37 as 9.8999998E+37.
        Ok(number) if number.abs() < INFINITY * 0.999 => Value::Number(number),
        Ok(number) if number.is_nan() || (number / NOT_A_NUMBER - 1.0).abs() < 1e-4 => {
            Value::NoData
        }
        Ok(_) => Value::OverRange,
        Err(_) if text.eq_ignore_ascii_case("NINF") => Value::OverRange,
        Err(_) => Value::Text,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Value::*;
    use super::*;

    #[test]
    fn no_mark_of_missing_data_is_a_number() {
        assert_eq!(parse_answer(b"409.00E-03, +1;-2.5"), [0.409, 1.0, -2.5].map(Number));
        assert_eq!(parse_answer(b"NAN,nan,9.91E+37,+9.9099995E37,99.1E+36"), [NoData; 5]);
        assert_eq!(parse_answer(b"+777.77E+9,P1 -777.77E+9;7777.77E+9,NAN W,P1 NAN"), [NoData; 5]);
        assert_eq!(parse_answer(b"INF,-INF,NINF,9.9E+37,-9.8999998E+37,1E999"), [OverRange; 6]);
        assert_eq!(parse_answer(b",1.0kV,4\xFF9,1 2,1.2E,1E+,U1,1.2.3"), [Text; 8]);
    }

    #[test]
    fn headers_and_units_are_told_from_the_number() {
        let line = b"12.00 V,1.2kW;U1 +150.00E+0;:NUM:VAL 409.00E-03,P=-2e3 mW, 98.5%";
        let parts = |field: &Field<'static>| (field.header, field.value, field.unit);
        assert_eq!(
            Vec::from_iter(fields(line).iter().map(parts)),
            [
                ("", Number(12.0), "V"),
                ("", Number(1.2), "kW"),
                ("U1", Number(150.0), ""),
                (":NUM:VAL", Number(0.409), ""),
                ("P", Number(-2000.0), "mW"),
                ("", Number(98.5), "%"),
            ]
        );
    }

    proptest! {
        #[test]
        fn numbers_come_back_in_their_places(numbers in prop::collection::vec(-4e11..4e11, 1..20)) {
            let fields: Vec<_> = numbers.iter().map(|number| format!("{number:+E}")).collect();
            let expected: Vec<_> = numbers.into_iter().map(Number).collect();
            prop_assert_eq!(parse_answer(fields.join(",").as_bytes()), expected);
        }

        #[test]
        fn whatever_is_a_number_fits_a_sample(line in "([0-9.+-]{1,4}(E[0-9]{1,3})?[,;]|.){0,9}") {
            for value in parse_answer(line.as_bytes()) {
                prop_assert!(!matches!(value, Number(number) if !(number as f32).is_finite()));
            }
        }
    }
}
