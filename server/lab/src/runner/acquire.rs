//! Collecting the samples of a capture.

use std::ops::Range;

use futures_util::future::try_join_all;
use prony_base::trace::{Block, periods_in};
use prony_base::{Command, Drive, Setpoint};
use prony_plan::run::{Acquired, Halt};

use super::execution::Execution;

impl Execution {
    pub async fn record_live(&mut self, duration_s: f64) -> Result<Acquired, Halt> {
        let start = self.now;
        let samples = periods_in(duration_s, self.session.period_s()).max(2);
        self.kept = Some(Vec::new());
        self.until(start + samples).await?;
        Ok(Acquired::new(start, self.take_kept(start, 0..samples)))
    }

    pub async fn record_triggered(
        &mut self,
        before_s: f64,
        after_s: f64,
        commands: &[Command],
    ) -> Result<Acquired, Halt> {
        let dut_command = commands.iter().find(|command| command.drive == Drive::Dut);
        let step = dut_command.map(|command| command.setpoint);
        if step.is_some_and(|setpoint| setpoint != Setpoint::Off) && !self.dut_is_on {
            let setpoint = Setpoint::TorqueNm(0.0);
            self.send_command(Command { drive: Drive::Dut, setpoint, ramp_per_s: None }).await?;
        }

        self.kept = Some(Vec::new());
        let armed = self.during(self.session.trigger(before_s, after_s, step)).await?;
        let trigger = armed.sample - self.session.first_sample();
        if let Some(setpoint) = step {
            self.dut_is_on = setpoint != Setpoint::Off;
        }
        self.until(trigger).await?;
        let mut load_commands = Vec::new();
        for &command in commands {
            if command.drive == Drive::Load {
                load_commands.push(self.session.command(command));
            }
        }

        // One sample more each way, as the DUT's own window may reach a little further.
        let period_s = self.session.period_s();
        let margin = i64::from(armed.on_device);
        let before = periods_in(before_s, period_s) + margin;
        let end = periods_in(after_s, period_s) + 1 + margin;
        self.until(trigger + end).await?;

        let mut samples = self.take_kept(trigger, -before..end);
        if armed.on_device {
            samples = self.during(self.session.upload(samples)).await?;
        }
        self.during(try_join_all(load_commands)).await?;
        Ok(Acquired::new(trigger, samples))
    }

    /// Stops collecting live samples, and gives a range of them, counted from `origin`.
    fn take_kept(&mut self, origin: i64, range: Range<i64>) -> Block {
        let channels = self.session.status().channels.len();
        let length = range.end - range.start;
        let mut samples =
            Block::blank(range.start, self.session.period_s(), channels, length as usize);
        for block in self.kept.take().unwrap_or_default() {
            samples.fill_from(&block, self.session.first_sample() + origin);
        }
        samples
    }
}
