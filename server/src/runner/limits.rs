//! Ending a run at a failed limit, where the plan asks for that.

use super::execution::{Execution, Halt};
use crate::compare::capture_text;
use crate::plan::Program;
use crate::regression::limit_text;
use crate::store::{Measurement, Verdict};

impl Execution {
    /// Every step that measures passes its results here.
    pub fn note_failed(&mut self, measurements: &[Measurement]) {
        let failed = measurements.iter().filter(|one| one.verdict == Verdict::Fail);
        self.failed.extend(failed.cloned());
    }

    /// After each step.
    pub fn stop_if_failed(&mut self, program: &Program, position: usize) -> Result<(), Halt> {
        let failed = std::mem::take(&mut self.failed);
        // After the last step there is nothing to leave out, and the run is a whole one.
        if position + 1 == program.steps.len() {
            return Ok(());
        }
        for measurement in failed {
            if program.stop_on_fail.contains(&(position, measurement.name.clone())) {
                let name = capture_text(&measurement.name, &measurement.at);
                let how = limit_text(&measurement);
                return Err(Halt::Limit(format!("ended early, as {name} failed: {how}")));
            }
        }
        Ok(())
    }
}
