//! The numbers in an SCPI answer.

/// SCPI writes infinity as 9.9E+37, and "not a number" as 9.91E+37.
const INFINITY: f64 = 9.9e37;
const NOT_A_NUMBER: f64 = 9.91e37;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    NoData,
    OverRange,
    /// Anything else, such as a header or garbled bytes.
    Text,
}

/// The values of a line without its ending. Commas part them, and semicolons the answers to
/// several queries.
pub fn parse_answer(line: &[u8]) -> Vec<Value> {
    line.split(|byte| matches!(byte, b',' | b';')).map(value).collect()
}

fn value(field: &[u8]) -> Value {
    let text = str::from_utf8(field.trim_ascii()).unwrap_or_default();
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
        assert_eq!(parse_answer(b"INF,-INF,NINF,9.9E+37,-9.8999998E+37,1E999"), [OverRange; 6]);
        assert_eq!(parse_answer(b",1.0V,:NUM:VAL 1,4\xFF9,1 2"), [Text; 5]);
    }

    proptest! {
        #[test]
        fn numbers_come_back_in_their_places(numbers in prop::collection::vec(-1e30..1e30, 1..20)) {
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
