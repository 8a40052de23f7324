//! What an answer must look like as a whole, before any of its values counts.

use super::answer::{Field, Value, fields};
use super::conversion::{Conversion, Reading};

/// The header of each value in the first answer to a query, or an empty one.
#[derive(Default)]
pub struct Layout(Option<Vec<String>>);

/// The values of an answer that has its layout.
pub struct Values<'a> {
    fields: Vec<Field<'a>>,
    headers: &'a [String],
}

impl Layout {
    /// An error completes a sentence about the answer.
    pub fn values<'a>(&'a mut self, answer: &'a [u8]) -> Result<Values<'a>, String> {
        let fields = fields(answer);
        if is_error_message(&fields) {
            return Err("is an error message".into());
        }
        if has_decimal_comma(answer) {
            return Err("seems to have a decimal comma, where a point is needed".into());
        }
        // After a lost comma or a restart, the positions would mean other things.
        let headers =
            self.0.get_or_insert_with(|| fields.iter().map(|field| field.header.into()).collect());
        if fields.len() != headers.len() {
            return Err(format!("no longer has {} values", headers.len()));
        }
        Ok(Values { fields, headers })
    }
}

impl Values<'_> {
    pub fn count(&self) -> usize {
        self.fields.len()
    }

    /// `position` counts from 0.
    pub fn read(&self, position: usize, conversion: &Conversion) -> Result<Reading, String> {
        let reading = conversion.read(self.fields.get(position))?;
        if matches!(reading, Reading::Number(_))
            && self.fields[position].header != self.headers[position]
        {
            return Err("has another header than at first".into());
        }
        Ok(reading)
    }
}

/// One of SCPI's own codes and any words, or a maker's code and a phrase in quotes.
fn is_error_message(fields: &[Field]) -> bool {
    fields.windows(2).any(|pair| {
        let (Ok(code), words) = (pair[0].data.parse::<i32>(), pair[1]) else { return false };
        let is_phrase = words.data.starts_with('"') && words.data.contains(' ');
        is_phrase
            || ((-499..=-100).contains(&code)
                && words.value == Value::Text
                && !words.data.is_empty())
    })
}

/// As in `12,5 W`: a bare whole number, and right after the comma digits that have a unit.
fn has_decimal_comma(answer: &[u8]) -> bool {
    let parts: Vec<_> = answer.split(|&byte| byte == b',').collect();
    parts.windows(2).any(|pair| {
        let (before, after) = (fields(pair[0]), fields(pair[1]));
        before[before.len() - 1].data.parse::<i64>().is_ok()
            && pair[1].first().is_some_and(u8::is_ascii_digit)
            && !after[0].data.contains('.')
            && !after[0].unit.is_empty()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_value(layout: &mut Layout, answer: &str) -> Result<Reading, String> {
        layout.values(answer.as_bytes())?.read(0, &Conversion::new("W", 1.0))
    }

    #[test]
    fn an_error_or_a_decimal_comma_is_no_reading_even_in_the_first_answer() {
        for answer in [
            "ERR -113",
            ":SYST:ERR -113",
            "Error: 12",
            "**ERROR=4",
            "-113,\"Undefined header\"",
            "-113, Undefined header",
            "-350,\"Overflow\"",
            "+0,\"No error\"",
            "12,5 W",
            "P -12,5kW;U 3,1 V",
            "1,25E+01 W",
        ] {
            assert!(first_value(&mut Layout::default(), answer).is_err(), "{answer}");
        }
        for answer in ["-113", "-113,5", "-113, 5 A", "-113 W,5 A", "-113,0.5 A", "PERR -113"] {
            let read = first_value(&mut Layout::default(), answer);
            assert_eq!(read, Ok(Reading::Number(-113.0)), "{answer}");
        }
    }
}
