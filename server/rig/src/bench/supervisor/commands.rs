//! What a run tells the drives.

use prony_base::trace::periods_in;
use prony_base::{Command, Drive, Setpoint};
use prony_equipment::devices::{Request, Trigger};

use super::{DUT, State, Supervisor};
use crate::bench::axis::Axis;
use crate::bench::cross_check::AGREEMENT_TIMEOUT_S;
use crate::bench::trip::Trip;

impl Supervisor {
    /// Plans are checked beforehand. This is the check that no caller can go around.
    fn forbids(&self, command: &Command) -> Option<String> {
        let load = self.load().map_or(Setpoint::Off, |load| load.setpoint);
        self.file.forbids(command, [self.devices[DUT].setpoint, load])
    }

    pub(super) fn axis(&mut self, drive: Drive) -> &mut Axis {
        match (drive, self.drives()) {
            (Drive::Load, (_, Some(load))) => load,
            (_, (dut, _)) => dut,
        }
    }

    /// `since_s` is when the run gave it.
    pub(super) fn command(&mut self, command: Command, since_s: f64) {
        if let Some(why) = self.forbids(&command) {
            return self.trip(Trip::Forbidden(why));
        }
        let Command { drive, setpoint, ramp_per_s } = command;
        let ramp_per_s = match (drive, setpoint) {
            (_, Setpoint::Off) => None,
            (Drive::Load, Setpoint::SpeedRpm(_)) => ramp_per_s.or(Some(self.file.ramp_rpm_per_s)),
            _ => ramp_per_s,
        };
        let Some(rate_per_s) = ramp_per_s else { return self.axis(drive).demand(setpoint, true) };
        let measured = match setpoint {
            Setpoint::SpeedRpm(_) => self.cross_check.speeds(drive, self.readings()).agreed_rpm(),
            _ => Some(self.cross_check.torque_nm(drive, self.readings())),
        };
        if let Some(start) = self.axis(drive).ramp_start(setpoint).or(measured) {
            self.axis(drive).ramp(start, setpoint, rate_per_s, true);
        } else if self.now_s >= since_s + AGREEMENT_TIMEOUT_S {
            self.trip(Trip::SpeedUnknown);
        } else if let State::Running(run) = &mut self.state {
            run.deferred.push((command, since_s));
        }
    }

    pub(super) fn ask(&mut self, request: Request) {
        if let Request::Trigger { setpoint: Some(setpoint), .. } = request
            && let Some(why) =
                self.forbids(&Command { drive: Drive::Dut, setpoint, ramp_per_s: None })
        {
            return self.trip(Trip::Forbidden(why));
        }
        match (request, &self.newest, &mut self.state) {
            (
                Request::Trigger { before_s, setpoint, answer, .. },
                Some(newest),
                State::Running(run),
            ) if self.host_clock.is_some() => {
                let sample = newest.end_sample() + periods_in(before_s, newest.period_s) + 1;
                run.scheduled = setpoint.map(|setpoint| (sample, setpoint));
                if let Some(setpoint) = setpoint {
                    self.devices[DUT].setpoint = setpoint;
                }
                _ = answer.send(Ok(Trigger { sample, on_device: false }));
            }
            (Request::Configure { answer, .. }, ..)
                if self.file.dut.controller_parameters().is_empty() =>
            {
                _ = answer.send(Ok(Vec::new()));
            }
            (request, ..) => self.devices[DUT].request(request),
        }
    }

    /// Called after each block of a run.
    pub(super) fn serve_run(&mut self, next_sample: i64) {
        let State::Running(run) = &mut self.state else { return };
        for (command, since_s) in std::mem::take(&mut run.deferred) {
            if matches!(self.state, State::Running(_)) {
                self.command(command, since_s);
            }
        }
        let State::Running(run) = &mut self.state else { return };
        // Answered after a block, so that every later sample shows the command in force.
        let is_done = |(drive, _): &mut (Drive, _)| {
            let is_deferred = run.deferred.iter().any(|(command, _)| command.drive == *drive);
            !is_deferred && self.devices[DUT + usize::from(*drive == Drive::Load)].is_done()
        };
        for (_, done) in run.waiting.extract_if(.., is_done) {
            _ = done.send(());
        }
        if let Some((_, setpoint)) = run.scheduled.take_if(|(sample, _)| next_sample > *sample) {
            self.devices[DUT].demand(setpoint, false);
        }
    }
}
