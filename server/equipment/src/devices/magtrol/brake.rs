//! One session with a brake controller, which neither acknowledges commands nor tells its state.
//!
//! A command counts as taken once a poll that was sent after it has been answered.

use std::time::Duration;

use prony_base::{Role, Setpoint};
use tokio::time::Instant;

use super::Brake;
use super::meter::{Meter, Reading};
use super::protocol::with_value;
use crate::devices::heartbeat::{DriveConnection, reply};
use crate::devices::{Demand, DeviceError, Report, Reporter, Request};

const STANDSTILL_RPM: f64 = 5.0;
/// As a share of the bench's torque limit.
const NO_TORQUE: f64 = 0.02;
/// The share that a brake at rest may show without holding anything.
const RESIDUAL_TORQUE: f64 = 0.1;
/// A brake that has been asked for load, and gives none for this long, is off.
const SLACK_FOR: Duration = Duration::from_secs(1);
/// How much too fast the shaft must be for that to count.
const SLACK_RPM: f64 = 100.0;
const ALARM: &str = "the controller shows an alarm; see its front panel";
const SLACK: &str = "the brake gives no torque; check that it is switched on and has power";

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// As it was found. It may be all that holds the DUT, so it is released only once it is idle.
    Inherited,
    Following(Setpoint),
    Releasing,
    Released,
}

pub struct Connection<'a> {
    driver: &'a Brake,
    meter: Meter<'a>,
    reports: Reporter,
    state: State,
    /// A command went out behind the open poll, whose answer therefore says nothing about it.
    told_since_poll: bool,
    slack_since: Option<Instant>,
    /// Latched until it is cleared.
    fault: Option<&'static str>,
    reported: Option<(bool, Option<&'static str>)>,
}

impl<'a> Connection<'a> {
    pub async fn open(driver: &'a Brake, reports: Reporter) -> Result<Self, DeviceError> {
        let mut connection = Self {
            driver,
            meter: Meter::open(&driver.device).await?,
            reports,
            state: State::Inherited,
            told_since_poll: false,
            slack_since: None,
            fault: None,
            reported: None,
        };
        connection.pump().await?;
        if connection.state == State::Releasing {
            connection.confirm().await?;
        }
        connection.reports.send(connection.meter.connected(Role::Load));
        Ok(connection)
    }

    fn tell(&mut self, command: &str, state: State) -> Result<(), DeviceError> {
        self.meter.link.tell(command)?;
        (self.state, self.told_since_poll) = (state, self.meter.link.is_asking());
        Ok(())
    }

    fn release(&mut self) -> Result<(), DeviceError> {
        self.tell(&self.driver.commands.release, State::Releasing)
    }

    async fn confirm(&mut self) -> Result<(), DeviceError> {
        if self.told_since_poll {
            self.pump().await?;
        }
        self.pump().await
    }

    fn is_negligible(&self, torque_nm: f64) -> bool {
        torque_nm.abs() <= NO_TORQUE * self.driver.torque_limit_nm
    }

    /// The controller takes sizes only: asked to drive the shaft, it would brake it instead.
    fn command_for(&self, setpoint: Setpoint) -> Result<String, DeviceError> {
        let Brake { commands, device, .. } = self.driver;
        let speed_rpm = self.meter.newest.speed_rpm;
        let opposed = |value: f64| speed_rpm.abs() > STANDSTILL_RPM && value * speed_rpm < 0.0;
        match setpoint {
            Setpoint::Off => Ok(commands.release.clone()),
            Setpoint::TorqueNm(nm) if opposed(nm) && !self.is_negligible(nm) => Err(
                DeviceError::Refused(format!("{nm} Nm would drive the shaft, which no brake can")),
            ),
            Setpoint::SpeedRpm(rpm) if opposed(rpm) && rpm.abs() > STANDSTILL_RPM => {
                Err(DeviceError::Refused("a brake cannot turn the shaft the other way".into()))
            }
            Setpoint::TorqueNm(nm) => {
                let torque = if opposed(nm) { 0.0 } else { nm / device.torque_unit_nm };
                Ok(with_value(&commands.torque, torque, 3))
            }
            Setpoint::SpeedRpm(rpm) => Ok(with_value(&commands.speed, rpm, 1)),
        }
    }

    /// The only sign of a brake that was switched off at the front panel.
    fn has_gone_slack(&mut self) -> bool {
        let Reading { speed_rpm, torque_nm, .. } = self.meter.newest;
        let should_brake = match self.state {
            State::Following(Setpoint::TorqueNm(nm)) => {
                !self.is_negligible(nm / 2.0) && speed_rpm.abs() > SLACK_RPM
            }
            State::Following(Setpoint::SpeedRpm(rpm)) => speed_rpm.abs() > rpm.abs() + SLACK_RPM,
            _ => false,
        };
        let slack = should_brake && self.is_negligible(torque_nm);
        self.slack_since = slack.then(|| self.slack_since.unwrap_or_else(Instant::now));
        self.slack_since.is_some_and(|since| since.elapsed() >= SLACK_FOR)
    }

    fn report_state(&mut self) {
        let (enabled, fault) = (self.state != State::Released, self.fault);
        if self.reported.replace((enabled, fault)) != Some((enabled, fault)) {
            self.reports.send(Report::State { enabled, fault: fault.map(Into::into) });
        }
    }

    async fn clear_fault(&mut self) -> Result<(), DeviceError> {
        self.release()?;
        self.confirm().await?;
        self.fault = self.meter.newest.alarm.then_some(ALARM);
        self.report_state();
        self.fault.map_or(Ok(()), |fault| Err(DeviceError::Refused(fault.into())))
    }
}

impl DriveConnection for Connection<'_> {
    async fn pump(&mut self) -> Result<(), DeviceError> {
        self.meter.poll().await?;
        let Reading { speed_rpm, torque_nm, alarm } = self.meter.newest;
        let confirms = !std::mem::take(&mut self.told_since_poll);
        let share = if speed_rpm.abs() <= STANDSTILL_RPM { RESIDUAL_TORQUE } else { NO_TORQUE };
        let idle = torque_nm.abs() <= share * self.driver.torque_limit_nm;
        match self.state {
            State::Inherited if idle => self.release()?,
            State::Releasing if confirms => self.state = State::Released,
            _ => {}
        }
        let slack = self.has_gone_slack();
        self.fault = self.fault.or(alarm.then_some(ALARM)).or(slack.then_some(SLACK));

        let mut values = vec![speed_rpm as f32, torque_nm as f32];
        values.extend(self.driver.gives_shaft_torque.then_some(torque_nm as f32));
        self.reports.send(Report::Readings(values));
        self.report_state();
        Ok(())
    }

    async fn apply(&mut self, demand: Demand) -> Result<(), DeviceError> {
        let may_run = demand.may_enable || matches!(self.state, State::Following(_));
        if demand.setpoint == Setpoint::Off || !may_run {
            self.release()?;
            return self.confirm().await;
        }
        // A ramp's setpoints come faster than the line carries them. With one a poll, no queue
        // forms for a stop to wait in.
        if self.told_since_poll {
            self.pump().await?;
        }
        if let Some(fault) = self.fault {
            return Err(DeviceError::Refused(fault.into()));
        }
        self.tell(&self.command_for(demand.setpoint)?, State::Following(demand.setpoint))?;
        self.report_state();
        self.confirm().await
    }

    async fn handle(&mut self, request: Request) -> Result<(), DeviceError> {
        match request {
            Request::ClearFault(answer) => reply(answer, self.clear_fault().await),
            // The others are for a DUT.
            _ => Ok(()),
        }
    }
}
