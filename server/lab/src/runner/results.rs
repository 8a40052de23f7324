//! Storing what a step measured, and ending the run at a failed limit where the plan asks for that.

use prony_plan::run::{Acquired, Halt, Measured};
use prony_plan::{Point, Program};
use prony_records::compare::capture_text;
use prony_records::regression::limit_text;
use prony_records::store::{Entry, Measurement, OperatingPoint, STREAM_TRACE, Verdict};

use super::execution::Execution;

impl Execution {
    pub async fn add_capture(
        &mut self,
        name: &str,
        point: &Point,
        acquired: Acquired,
        measured: Vec<Measured>,
    ) -> Result<(), Halt> {
        let Some(number) = self.planned_capture.take() else {
            return Err(Halt::Plan(
                "this step stores a capture that its plan does not list".into(),
            ));
        };
        self.last_capture = number;
        let at = OperatingPoint::from(point);
        let measurements = self.judge(measured, &at, number);
        let origin_s = self.time_s(acquired.origin);
        let capture = Entry::Capture {
            number,
            name: name.into(),
            at,
            origin_s,
            samples: acquired.samples,
            measurements,
        };
        self.recorder.add(capture).await;
        Ok(())
    }

    pub async fn add_measurements(&mut self, point: &Point, measured: Vec<Measured>) {
        let measurements = self.judge(measured, &OperatingPoint::from(point), STREAM_TRACE);
        self.recorder.add(Entry::Measurements(measurements)).await;
    }

    /// Every result passes here, so no step can overlook a failed limit.
    fn judge(
        &mut self,
        measured: Vec<Measured>,
        at: &OperatingPoint,
        trace: i64,
    ) -> Vec<Measurement> {
        let mut measurements = Vec::new();
        for one in measured {
            let measurement = Measurement {
                metric: one.metric.into(),
                channel: one.channel,
                source: one.source,
                trace,
                ..Measurement::new(&one.name, at, one.unit, &one.expected, one.estimate)
            };
            if measurement.verdict == Verdict::Fail {
                self.failed.push(measurement.clone());
            }
            measurements.push(measurement);
        }
        measurements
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
