//! Which runs are alike enough to be compared without being asked.

use crate::store::RunSummary;

impl RunSummary {
    /// Whether the two may share a baseline or a trend unasked.
    pub fn is_in_series_of(&self, other: &Self) -> bool {
        self.plan == other.plan
            && self.bench == other.bench
            && self.is_virtual == other.is_virtual
            && self.overrides == other.overrides
    }
}
