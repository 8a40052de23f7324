//! Falling silent toward a drive that runs, and looking for a sign that it has stopped.
//!
//! Nothing is heard of that drive meanwhile. Another device may show when it stops. Failing that,
//! the drive's own report after the silence shows whether it has.

use std::time::Duration;

use prony_base::{Drive, Setpoint};
use tokio::time::Instant;

use super::other;
use super::readings::{Readings, Sensor};
use super::trial::{Halt, Trial};

/// For a drive to tell its state after the silence.
const REPORT_S: f64 = 0.25;
/// A spike is no sign of a stop.
const LASTING_S: f64 = 0.08;

/// What the drive does when the silence begins.
#[derive(Clone, Copy, PartialEq)]
pub enum Duty {
    /// Against a machine that holds the speed, and whose torque shows the end of this at once.
    GivesTorque,
    DrivesBrake,
    TurnsFreeShaft,
    /// Switched on, without torque.
    Idles,
}

pub enum Sign {
    /// On another device, this long after the silence began.
    Seen(Sensor, f64),
    /// After the silence.
    Reported,
    /// The link did not survive the silence, so the drive's report is lost.
    Lost,
    None,
}

/// A sensor that leaves its band when the drive stops.
struct Witness {
    sensor: Sensor,
    mean: f64,
    band: f64,
    /// Since when it has been outside, from the start of the silence.
    left_s: Option<f64>,
}

impl Witness {
    fn look(&mut self, readings: &Readings, now_s: f64) {
        let is_outside = (readings[self.sensor] - self.mean).abs() > self.band;
        self.left_s = if is_outside { self.left_s.or(Some(now_s)) } else { None };
    }

    fn is_sure(&self, now_s: f64) -> bool {
        self.left_s.is_some_and(|left_s| now_s >= left_s + LASTING_S)
    }
}

/// Among the bench's devices.
pub fn place(drive: Drive) -> usize {
    usize::from(drive == Drive::Load)
}

impl Trial<'_> {
    /// Gives the mean readings once the drive is at its duty.
    async fn take_up(&mut self, drive: Drive, duty: Duty) -> Result<Readings, Halt> {
        let speed_rpm = self.settings.direction * self.settings.slow_rpm;
        let torque_nm = self.settings.direction * self.settings.torque_nm;
        match duty {
            Duty::GivesTorque => {
                self.ramp_to(other(drive), speed_rpm).await?;
                self.set(drive, Setpoint::TorqueNm(torque_nm)).await?;
            }
            Duty::DrivesBrake => _ = self.drive_against_brake(speed_rpm).await?,
            Duty::TurnsFreeShaft => self.ramp_to(drive, speed_rpm).await?,
            Duty::Idles => self.set(drive, Setpoint::TorqueNm(0.0)).await?,
        }
        self.settled_mean().await
    }

    /// How far each sensor strays from its mean in one revolution, as ripple repeats with that.
    async fn ripple(&mut self, mean: Readings) -> Result<Readings, Halt> {
        let (start, mut ripple) = (Instant::now(), Readings::default());
        while start.elapsed().as_secs_f64() < (60.0 / self.settings.slow_rpm).max(0.5) {
            self.read().await?;
            ripple = ripple.combined(self.newest.minus(mean), |most, off| most.max(off.abs()));
        }
        Ok(ripple)
    }

    /// None if the bench has no such sensor, or its ripple would hide the stop.
    fn witness(&self, sensor: Sensor, mean: Readings, ripple: Readings) -> Option<Witness> {
        let (whole, share) = match sensor.is_speed() {
            true => (self.settings.slow_rpm, 0.05),
            false => (self.settings.torque_nm, 0.4),
        };
        let (mean, band) = (mean[sensor], (share * whole).max(2.0 * ripple[sensor]));
        (!mean.is_nan() && band <= 0.7 * whole).then_some(Witness {
            sensor,
            mean,
            band,
            left_s: None,
        })
    }

    /// Falls silent for `silence_s`, or for `longer_s` if a witness will show a late stop. Gives
    /// the time too. The ordered stop has to follow at once, as the drive may still run.
    pub async fn try_silence(
        &mut self,
        drive: Drive,
        duty: Duty,
        [silence_s, longer_s]: [f64; 2],
    ) -> Result<(Sign, f64), Halt> {
        let mean = self.take_up(drive, duty).await?;
        let ripple = self.ripple(mean).await?;
        if !self.bench.status().borrow().devices[place(drive)].enabled {
            return Err(Halt::Guard("the drive did not say that it was switched on".into()));
        }
        let witness = |sensor| self.witness(sensor, mean, ripple);
        let witnesses = match duty {
            Duty::GivesTorque | Duty::DrivesBrake => {
                [witness(Sensor::torque_of(other(drive))), None]
            }
            // A drive that starts again with the next command has at least lost some speed.
            Duty::TurnsFreeShaft => [other(drive), drive].map(|of| witness(Sensor::speed_of(of))),
            Duty::Idles => [None, None],
        };
        let witnesses: Vec<_> = witnesses.into_iter().flatten().collect();
        let is_prompt = duty == Duty::GivesTorque && !witnesses.is_empty();
        let silence_s = if is_prompt { longer_s } else { silence_s };
        let sign = match self.watch_silence(drive, silence_s, witnesses, is_prompt).await? {
            Sign::Seen(_, after_s) if after_s > silence_s && !is_prompt => Sign::Reported,
            // Whatever it says, its torque went on.
            Sign::Reported | Sign::Lost if is_prompt => Sign::None,
            sign => sign,
        };
        Ok((sign, silence_s))
    }

    async fn watch_silence(
        &mut self,
        drive: Drive,
        silence_s: f64,
        mut witnesses: Vec<Witness>,
        is_prompt: bool,
    ) -> Result<Sign, Halt> {
        let (start, status) = (Instant::now(), self.bench.status());
        let mut over = self.session.fall_silent(drive, Duration::from_secs_f64(silence_s));
        let mut over_s = None;
        loop {
            let read = self.read().await;
            let now_s = start.elapsed().as_secs_f64();
            if over.try_recv().is_ok() {
                over_s = Some(now_s);
            }
            for witness in &mut witnesses {
                witness.look(&self.newest, now_s);
            }
            let seen = witnesses.iter().find_map(|one| Some(Sign::Seen(one.sensor, one.left_s?)));
            let device = status.borrow().devices[place(drive)].clone();
            match (read, seen) {
                (Err(Halt::Bench), _) if !device.connected => return Ok(Sign::Lost),
                (Err(Halt::Bench), seen) if device.problem.is_some() => {
                    return Ok(seen.unwrap_or(Sign::Reported));
                }
                // A drive that brakes may well take more torque than the spin allows.
                (Err(Halt::Guard(_)), Some(seen)) => return Ok(seen),
                (Err(halt), _) => return Err(halt),
                (Ok(_), seen) if !device.enabled => return Ok(seen.unwrap_or(Sign::Reported)),
                (Ok(_), Some(seen)) if witnesses.iter().any(|one| one.is_sure(now_s)) => {
                    return Ok(seen);
                }
                (Ok(_), seen) => {
                    let report_s = if is_prompt && seen.is_none() { 0.0 } else { REPORT_S };
                    if over_s.is_some_and(|over_s| now_s >= over_s + report_s) {
                        return Ok(Sign::None);
                    }
                }
            }
        }
    }
}
