//! Taking a capture, and measuring it.

use std::ops::Range;

use futures_util::future::try_join_all;
use prony_base::trace::{Block, periods_in};
use prony_base::{Command, Drive, Setpoint};
use prony_plan::analysis::{Recording, evaluate};
use prony_plan::{Capture, Measure, Point};
use prony_records::store::{Entry, Level, Measurement, OperatingPoint};

use super::execution::{Execution, Halt};

impl Execution {
    pub async fn capture(&mut self, capture: &Capture, point: &Point) -> Result<(), Halt> {
        let (trigger, samples) = self.acquire(capture).await?;
        self.captures += 1;
        let at = OperatingPoint::from(point);
        let measure = |measure| self.measure(measure, &samples, &at);
        let measurements: Vec<_> = capture.measurements.iter().map(measure).collect();
        self.note_failed(&measurements);

        let (name, rate_hz) = (capture.name.clone(), (1.0 / samples.period_s).round());
        let place = if point.is_empty() { String::new() } else { format!(" at {at}") };
        self.log(Level::Info, format!("Captured {name}{place}, sampled at {rate_hz} Hz")).await;
        let (number, origin_s) = (self.captures, self.time_s(trigger));
        self.recorder
            .add(Entry::Capture { number, name, at, origin_s, samples, measurements })
            .await;
        Ok(())
    }

    /// Gives the live sample at t = 0, and the capture with its samples counted from there.
    async fn acquire(&mut self, capture: &Capture) -> Result<(i64, Block), Halt> {
        let of = |drive| capture.commands.iter().filter(move |command| command.drive == drive);
        let step = of(Drive::Dut).next().map(|command| command.setpoint);
        if step.is_some_and(|setpoint| setpoint != Setpoint::Off) && !self.dut_is_on {
            let setpoint = Setpoint::TorqueNm(0.0);
            self.command(Command { drive: Drive::Dut, setpoint, ramp_per_s: None }).await?;
        }

        self.kept = Some(Vec::new());
        let armed =
            self.during(self.session.trigger(capture.before_s, capture.after_s, step)).await?;
        let trigger = armed.sample - self.session.first_sample();
        self.dut_is_on = step.map_or(self.dut_is_on, |setpoint| setpoint != Setpoint::Off);
        self.until(trigger).await?;
        let load_commands: Vec<_> =
            of(Drive::Load).map(|&command| self.session.command(command)).collect();

        // One sample more each way, as the DUT's own window may reach a little further.
        let period_s = self.session.period_s();
        let margin = i64::from(armed.on_device);
        let before = periods_in(capture.before_s, period_s) + margin;
        let end = periods_in(capture.after_s, period_s) + 1 + margin;
        self.until(trigger + end).await?;

        let mut samples = self.take_kept(trigger, -before..end);
        if armed.on_device {
            samples = self.during(self.session.upload(samples)).await?;
        }
        self.during(try_join_all(load_commands)).await?;
        Ok((trigger, samples))
    }

    /// Ends the keeping of live samples, and gives a range of them, counted from `origin`.
    pub fn take_kept(&mut self, origin: i64, range: Range<i64>) -> Block {
        let (channels, length) = (self.session.status().channels.len(), range.end - range.start);
        let mut samples =
            Block::blank(range.start, self.session.period_s(), channels, length as usize);
        for block in self.kept.take().unwrap_or_default() {
            samples.fill_from(&block, self.session.first_sample() + origin);
        }
        samples
    }

    pub fn with_recording<T>(&self, samples: &Block, read: impl FnOnce(&Recording) -> T) -> T {
        let (file, channels) = (self.session.file(), &self.session.status().channels);
        read(&Recording {
            channels,
            derived: &file.derived_channels(),
            errors: &file.sensor_errors,
            samples,
        })
    }

    fn measure(&self, measure: &Measure, samples: &Block, at: &OperatingPoint) -> Measurement {
        let estimate = self.with_recording(samples, |recording| evaluate(measure, recording));
        Measurement {
            metric: measure.metric.name().into(),
            channel: measure.channel.clone(),
            trace: self.captures,
            ..Measurement::new(&measure.name, at, measure.unit, &measure.expected, estimate)
        }
    }
}
