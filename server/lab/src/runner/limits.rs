//! Ending a run at a failed limit, where the plan asks for that.

use prony_plan::Program;
use prony_records::compare::capture_text;
use prony_records::regression::limit_text;
use prony_records::store::{Measurement, Verdict};

use super::execution::{Execution, Halt};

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
