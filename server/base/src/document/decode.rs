//! Bytes, as any editor saves them, to clean text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{MAX_FILE_BYTES, SourceError};

/// Reads UTF-8, UTF-16 or Windows-1252. The result has no byte-order mark, and `\n` line ends.
pub fn decode(file: &str, bytes: &[u8]) -> Result<String, SourceError> {
    check_size(file, bytes.len())?;
    let (encoding, mark_length) = encoding_of(bytes);
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    let text = clean(file, &text)?;
    match text.find(char::REPLACEMENT_CHARACTER) {
        Some(at) if damaged => {
            let message = format!("this is not valid {}; save the file as UTF-8", encoding.name());
            Err(error_after(file, &text[..at], message))
        }
        _ => Ok(text),
    }
}

/// With the length of its byte-order mark.
pub(super) fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0))
}

pub(super) fn check_size(file: &str, bytes: usize) -> Result<(), SourceError> {
    if bytes <= MAX_FILE_BYTES {
        return Ok(());
    }
    let limit_kib = MAX_FILE_BYTES / 1024;
    Err(SourceError::new(file, 1, 1, format!("the file is larger than the limit, {limit_kib} KiB")))
}

/// Unifies line ends and refuses control characters: at a NUL the YAML scanner would stop, and
/// the rest of the file would be lost without a word.
pub(super) fn clean(file: &str, text: &str) -> Result<String, SourceError> {
    const DOS_END_OF_FILE: char = '\u{1a}';
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(DOS_END_OF_FILE);
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    match text.char_indices().find(|&(_, c)| c.is_control() && c != '\n' && c != '\t') {
        Some((at, control)) => {
            let code = u32::from(control);
            let message = format!("control character U+{code:04X}; save the file as UTF-8 text");
            Err(error_after(file, &text[..at], message))
        }
        None => Ok(text),
    }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // YAML is mostly ASCII, which in UTF-16 has a zero in every other byte.
    let half_zero = |first: usize| {
        let zeros = bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        zeros > bytes.len() / 4
    };
    if half_zero(1) {
        UTF_16LE
    } else if half_zero(0) {
        UTF_16BE
    } else if looks_like_windows_1252(bytes) {
        WINDOWS_1252
    } else {
        UTF_8
    }
}

/// Any bytes decode as Windows-1252, so damaged UTF-8 and other code pages must be told apart
/// here, or names would be garbled without a word. Western text has its accents one or two at a
/// time; Cyrillic and East Asian text has long runs of high bytes.
fn looks_like_windows_1252(bytes: &[u8]) -> bool {
    const LONGEST_WESTERN_RUN: usize = 3;
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && bytes.split(u8::is_ascii).all(|run| run.len() <= LONGEST_WESTERN_RUN)
}

fn error_after(file: &str, before: &str, message: String) -> SourceError {
    let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
    SourceError::new(file, before.matches('\n').count() + 1, column, message)
}
