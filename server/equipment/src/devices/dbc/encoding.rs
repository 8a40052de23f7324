//! A DBC file's bytes to text.

use encoding_rs::{Encoding, WINDOWS_1252};
use prony_base::document::MAX_FILE_BYTES;
use prony_base::{SourceError, document};

/// As for a bench file, and more forgiving: vendors' comments come in any code page, and nothing
/// but texts in quotes can be other than ASCII. A line that is not UTF-8 is taken for Windows-1252,
/// the format's own encoding, and a control character for a space.
pub fn decode(file: &str, bytes: &[u8]) -> Result<String, SourceError> {
    document::decode(file, bytes).or_else(|error| {
        // Zero bytes mean damage or UTF-16, and the first error says which.
        if bytes.len() > MAX_FILE_BYTES || bytes.contains(&0) {
            return Err(error);
        }
        let mark_length = Encoding::for_bom(bytes).map_or(0, |(_, length)| length);
        let lines = bytes[mark_length..].split_inclusive(|&byte| byte == b'\n');
        let lines = lines.map(|line| match std::str::from_utf8(line) {
            Ok(line) => line.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
        });
        let text = lines.collect::<String>().replace("\r\n", "\n").replace('\r', "\n");
        Ok(text.replace(|c: char| c.is_control() && c != '\n', " "))
    })
}
