//! Clean text to bytes, in the form that its file had.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::decode::{decode, encoding_of};

/// Keeps the encoding, the byte-order mark and the commonest line end of `original`. Text that its
/// encoding cannot hold becomes UTF-8.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark_length) = encoding_of(original);
    let (mark, body) = original.split_at(mark_length);
    // Plain ASCII reads alike in both.
    let encoding = if encoding == WINDOWS_1252 && body.is_ascii() { UTF_8 } else { encoding };
    let before = encoding.decode_without_bom_handling(body).0;
    let pairs = before.matches("\r\n").count();
    let alone = |end: char| before.matches(end).count() - pairs;
    let counts = [("\r", alone('\r')), ("\r\n", pairs), ("\n", alone('\n'))];
    let line_end = counts.iter().max_by_key(|(_, count)| count).map_or("\n", |(end, _)| end);

    let ended = text.replace('\n', line_end);
    let bytes = [mark, &encoded(encoding, &ended)].concat();
    if decode("", &bytes).is_ok_and(|read| read == text) { bytes } else { ended.into_bytes() }
}

fn encoded(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    // The library writes no UTF-16.
    if encoding == UTF_16LE {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    } else if encoding == UTF_16BE {
        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
    } else {
        encoding.encode(text).0.into_owned()
    }
}
