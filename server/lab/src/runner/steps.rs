//! What each kind of step does.

use prony_base::trace::{channels, periods_in};
use prony_base::{Command, Drive, Setpoint};
use prony_plan::analysis::{SettleState, Settling};
use prony_plan::{Action, Settle, Side, Step};
use prony_records::store::{Entry, Level};

use super::execution::{Execution, Halt};

const STANDSTILL_RPM: f32 = 5.0;
/// As a share of the bench's torque limit. More is a fault or a preload, which a tare would hide.
const LARGEST_TARE: f64 = 0.1;

impl Execution {
    pub async fn step(&mut self, position: usize, step: &Step) -> Result<(), Halt> {
        let time_s = self.time_s(self.now);
        self.recorder.add(Entry::StepStarted { position, time_s }).await;
        if matches!(step.action, Action::Command(_) | Action::Capture(_)) {
            self.steady.held = None;
        }
        match &step.action {
            Action::Command(command) => self.command(*command).await,
            Action::Controller(changes) => {
                self.during(self.session.configure(false, changes.clone())).await?;
                self.log(Level::Info, format!("Controller: {}", step.label)).await;
                Ok(())
            }
            Action::Wait { duration_s } => self.wait(*duration_s).await,
            Action::Settle(settle) => self.settle(settle).await,
            Action::Tare { channel, over_s } => self.tare(channel, *over_s).await,
            Action::Capture(capture) => self.capture(capture, &step.point).await,
            Action::Steady(steady) => self.steady(steady, &step.point).await,
            Action::Derive(derive) => self.derive(derive, &step.point).await,
        }
    }

    pub async fn command(&mut self, command: Command) -> Result<(), Halt> {
        if command.drive == Drive::Dut {
            self.dut_is_on = command.setpoint != Setpoint::Off;
        }
        self.during(self.session.command(command)).await
    }

    pub fn column(&self, channel: &str) -> Result<usize, Halt> {
        channels::position(&self.session.status().channels, channel)
            .ok_or_else(|| Halt::Plan(format!("this bench has no channel `{channel}`")))
    }

    async fn tare(&mut self, channel: &str, over_s: f64) -> Result<(), Halt> {
        let (column, speed) = (self.column(channel)?, self.column(channels::SPEED)?);
        let end = self.now + periods_in(over_s, self.session.period_s()).max(1);
        let (mut sum_nm, mut count) = (0.0, 0.0);
        while self.now < end {
            let block = self.next_block().await?;
            if !block.columns[speed].iter().all(|speed_rpm| speed_rpm.abs() <= STANDSTILL_RPM) {
                return Err(Halt::Plan(
                    "the shaft turns; `settle` its speed at 0 rpm before a tare".into(),
                ));
            }
            sum_nm += block.columns[column].iter().copied().map(f64::from).sum::<f64>();
            count += block.len() as f64;
        }
        let (offset_nm, most_nm) =
            (sum_nm / count, LARGEST_TARE * self.session.status().limits.torque_nm);
        if !(-most_nm..=most_nm).contains(&offset_nm) {
            return Err(Halt::Plan(format!(
                "{channel} reads {offset_nm:.3} Nm at rest, and a tare takes off {most_nm:.3} Nm at most; \
                 check the transducer and the coupling"
            )));
        }
        self.during(self.session.tare(channel, offset_nm as f32)).await?;
        self.log(Level::Info, format!("Tared {channel}, which read {offset_nm:.4} Nm")).await;
        Ok(())
    }

    async fn settle(&mut self, settle: &Settle) -> Result<(), Halt> {
        let column = self.column(&settle.channel)?;
        let mut settling = Settling::new(settle);
        loop {
            let expected = self.now;
            let block = self.next_block().await?;
            let lost = (self.now - expected) as usize - block.len();
            let mut values = vec![f32::NAN; lost];
            values.extend(&block.columns[column]);
            match settling.push(block.period_s, &values) {
                SettleState::Waiting => {}
                SettleState::Settled => return Ok(()),
                SettleState::TimedOut => {
                    let Settle { channel, at, within, side, timeout_s, .. } = settle;
                    let unit = &self.session.status().channels[column].unit;
                    let last = values.last().copied().unwrap_or(f32::NAN);
                    let goal = match side {
                        Side::Around => format!("settle at {at} ± {within}"),
                        Side::Below => format!("get below {at}"),
                        Side::Above => format!("get above {at}"),
                    };
                    return Err(Halt::Plan(format!(
                        "{channel} did not {goal} {unit} in {timeout_s} s; it was at {last:.2} {unit}"
                    )));
                }
            }
        }
    }
}
