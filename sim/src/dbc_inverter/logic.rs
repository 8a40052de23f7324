//! The inverter's states: the counter check, the command timeout, faults and their reset.

use super::frames::Command;
use crate::power_stage::Request;

pub const COMMAND_TIMEOUT: u16 = 1;
pub const OVERVOLTAGE: u16 = 2;
pub const OVERSPEED: u16 = 3;
pub const WINDING_TOO_HOT: u16 = 4;
/// Two frames in a row may be lost.
const LONGEST_COUNTER_STEP: u8 = 3;

#[derive(Default)]
pub struct Logic {
    command: Command,
    last_counter: Option<u8>,
    commanded_ms: u32,
    /// Enable has been seen low since the start or the last fault.
    unlocked: bool,
    pub fault: u16,
}

impl Logic {
    pub fn receive(&mut self, command: Command, wall_ms: u32) {
        let last = self.last_counter.replace(command.counter);
        let step = last.map(|last| command.counter.wrapping_sub(last) & 0x0F);
        // Switching off is obeyed whatever the counter says.
        if command.enable && !step.is_some_and(|step| (1..=LONGEST_COUNTER_STEP).contains(&step)) {
            return;
        }
        if command.fault_reset && !self.command.fault_reset && !command.enable {
            self.fault = 0;
        }
        self.unlocked |= !command.enable && self.fault == 0;
        (self.command, self.commanded_ms) = (command, wall_ms);
    }

    /// The first fault stands.
    pub fn trip(&mut self, code: u16) {
        if self.fault == 0 {
            self.fault = code;
        }
        self.unlocked = false;
    }

    pub fn supervise(&mut self, wall_ms: u32, timeout_ms: u32, speed_rpm: f64) {
        if self.is_running() && wall_ms.wrapping_sub(self.commanded_ms) >= timeout_ms {
            self.trip(COMMAND_TIMEOUT);
        }
        if self.is_running() && speed_rpm.abs() > self.command.speed_limit_rpm {
            self.trip(OVERSPEED);
        }
    }

    pub fn request(&self) -> Request {
        if self.unlocked && self.command.enable { self.command.request } else { Request::Standby }
    }

    pub fn is_running(&self) -> bool {
        !matches!(self.request(), Request::Standby)
    }

    /// As the status frame has it.
    pub fn state(&self) -> u8 {
        match self.request() {
            _ if self.fault != 0 => 7,
            Request::Standby => self.unlocked.into(),
            Request::TorqueNm(_) => 2,
            Request::SpeedRpm(_) => 3,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn command(enable: bool, counter: u8) -> Command {
        let request = Request::TorqueNm(1.0);
        Command { enable, request, counter, speed_limit_rpm: 100.0, fault_reset: false }
    }

    #[test]
    fn it_does_not_start_on_an_enable_that_stood_before_it_booted() {
        let mut logic = Logic::default();
        (0..5).for_each(|counter| logic.receive(command(true, counter), 0));
        assert!(!logic.is_running());
    }

    #[test]
    fn counters_and_the_clock_may_wrap_and_a_frozen_counter_is_silence() {
        let (mut logic, mut wall_ms) = (Logic::default(), u32::MAX - 200);
        let mut run = |frames: u8, counter: fn(u8) -> u8| {
            for frame in 0..frames {
                wall_ms = wall_ms.wrapping_add(10);
                logic.receive(command(frame + counter(0) > 0, counter(frame)), wall_ms);
                logic.supervise(wall_ms, 180, 0.0);
            }
            (logic.is_running(), logic.fault)
        };
        assert_eq!(run(40, |frame| frame % 16), (true, 0));
        assert_eq!(run(17, |_| 7), (true, 0));
        assert_eq!(run(1, |_| 7), (false, COMMAND_TIMEOUT));
    }
}
