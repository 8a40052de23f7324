//! How long a program's steps should take, in bench time, before any of them has run.

use prony_base::{Command, Drive, Setpoint};

use crate::Program;

/// A DUT that records captures itself usually has room for about this much at its full rate.
const DEVICE_BUFFER_S: f64 = 0.3;
/// For a command to be sent and confirmed.
const COMMAND_S: f64 = 0.01;
/// For the stop to take the torque off and switch off, beside its ramp.
const STOP_S: f64 = 0.1;

/// What the times depend on, beside the plan.
#[derive(Clone, Copy, Debug)]
pub struct Rates {
    /// For a change of speed that names no ramp.
    pub ramp_rpm_per_s: f64,
    pub stop_ramp_rpm_per_s: f64,
    /// The live stream has one in so many of the DUT's samples.
    pub decimation: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepTime {
    pub expected_s: f64,
    /// It waits for something that may take far longer, such as a winding to cool.
    pub is_open_ended: bool,
}

impl StepTime {
    pub(crate) fn about(expected_s: f64) -> Self {
        Self { expected_s, is_open_ended: false }
    }

    pub(crate) fn at_least(expected_s: f64) -> Self {
        Self { expected_s, is_open_ended: true }
    }
}

/// The bench, as the steps so far have left it.
pub(crate) struct Forecast {
    rates: Rates,
    /// The last that was commanded.
    pub speed_rpm: f64,
    dut_nm: f64,
    load_nm: f64,
}

impl Forecast {
    /// Takes the command as given, and says how long its step lasts.
    pub fn command_s(&mut self, command: &Command) -> f64 {
        let mut rate = command.ramp_per_s;
        let torque_nm = match command.drive {
            Drive::Dut => &mut self.dut_nm,
            Drive::Load => &mut self.load_nm,
        };
        let distance = match command.setpoint {
            Setpoint::Off => std::mem::take(torque_nm),
            Setpoint::TorqueNm(to) => to - std::mem::replace(torque_nm, to),
            Setpoint::SpeedRpm(to) => {
                if command.drive == Drive::Load {
                    rate = rate.or(Some(self.rates.ramp_rpm_per_s));
                }
                to - std::mem::replace(&mut self.speed_rpm, to)
            }
        };
        COMMAND_S + rate.map_or(0.0, |rate| distance.abs() / rate)
    }

    /// A capture that is finer than the live stream is sent afterwards, at about the stream's rate.
    pub fn upload_s(&self, window_s: f64) -> f64 {
        let decimation = f64::from(self.rates.decimation);
        let is_on_device = decimation > 1.0 && window_s < DEVICE_BUFFER_S * decimation;
        if is_on_device { window_s.min(DEVICE_BUFFER_S) * decimation } else { 0.0 }
    }
}

impl Program {
    /// The time of each step, and that of the closing stop.
    #[doc(hidden)]
    pub fn times(&self, rates: Rates) -> (Vec<StepTime>, f64) {
        let mut forecast = Forecast { rates, speed_rpm: 0.0, dut_nm: 0.0, load_nm: 0.0 };
        let mut times = Vec::new();
        for step in &self.steps {
            times.push(step.action.behaviour().time(&mut forecast));
        }
        (times, STOP_S + forecast.speed_rpm.abs() / rates.stop_ramp_rpm_per_s)
    }
}
