//! Going on past a step that has a mistake, without blaming later steps for it.

use std::collections::HashSet;

use prony_base::SourceError;
use prony_base::document::MAX_LISTED_ERRORS;

use crate::limits::MAX_STEPS;

/// What later steps are checked against.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effects {
    pub dut: bool,
    pub load: bool,
    pub steady_points: bool,
}

impl Effects {
    pub const NONE: Self = Self { dut: false, load: false, steady_points: false };
    pub const ALL: Self = Self { dut: true, load: true, steady_points: true };

    pub fn add(&mut self, other: Self) {
        self.dut |= other.dut;
        self.load |= other.load;
        self.steady_points |= other.steady_points;
    }

    pub fn on_setpoints(self) -> bool {
        self.dut || self.load
    }
}

#[derive(Default)]
pub(crate) struct Mistakes {
    found: Vec<SourceError>,
    /// Each has one mistake, at however many points of a loop that shows.
    places: HashSet<(String, usize, usize)>,
    /// With loops unrolled.
    failed_steps: usize,
    /// The plan is past a limit of size, which every further step would be too.
    pub is_too_large: bool,
}

impl Mistakes {
    pub fn add(&mut self, of_step: impl IntoIterator<Item = SourceError>) {
        self.failed_steps += 1;
        let earlier_places = self.found.len();
        for mistake in of_step {
            if !self.places.contains(&place(&mistake)) {
                self.found.push(mistake);
            }
        }
        self.places.extend(self.found[earlier_places..].iter().map(place));
    }

    /// Bounds the time that a bad plan takes.
    pub fn are_enough(&self) -> bool {
        self.is_too_large || self.found.len() > MAX_LISTED_ERRORS || self.failed_steps > MAX_STEPS
    }

    pub fn take(&mut self) -> Vec<SourceError> {
        std::mem::take(&mut self.found)
    }
}

fn place(mistake: &SourceError) -> (String, usize, usize) {
    (mistake.file.clone(), mistake.line, mistake.column)
}
