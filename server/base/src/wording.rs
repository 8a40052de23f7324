//! Pieces of error messages, and the forgiving name lookup that goes with them.

const LONGEST_QUOTE: usize = 60;
const LONGEST_LIST: usize = 24;

/// The end of a message about an unknown `word`: "did you mean `speed`?", or else
/// "expected one of: dut, load".
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match nearest(word, &known) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "there are none".into(),
        None if known.len() > LONGEST_LIST => {
            format!("expected one of: {}, ...", known[..LONGEST_LIST].join(", "))
        }
        None => format!("expected one of: {}", known.join(", ")),
    }
}

/// The known word of which this is a misspelling, if any.
pub(crate) fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let word = word.chars().take(LONGEST_QUOTE).collect::<String>().to_lowercase();
    let tolerated_edits = (word.chars().count() / 3).max(1);
    known
        .iter()
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), *name))
        .filter(|(edits, name)| *edits <= tolerated_edits && *edits < name.chars().count())
        .min_by_key(|(edits, _)| *edits)
        .map(|(_, name)| name)
}

/// The user's text in backticks, cut short and kept on one line.
pub fn quoted(text: &str) -> String {
    let printable = |character: char| if character.is_control() { ' ' } else { character };
    let shown: String = text.chars().take(LONGEST_QUOTE).map(printable).collect();
    let cut = if text.chars().nth(LONGEST_QUOTE).is_some() { "..." } else { "" };
    format!("`{shown}{cut}`")
}

/// Where `word` is among `known`: as written, or else in the one entry that differs only in case.
pub fn position<'a>(word: &str, known: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    if let Some(exact) = known.clone().position(|name| name == word) {
        return Some(exact);
    }
    let mut alike = known.enumerate().filter(|(_, name)| name.eq_ignore_ascii_case(word));
    match (alike.next(), alike.next()) {
        (Some((only, _)), None) => Some(only),
        _ => None,
    }
}
