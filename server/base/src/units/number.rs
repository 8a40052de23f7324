//! The number at the start of a quantity, in the notations of several countries.

pub struct Number {
    pub value: f64,
    /// What follows the number.
    pub rest: String,
    /// Written like `2.400`, where the point might separate thousands.
    pub point_may_group: bool,
}

/// Characters that separate thousands and never mean anything else.
const GROUP_MARKS: [char; 4] = [' ', '_', '\'', '’'];

/// The error completes a sentence that starts with the text.
pub fn read(text: &str) -> Result<Number, String> {
    let text: String = text.chars().map(plain_character).collect();
    let sign = if text.starts_with('-') { -1.0 } else { 1.0 };
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    refuse_non_finite(unsigned)?;

    let (mantissa, rest) = unsigned.split_at(mantissa_length(unsigned));
    if !mantissa.contains(|character: char| character.is_ascii_digit()) {
        return Err("does not start with a number; write a number and its unit".into());
    }
    let (exponent, rest) = rest.split_at(exponent_length(rest));
    let magnitude: f64 =
        format!("{}{exponent}", without_grouping(mantissa)?).parse().map_err(|_| malformed())?;
    if !magnitude.is_finite() {
        return Err("is too large to be a finite number".into());
    }
    Ok(Number {
        value: sign * magnitude + 0.0,
        rest: rest.trim().to_owned(),
        point_may_group: exponent.is_empty() && mantissa.ends_with('0') && groups(mantissa, '.'),
    })
}

fn plain_character(character: char) -> char {
    match character {
        '\u{2212}' | '\u{2013}' | '\u{2011}' => '-',
        space if space.is_whitespace() => ' ',
        other => other,
    }
}

fn refuse_non_finite(unsigned: &str) -> Result<(), String> {
    let word = unsigned.trim_start_matches('.').split(' ').next().unwrap_or_default();
    match word.to_lowercase().as_str() {
        "nan" => Err("is not a number (NaN); write a finite value".into()),
        "inf" | "infinity" | "∞" => Err("is infinite; write a finite value".into()),
        _ => Ok(()),
    }
}

fn leading_digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

fn mantissa_length(text: &str) -> usize {
    let belongs = |at: usize, character: char| match character {
        '0'..='9' | '.' | ',' => true,
        // Only before three digits: the space in `3000 1/min` ends the number.
        mark if GROUP_MARKS.contains(&mark) => leading_digits(&text[at + mark.len_utf8()..]) == 3,
        _ => false,
    };
    text.char_indices().find(|&(at, c)| !belongs(at, c)).map_or(text.len(), |(at, _)| at)
}

fn exponent_length(text: &str) -> usize {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return 0 };
    let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    match leading_digits(digits) {
        0 => 0,
        count => text.len() - digits.len() + count,
    }
}

/// Whether the text is a whole number with `mark` between its thousands.
fn groups(text: &str, mark: char) -> bool {
    let Some((first, others)) = text.split_once(mark) else { return false };
    let all_digits = |group: &str| leading_digits(group) == group.len();
    (1..=3).contains(&first.len())
        && all_digits(first)
        && !first.starts_with('0')
        && others.split(mark).all(|group| group.len() == 3 && all_digits(group))
}

/// The mantissa as Rust reads it: digits, and a point.
fn without_grouping(mantissa: &str) -> Result<String, String> {
    // A decimal mark is the last mark, and occurs once.
    let decimal_mark =
        mantissa.rfind(['.', ',']).filter(|&at| mantissa.matches(&mantissa[at..=at]).count() == 1);
    let (whole, fraction) =
        decimal_mark.map_or((mantissa, ""), |at| (&mantissa[..at], &mantissa[at + 1..]));
    if decimal_mark.is_some() && groups(mantissa, ',') {
        return Err(format!(
            "is ambiguous, as the comma may mark thousands or decimals; \
             write {whole}{fraction} or {whole}.{fraction}"
        ));
    }
    let mark = whole.chars().find(|character| !character.is_ascii_digit());
    match mark {
        _ if leading_digits(fraction) != fraction.len() || mantissa.ends_with(',') => {
            Err(malformed())
        }
        None => Ok(format!("{whole}.{fraction}")),
        Some(mark) if groups(whole, mark) => Ok(format!("{}.{fraction}", whole.replace(mark, ""))),
        Some(_) => Err(malformed()),
    }
}

fn malformed() -> String {
    "is not one well-formed number; write it like 2400 or 8.4".into()
}
