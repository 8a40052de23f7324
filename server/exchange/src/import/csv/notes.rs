//! The wording of what an import says it dropped or guessed.

use prony_base::{Quantity, Unit};

use super::number::rounded;

const MAX_NAMED: usize = 8;

/// How often something happened in a file, and where first.
#[derive(Default)]
pub struct Tally {
    count: usize,
    first_line: usize,
}

impl Tally {
    pub fn add(&mut self, line: usize) {
        self.first_line = if self.count == 0 { line } else { self.first_line.min(line) };
        self.count += 1;
    }

    pub fn note(&self, what: &str) -> Option<String> {
        let Self { count, first_line } = self;
        let place = if *count == 1 { "on" } else { "the first on" };
        (*count > 0).then(|| format!("{what}: {count}, {place} line {first_line}."))
    }
}

pub fn shown(time_s: f64) -> Quantity {
    let units = [(1.0, Unit::SECOND), (1e-3, Unit::MILLISECOND)];
    let fitting = units.into_iter().find(|(size, _)| time_s.abs() >= *size || time_s == 0.0);
    let (size, unit) = fitting.unwrap_or((1e-6, Unit::MICROSECOND));
    Quantity::new(rounded(time_s / size, 4), unit)
}

pub fn named(names: &[String]) -> String {
    let first: Vec<_> = names.iter().take(MAX_NAMED).map(|name| format!("`{name}`")).collect();
    match names.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Each of a file's clocks may give the same note.
pub fn without_repeats(mut notes: Vec<String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.clone()));
    notes
}
