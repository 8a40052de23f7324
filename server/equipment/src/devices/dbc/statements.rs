//! Cuts a DBC file into statements, in one pass.
//!
//! `can-dbc` is then given one short statement at a time, and only those that decide what bits
//! mean. So its time is linear, every error has a line, and a comment or attribute that it does
//! not know costs nothing.

use prony_base::SourceError;
use prony_base::document::suggest;

#[rustfmt::skip]
const KEYWORDS: &[&str] = &[
    "BO_", "SG_", "VAL_", "SIG_VALTYPE_", "SG_MUL_VAL_", "BA_", "CM_", "VERSION", "NS_", "BS_",
    "BU_", "BA_DEF_", "BA_DEF_DEF_", "BA_DEF_REL_", "BA_DEF_DEF_REL_", "BA_REL_", "BA_DEF_SGTYPE_",
    "BA_SGTYPE_", "BO_TX_BU_", "CAT_", "CAT_DEF_", "ENVVAR_DATA_", "EV_", "EV_DATA_", "FILTER",
    "NS_DESC_", "SGTYPE_", "SGTYPE_VAL_", "SIG_GROUP_", "SIG_TYPE_REF_", "SIGTYPE_VALTYPE_",
    "VAL_TABLE_",
];

pub struct Statement {
    pub line: usize,
    pub keyword: &'static str,
    /// What follows the keyword, without a closing semicolon.
    pub rest: String,
}

/// Text up to a semicolon or line end outside quotes.
struct Piece<'a> {
    line: usize,
    text: &'a str,
    closed: bool,
}

fn is_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn first_word(text: &str) -> &str {
    text.split(|character| !is_word(character)).next().unwrap_or_default()
}

pub fn statements(file: &str, text: &str) -> Result<Vec<Statement>, SourceError> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut closed = true;
    for piece in pieces(file, text)? {
        let (Piece { line, text, .. }, word) = (&piece, first_word(piece.text));
        let keyword = KEYWORDS.iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
        let open = if closed { None } else { statements.last_mut() };
        let only_names = text.chars().all(|c| is_word(c) || c.is_whitespace() || c == ',');
        let continued = open.filter(|open| match open.keyword {
            // This one lists keywords.
            "NS_" => only_names,
            _ if keyword.is_some() => false,
            "BU_" | "SG_" => only_names,
            "BO_" | "BS_" | "VERSION" => false,
            _ => true,
        });
        match (continued, keyword) {
            (Some(open), _) => open.rest.extend([" ", text]),
            (None, Some(&keyword)) => {
                statements.push(Statement { line: *line, keyword, rest: text[word.len()..].into() })
            }
            (None, None) => {
                let hint = suggest(word, KEYWORDS[..7].iter().copied());
                let message = format!("this is no statement of a DBC file; {hint}");
                return Err(SourceError::new(file, *line, 1, message));
            }
        }
        closed = piece.closed;
    }
    Ok(statements)
}

fn pieces<'a>(file: &str, text: &'a str) -> Result<Vec<Piece<'a>>, SourceError> {
    let unclosed = |line| SourceError::new(file, line, 1, "a quotation mark here is not closed");
    let mut pieces = Vec::new();
    let (mut start, mut start_line, mut quoted, mut line_start) = (0, 1, false, 0);
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let word = first_word(line.trim_start());
        // A stray mark must not swallow the statements after it.
        if quoted && word.ends_with('_') && KEYWORDS.contains(&word) {
            return Err(unclosed(start_line));
        }
        let mut end = line.len();
        let mut cut = |from: usize, to: usize, line, closed| {
            let text = text[from..to].trim();
            pieces.extend((!text.is_empty()).then_some(Piece { line, text, closed }));
        };
        let content = line.trim_end().as_bytes();
        for (at, byte) in content.iter().enumerate() {
            match byte {
                // CANdb++ does not escape a backslash that ends a text.
                b'"' if quoted && content[..at].ends_with(b"\\") && &content[at..] != b"\";" => {}
                b'"' => quoted = !quoted,
                b';' if !quoted => {
                    cut(start, line_start + at, start_line, true);
                    (start, start_line) = (line_start + at + 1, number);
                }
                b'/' if !quoted && content[at..].starts_with(b"//") => {
                    end = at;
                    break;
                }
                _ => {}
            }
        }
        if !quoted {
            cut(start, line_start + end, start_line, false);
            (start, start_line) = (line_start + line.len(), number + 1);
        }
        line_start += line.len();
    }
    if quoted { Err(unclosed(start_line)) } else { Ok(pieces) }
}
