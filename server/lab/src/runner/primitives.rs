//! What the steps of a plan may ask of a run.

use std::sync::Arc;

use prony_base::trace::{Block, Channel};
use prony_base::{Command, SensorError};
use prony_plan::Point;
use prony_plan::analysis::Estimate;
use prony_plan::run::{Acquired, Fit, Halt, Measured, Pending, Runner};
use prony_records::store::{Level, OperatingPoint};

use super::execution::Execution;

impl Runner for Execution {
    fn now(&self) -> i64 {
        self.now
    }

    fn period_s(&self) -> f64 {
        self.session.period_s()
    }

    fn channels(&self) -> &[Channel] {
        &self.session.status().channels
    }

    fn derived_channels(&self) -> Vec<&str> {
        self.session.file().derived_channels()
    }

    fn sensor_errors(&self) -> &[SensorError] {
        &self.session.file().sensor_errors
    }

    fn source_of(&self, channel: &str) -> Option<&str> {
        self.session.file().source_of(channel)
    }

    fn torque_limit_nm(&self) -> f64 {
        self.session.status().limits.torque_nm
    }

    fn machine_data(&self) -> &[(String, f64)] {
        &self.session.file().machine
    }

    fn initial_parameters(&self) -> &[(String, f64)] {
        &self.initial_parameters
    }

    fn point_text(&self, point: &Point) -> String {
        OperatingPoint::from(point).to_string()
    }

    fn command(&mut self, command: Command) -> Pending<'_, ()> {
        Box::pin(self.send_command(command))
    }

    fn configure(&mut self, changes: Vec<(String, f64)>) -> Pending<'_, ()> {
        Box::pin(async move {
            self.during(self.session.configure(false, changes)).await?;
            Ok(())
        })
    }

    fn set_supply(&mut self, voltage_v: f64) -> Pending<'_, ()> {
        Box::pin(async move { self.during(self.session.set_supply(voltage_v)).await })
    }

    fn tare<'a>(&'a mut self, channel: &'a str, offset: f32) -> Pending<'a, ()> {
        Box::pin(async move { self.during(self.session.tare(channel, offset)).await })
    }

    fn next_block(&mut self) -> Pending<'_, Arc<Block>> {
        Box::pin(self.next_samples())
    }

    fn wait(&mut self, duration_s: f64) -> Pending<'_, ()> {
        Box::pin(self.wait_for(duration_s))
    }

    fn confirm<'a>(&'a mut self, text: &'a str, timeout_s: f64) -> Pending<'a, ()> {
        Box::pin(self.ask(text, timeout_s))
    }

    fn record(&mut self, duration_s: f64) -> Pending<'_, Acquired> {
        Box::pin(self.record_live(duration_s))
    }

    fn acquire<'a>(
        &'a mut self,
        before_s: f64,
        after_s: f64,
        commands: &'a [Command],
    ) -> Pending<'a, Acquired> {
        Box::pin(self.record_triggered(before_s, after_s, commands))
    }

    fn calculate(&mut self, fit: Fit) -> Pending<'_, Vec<Result<Estimate, String>>> {
        Box::pin(async move {
            // A simulated clock must not wait for another thread.
            if self.recorder.stops_the_clock() {
                return Ok(fit());
            }
            let fitting = tokio::task::spawn_blocking(fit);
            let estimates = self.during(async { Ok(fitting.await) }).await?;
            estimates.map_err(|error| Halt::Plan(format!("the calculation failed: {error}")))
        })
    }

    fn log(&mut self, message: String) -> Pending<'_, ()> {
        Box::pin(async move {
            self.add_event(Level::Info, message).await;
            Ok(())
        })
    }

    fn warn(&mut self, message: String) -> Pending<'_, ()> {
        Box::pin(async move {
            self.add_event(Level::Warning, message).await;
            Ok(())
        })
    }

    fn store_capture<'a>(
        &'a mut self,
        name: &'a str,
        point: &'a Point,
        acquired: Acquired,
        measured: Vec<Measured>,
    ) -> Pending<'a, ()> {
        Box::pin(self.add_capture(name, point, acquired, measured))
    }

    fn store_measurements<'a>(
        &'a mut self,
        point: &'a Point,
        measured: Vec<Measured>,
    ) -> Pending<'a, ()> {
        Box::pin(async move {
            self.add_measurements(point, measured).await;
            Ok(())
        })
    }
}
