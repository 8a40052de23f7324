//! SCPI's mnemonics, and numbers as a Yokogawa WT writes them.

/// Whether `word` is `mnemonic`, shortened no further than to its capitals, in any letter case.
pub fn spells(word: &str, mnemonic: &str) -> bool {
    let least = mnemonic.chars().take_while(|c| !c.is_ascii_lowercase()).count();
    let start = mnemonic.get(..word.len());
    word.len() >= least && start.is_some_and(|start| start.eq_ignore_ascii_case(word))
}

/// Whether `header` is `pattern`, whose nodes in brackets may be left out.
pub fn is_header(header: &str, pattern: &str) -> bool {
    let mut words = header.split(':').peekable();
    let all_there = pattern.split(':').all(|node| {
        let mnemonic = node.trim_matches(['[', ']']);
        words.next_if(|word| spells(word, mnemonic)).is_some() || mnemonic != node
    });
    all_there && words.next().is_none()
}

/// The commands of a message, each as its whole header and its data. A header without a leading
/// colon goes on from the one before it.
pub fn units(message: &str) -> Vec<(String, &str)> {
    let (mut units, mut path) = (Vec::new(), String::new());
    for unit in message.split(';').map(str::trim).filter(|unit| !unit.is_empty()) {
        let (header, data) = unit.split_once(' ').unwrap_or((unit, ""));
        let header = match header.starts_with([':', '*']) {
            true => header.trim_start_matches(':').into(),
            false => format!("{path}{header}"),
        };
        if !header.starts_with('*') {
            path = header[..header.rfind(':').map_or(0, |at| at + 1)].into();
        }
        units.push((header, data.trim()));
    }
    units
}

/// Five digits, and an exponent that is a multiple of three: `409.00E-03`.
pub fn engineering(value: f64) -> String {
    let scientific = format!("{:.4e}", value.abs());
    let Some((digits, exponent)) = scientific.split_once('e') else { return "NAN".into() };
    let exponent: i32 = exponent.parse().unwrap_or_default();
    let (digits, shift) = (digits.replace('.', ""), exponent.rem_euclid(3));
    let (whole, fraction) = digits.split_at(1 + shift as usize);
    let sign = if value < 0.0 { "-" } else { "" };
    format!("{sign}{whole}.{fraction}E{:+03}", exponent - shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_look_like_the_analysers() {
        assert_eq!(
            [0.409, -1234.56, 999.999, 0.0, f64::NAN].map(engineering),
            ["409.00E-03", "-1.2346E+03", "1.0000E+03", "0.0000E+00", "NAN"]
        );
    }

    #[test]
    fn a_header_may_be_short_or_long_and_skip_optional_nodes() {
        let fits = |header| is_header(header, "NUMeric:[NORMal]:VALue");
        assert!(["NUM:NORM:VAL", "numeric:value", "NUMER:VAL"].into_iter().all(fits));
        assert!(!["NU:VAL", "NUM:NORM", "NUM:VAL:X", "NUM:VALUES", ""].into_iter().any(fits));
    }
}
