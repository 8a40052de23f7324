//! One session of a first spin. Whatever waits here watches every sensor, far inside the limits.

use std::pin::pin;
use std::time::Duration;

use futures_util::FutureExt;
use prony_base::{Command, Drive, Setpoint};
use tokio::sync::watch;
use tokio::time::Instant;

use super::SpinSettings;
use super::advice::scale_keys;
use super::readings::{CHANNELS, Mean, Readings, SPEEDS, Sensor, TORQUES};
use crate::bench::session::{FAULT_IN_STOP, FURTHER_FAULT};
use crate::bench::{Bench, Ending, Feed, Session, Stopped};

const READING_PERIOD: Duration = Duration::from_millis(4);
/// Each new reading's weight, which smooths over about 10 ms.
const SMOOTHING: f64 = 0.33;
pub const STANDSTILL_RPM: f64 = 6.0;
const COASTING_S: f64 = 60.0;
const SETTLING_S: f64 = 6.0;
/// A setpoint starts at this share of its goal, which is harmless at a scale that is off by 60.
const FIRST_SHARE: f64 = 1.0 / 200.0;
/// It then grows by this share of itself in each step, and by no more than the next of its goal.
const GROWTH: f64 = 0.08;
const LARGEST_STEP: f64 = 0.025;
const STEP_S: f64 = 0.024;
/// The share of the speed limit by which a speed changes in a second.
const RAMP_SHARE_PER_S: f64 = 0.05;

pub enum Halt {
    /// The bench is stopping, and its ending says why.
    Bench,
    /// A reading is not as it should be. The text says what to check.
    Guard(String),
}

pub struct Trial<'a> {
    pub session: Session,
    pub bench: &'a Bench,
    pub settings: SpinSettings,
    abort: watch::Receiver<Option<String>>,
    /// Smoothed.
    pub newest: Readings,
    /// Before anything was switched on.
    pub at_rest: Readings,
    is_guarded: bool,
    ended: Option<Ending>,
    /// Those after the first, which the ending names.
    further_faults: Vec<String>,
}

impl<'a> Trial<'a> {
    pub fn new(
        session: Session,
        bench: &'a Bench,
        settings: SpinSettings,
        abort: watch::Receiver<Option<String>>,
    ) -> Self {
        let none = Readings([f64::NAN; CHANNELS.len()]);
        Self {
            session,
            bench,
            settings,
            abort,
            newest: none,
            at_rest: none,
            is_guarded: false,
            ended: None,
            further_faults: Vec::new(),
        }
    }

    /// The ordered stop, to its end. Also gives the cause of every fault of the session.
    pub async fn stop(mut self) -> (Ending, Vec<String>) {
        self.session.stop(Ending::Finished);
        while self.ended.is_none() {
            let feed = self.session.next().await;
            self.hear(feed);
        }
        let (ending, mut faults) = (self.ended.unwrap_or(Ending::Finished), self.further_faults);
        if let Ending::Fault(cause) = &ending {
            faults.insert(0, cause.strip_prefix(FAULT_IN_STOP).unwrap_or(cause).into());
        }
        (ending, faults)
    }

    /// Says whether the bench is stopping.
    fn hear(&mut self, feed: Feed) -> bool {
        match feed {
            Feed::Stopping(_) => return true,
            Feed::Ended(ending) => self.ended = Some(ending),
            Feed::Warning(text) => {
                self.further_faults.extend(text.strip_prefix(FURTHER_FAULT).map(String::from));
            }
            Feed::Samples { .. } | Feed::Note(_) => {}
        }
        self.ended.is_some()
    }

    async fn during<T>(
        &mut self,
        work: impl Future<Output = Result<T, Stopped>>,
    ) -> Result<T, Halt> {
        let mut work = pin!(work);
        loop {
            tokio::select! {
                biased;
                feed = self.session.next() => if self.hear(feed) {
                    return Err(Halt::Bench);
                },
                result = &mut work => return result.map_err(|_| Halt::Bench),
            }
        }
    }

    /// Waits for the next readings.
    pub async fn read(&mut self) -> Result<Readings, Halt> {
        self.during(tokio::time::sleep(READING_PERIOD).map(Ok)).await?;
        let abort = self.abort.borrow().clone();
        if let Some(cause) = abort {
            self.session.stop(Ending::Aborted(cause));
            return Err(Halt::Bench);
        }
        let values = self.during(self.session.read(&CHANNELS)).await?;
        let readings = Readings(std::array::from_fn(|at| values[at]));
        self.newest = self.newest.combined(readings, |old, new| match old.is_nan() {
            true => new,
            false => old + SMOOTHING * (new - old),
        });
        self.guard()?;
        Ok(readings)
    }

    fn guard(&self) -> Result<(), Halt> {
        let file = self.bench.file();
        for sensor in SPEEDS.into_iter().chain(TORQUES) {
            if sensor.is_on(file) && !self.newest[sensor].is_finite() {
                return Err(Halt::Guard(format!("{sensor} had no value; check its signal")));
            }
        }
        if !self.is_guarded {
            return Ok(());
        }
        if self.newest.largest(SPEEDS).1 > self.settings.most_rpm {
            return Err(Halt::Guard(format!(
                "the shaft went too fast: {}. Check the signs and scales of these and of the \
                 setpoints. A light shaft needs a lower `--torque`",
                self.newest.text(SPEEDS)
            )));
        }
        // No more passes through the shaft than the machines give, so a transducer that shows
        // more is wrong, and the torque step will say by how much.
        let mut sensors = TORQUES;
        if Sensor::Torque.is_on(file) && Sensor::LoadTorque.is_on(file) {
            sensors[2] = Sensor::Torque;
        }
        let (sensor, torque_nm) = self.newest.largest(sensors);
        if torque_nm > self.settings.most_nm {
            return Err(Halt::Guard(format!(
                "the torque went too high: {}. Check that the shaft turns freely, and {}. A stiff \
                 or heavy shaft needs a higher `--torque`",
                self.newest.text(TORQUES),
                scale_keys(file, sensor)
            )));
        }
        Ok(())
    }

    pub async fn mean(&mut self, duration_s: f64) -> Result<Readings, Halt> {
        let (start, mut mean) = (Instant::now(), Mean::default());
        loop {
            mean.add(self.read().await?);
            if start.elapsed().as_secs_f64() >= duration_s {
                return Ok(mean.value());
            }
        }
    }

    /// The mean, once the speed has stopped changing, or has had its time for that.
    pub async fn settled_mean(&mut self) -> Result<Readings, Halt> {
        let start = Instant::now();
        let mut before = self.mean(0.2).await?;
        while start.elapsed().as_secs_f64() < SETTLING_S {
            let now = self.mean(0.2).await?;
            if now.minus(before).largest(SPEEDS).1 <= 0.005 * now.largest(SPEEDS).1 {
                break;
            }
            before = now;
        }
        self.mean(0.5).await
    }

    pub async fn wait_for_rest(&mut self) -> Result<(), Halt> {
        // A DUT may have no power, and so no readings, until then.
        self.during(self.session.supplied()).await?;
        for command in self.bench.file().waking_commands() {
            self.follow(command).await?;
        }
        let start = Instant::now();
        loop {
            self.at_rest = self.mean(0.1).await?;
            if self.at_rest.largest(SPEEDS).1 <= STANDSTILL_RPM {
                self.is_guarded = true;
                return self.guard();
            }
            if start.elapsed().as_secs_f64() > COASTING_S {
                return Err(Halt::Guard(format!(
                    "the shaft was not at rest after {COASTING_S} s with the drives off: {}. If it \
                     stands still, check the signal and its `offset`",
                    self.at_rest.text(SPEEDS)
                )));
            }
        }
    }

    async fn follow(&mut self, command: Command) -> Result<(), Halt> {
        let mut done = pin!(self.session.command(command));
        loop {
            self.read().await?;
            if let Some(result) = done.as_mut().now_or_never() {
                return result.map_err(|_| Halt::Bench);
            }
        }
    }

    pub async fn set(&mut self, drive: Drive, setpoint: Setpoint) -> Result<(), Halt> {
        self.follow(Command { drive, setpoint, ramp_per_s: None }).await
    }

    fn ramp_rpm_per_s(&self) -> f64 {
        let file = self.bench.file();
        (RAMP_SHARE_PER_S * file.limits.speed_rpm).min(file.ramp_rpm_per_s)
    }

    /// Ramps down from a setpoint that may stand for a much higher speed.
    async fn lower(&mut self, drive: Drive, from_rpm: f64) -> Result<(), Halt> {
        let gain = (self.newest.largest(SPEEDS).1 / from_rpm.abs()).max(1.0);
        let ramp_per_s = Some(self.ramp_rpm_per_s() / gain);
        self.follow(Command { drive, setpoint: Setpoint::SpeedRpm(0.0), ramp_per_s }).await
    }

    /// A turn that relies on no sign or scale. Gives the setpoint that it came to, and the readings.
    pub async fn turn(&mut self, drive: Drive, goal_rpm: f64) -> Result<(f64, Readings), Halt> {
        let setpoint_rpm = self.raise(drive, Sensor::speed_of(drive), goal_rpm).await?;
        let mean = self.settled_mean().await?;
        self.lower(drive, setpoint_rpm).await?;
        Ok((setpoint_rpm, mean))
    }

    /// Only for a drive whose speed has been checked.
    pub async fn ramp_to(&mut self, drive: Drive, speed_rpm: f64) -> Result<(), Halt> {
        let (setpoint, ramp_per_s) = (Setpoint::SpeedRpm(speed_rpm), Some(self.ramp_rpm_per_s()));
        self.follow(Command { drive, setpoint, ramp_per_s }).await
    }

    /// Raises the setpoint from nothing until it is at the goal, or until any sensor of its kind
    /// shows that the shaft is past that. Gives the setpoint that it has come to.
    pub async fn raise(&mut self, drive: Drive, own: Sensor, goal: f64) -> Result<f64, Halt> {
        let mut largest_step = LARGEST_STEP * goal.abs();
        let (setpoint, sensors, too_much): (fn(f64) -> Setpoint, _, _) = if own.is_speed() {
            largest_step = largest_step.min(self.ramp_rpm_per_s() * STEP_S);
            (Setpoint::SpeedRpm, SPEEDS, 1.1)
        } else {
            // A machine that holds the speed has a restless torque.
            (Setpoint::TorqueNm, TORQUES, 1.5)
        };
        self.set(drive, setpoint(0.0)).await?;
        let before = self.mean(0.1).await?;
        let mut size = FIRST_SHARE * goal.abs();
        loop {
            self.set(drive, setpoint(size.copysign(goal))).await?;
            let shown = self.mean(STEP_S).await?.minus(before).largest(sensors).1;
            if size >= goal.abs() || shown >= too_much * goal.abs() {
                return Ok(size.copysign(goal));
            }
            // The steps are to be small on the shaft, whatever the setpoint stands for.
            let gain = (shown / size).max(1.0);
            size = (size + (GROWTH * size).min(largest_step / gain)).min(goal.abs());
        }
    }
}
