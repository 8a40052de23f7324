//! The torques: one machine holds the speed, and the other changes its torque.
//!
//! Only changes are compared, so friction and offsets drop out. With the bench's signs, every
//! sensor then shows the same change.

use prony_base::{Drive, Setpoint};
use tokio::time::Instant;

use super::advice::{rescale, rescale_setpoint, times};
use super::readings::{Readings, Sensor, TORQUES, is_nothing_beside};
use super::trial::{Halt, Trial};
use super::{Ended, Grade, Spin, abilities, name, other};

/// For the DUT to take the shaft up to a brake's speed.
const RUN_UP_S: f64 = 20.0;

pub struct Step {
    pub setpoint_nm: f64,
    pub change: Readings,
    /// If not, some of the torque went into changing the speed.
    pub speed_was_held: bool,
}

impl Step {
    fn new(holder: Drive, speed_rpm: f64, setpoint_nm: f64, [low, high]: [Readings; 2]) -> Self {
        let is_held =
            |mean: Readings| Sensor::Speed.agree(mean[Sensor::speed_of(holder)], speed_rpm);
        Self { setpoint_nm, change: high.minus(low), speed_was_held: is_held(low) && is_held(high) }
    }
}

impl Trial<'_> {
    /// Has the brake hold a speed, and the DUT drive the shaft up to it. Gives the DUT's setpoint.
    pub async fn drive_against_brake(&mut self, speed_rpm: f64) -> Result<f64, Halt> {
        self.set(Drive::Load, Setpoint::SpeedRpm(speed_rpm)).await?;
        let goal_nm = self.settings.direction * self.settings.torque_nm;
        let setpoint_nm = self.raise(Drive::Dut, Sensor::Torque, goal_nm).await?;
        let start = Instant::now();
        while self.newest[Sensor::LoadSpeed] / speed_rpm < 0.95
            && start.elapsed().as_secs_f64() < RUN_UP_S
        {
            self.read().await?;
        }
        Ok(setpoint_nm)
    }

    pub async fn step_against_motor(
        &mut self,
        giver: Drive,
        speed_rpm: f64,
        goal_nm: f64,
    ) -> Result<Step, Halt> {
        let holder = other(giver);
        self.ramp_to(holder, speed_rpm).await?;
        self.set(giver, Setpoint::TorqueNm(0.0)).await?;
        let low = self.settled_mean().await?;
        let setpoint_nm = self.raise(giver, Sensor::torque_of(giver), goal_nm).await?;
        let high = self.settled_mean().await?;
        self.set(giver, Setpoint::TorqueNm(0.0)).await?;
        self.ramp_to(holder, 0.0).await?;
        Ok(Step::new(holder, speed_rpm, setpoint_nm, [low, high]))
    }

    async fn step_torque(&mut self, giver: Drive) -> Result<Step, Halt> {
        let holder = other(giver);
        let speed_rpm = self.settings.direction * self.settings.speed_rpm;
        if abilities(self.bench.file(), holder).motoring {
            let goal_nm = self.settings.direction * self.settings.torque_nm;
            return self.step_against_motor(giver, speed_rpm, goal_nm).await;
        }
        // A brake holds the speed only while the DUT overcomes friction, so the step is small.
        let full_nm = self.drive_against_brake(speed_rpm).await?;
        let setpoint_nm = full_nm / 4.0;
        let high = self.settled_mean().await?;
        self.set(giver, Setpoint::TorqueNm(full_nm - setpoint_nm)).await?;
        let low = self.settled_mean().await?;
        Ok(Step::new(holder, speed_rpm, setpoint_nm, [low, high]))
    }
}

impl Spin<'_> {
    pub(super) async fn check_torques(&mut self) -> Result<(), Ended> {
        for giver in [Drive::Dut, Drive::Load] {
            if !self.settings.can_give_torque(self.file, giver) {
                continue;
            }
            let (giver_name, holder_name) = (name(giver), name(other(giver)));
            if !self.settings.can_hold_speed(self.file, other(giver)) {
                let why = format!("that needs a {holder_name} that holds the speed");
                self.report(
                    Grade::Unchecked,
                    format!("the scale of the {giver_name}'s torque was not checked; {why}"),
                );
                continue;
            }
            let when = format!("while the {giver_name} gave torque against the {holder_name}");
            let step = self.attempt(&when, async |trial| trial.step_torque(giver).await).await?;
            self.judge_step(giver, &step);
            self.go_on_unless_mistaken()?;
        }
        if ![Drive::Dut, Drive::Load]
            .iter()
            .any(|&drive| self.settings.can_give_torque(self.file, drive))
        {
            self.report(
                Grade::Unchecked,
                "the torques were not checked, as no drive has a torque mode".into(),
            );
        }
        Ok(())
    }

    fn judge_step(&mut self, giver: Drive, step: &Step) {
        let &Step { setpoint_nm, change, speed_was_held } = step;
        let (own, giver_name) = (Sensor::torque_of(giver), name(giver));
        let mut others = TORQUES.to_vec();
        others.retain(|&sensor| speed_was_held && sensor != own && sensor.is_on(self.file));
        let values: Vec<_> = others.iter().map(|&sensor| change[sensor]).collect();
        if own.is_on(self.file) && !self.follows(giver, (own, change[own]), setpoint_nm, &values) {
            return;
        }
        if giver == Drive::Dut && change[Sensor::Iq] * setpoint_nm < 0.0 {
            let advice = rescale(self.file, Sensor::Iq, -1.0);
            self.report(
                Grade::Fix,
                format!("`iq` and the DUT's torque have opposite signs; {advice}"),
            );
        }
        if others.is_empty() {
            let why = match speed_was_held {
                true => "no other device measures torque".into(),
                false => format!(
                    "the {} did not hold the speed; a brake may need a higher `--torque`",
                    name(other(giver))
                ),
            };
            return self.report(
                Grade::Unchecked,
                format!("the scale of the {giver_name}'s torque was not checked, as {why}"),
            );
        }

        let mut dissenters = others.clone();
        dissenters.retain(|&sensor| !sensor.agree(change[sensor], setpoint_nm));
        let Some(&first) = dissenters.first() else {
            self.measured_torque.push(giver);
            let (step, shown) = (own.text(setpoint_nm), change.text(TORQUES));
            return self
                .report(Grade::Good, format!("of a step of {step} by the {giver_name}, {shown}"));
        };
        // Only if all the others agree among themselves can the giver be the one that is wrong.
        let may_be_giver = others.iter().all(|&sensor| sensor.agree(change[sensor], change[first]));
        for sensor in dissenters {
            let text = self.dissent(giver, sensor, step, may_be_giver);
            self.report(Grade::Fix, text);
            if may_be_giver {
                break;
            }
        }
    }

    fn dissent(&self, giver: Drive, sensor: Sensor, step: &Step, may_be_giver: bool) -> String {
        let (own, giver_name) = (Sensor::torque_of(giver), name(giver));
        let values =
            format!("of a step of {}, {}", own.text(step.setpoint_nm), step.change.text(TORQUES));
        if is_nothing_beside(step.change[sensor], step.setpoint_nm) {
            return format!(
                "{sensor} does not follow the {giver_name}'s torque: {values}. Check which signal it reads"
            );
        }
        let factor = step.change[sensor] / step.setpoint_nm;
        let (found, of_sensor) = (times(factor), rescale(self.file, sensor, factor));
        let found = format!("{sensor} reads {found} the {giver_name}'s torque: {values}");
        if !may_be_giver || (giver == Drive::Dut && factor < 0.0 && self.torque_sign_is_right) {
            return format!("{found}. To mend it, {of_sensor}");
        }
        let of_giver = match own.is_on(self.file) {
            true => format!("{}, and its setpoint to match", rescale(self.file, own, 1.0 / factor)),
            false => rescale_setpoint(own, giver, factor),
        };
        format!("{found}. If the {giver_name} is right, {of_sensor}. If {sensor} is, {of_giver}")
    }
}
