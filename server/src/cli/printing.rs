//! Results go to standard output, and everything else to standard error.
//!
//! A closed pipe or terminal must not end the program while a shaft turns, so these never fail.

use std::io::Write;

/// Prints a line of results, and says whether anyone is still reading.
pub fn print(line: impl std::fmt::Display) -> bool {
    writeln!(std::io::stdout(), "{line}").is_ok()
}

pub fn print_stderr(line: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}
