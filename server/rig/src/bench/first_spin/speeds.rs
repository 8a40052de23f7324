//! The first checks: each drive's speed against its setpoint, and the sensors against each other.

use prony_base::{Drive, Setpoint};
use tokio::time::Instant;

use super::advice::{rescale, reverse, times};
use super::readings::{Mean, Readings, SPEEDS, Sensor, TORQUES, is_nothing_beside, rounded};
use super::trial::{Halt, STANDSTILL_RPM, Trial};
use super::{Ended, Grade, Spin, name};

/// Pulses of torque, as shares of the spin's. If the speed reads nothing, these are all that the
/// shaft gets, so they are short.
const PULSES: [f64; 6] = [1.0 / 32.0, 1.0 / 16.0, 1.0 / 8.0, 1.0 / 4.0, 1.0 / 2.0, 1.0];
const PULSE_S: f64 = 0.1;
/// The change of speed which shows that a sensor is alive, and which way the shaft goes.
const MOVED_RPM: f64 = 4.0;
const PUSHED_RPM: f64 = 10.0;
/// For each torque, once a sensor is known to follow the shaft.
const PUSH_S: f64 = 1.5;
const COAST_S: f64 = 2.0;

/// What the DUT's torque did to the free shaft.
struct Pushed {
    /// Of the speeds, by the end of the push.
    change: Readings,
    /// Over the push and the coasting after it.
    mean: Readings,
}

impl Trial<'_> {
    /// Says whether any speed has changed by `goal_rpm` within the time.
    async fn push_with(
        &mut self,
        share: f64,
        (goal_rpm, longest_s): (f64, f64),
        mean: &mut Mean,
    ) -> Result<bool, Halt> {
        let torque_nm = share * self.settings.torque_nm * self.settings.direction;
        self.set(Drive::Dut, Setpoint::TorqueNm(torque_nm)).await?;
        let start = Instant::now();
        while start.elapsed().as_secs_f64() < longest_s {
            mean.add(self.read().await?);
            if self.newest.minus(self.at_rest).largest(SPEEDS).1 >= goal_rpm {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// None if no sensor shows that the shaft has moved.
    async fn push(&mut self, goal_rpm: f64, sensor_works: bool) -> Result<Option<Pushed>, Halt> {
        let mut mean = Mean::default();
        self.set(Drive::Dut, Setpoint::TorqueNm(0.0)).await?;
        let mut has_moved = false;
        for share in PULSES {
            has_moved = has_moved || self.push_with(share, (MOVED_RPM, PULSE_S), &mut mean).await?;
            // The setpoint may stand for much more, and is then not doubled again.
            let shown_nm = self.newest.minus(self.at_rest).largest(TORQUES).1;
            let is_last = share == 1.0 || shown_nm > 0.75 * self.settings.torque_nm;
            let may_go_on = has_moved || (sensor_works && is_last);
            if may_go_on && self.push_with(share, (goal_rpm, PUSH_S), &mut mean).await? {
                has_moved = true;
                break;
            }
            if is_last {
                break;
            }
        }
        let change = self.newest.minus(self.at_rest);
        self.set(Drive::Dut, Setpoint::TorqueNm(0.0)).await?;
        let start = Instant::now();
        while has_moved
            && start.elapsed().as_secs_f64() < COAST_S
            && self.newest.largest(SPEEDS).1 > STANDSTILL_RPM / 2.0
        {
            mean.add(self.read().await?);
        }
        Ok(has_moved.then(|| Pushed { change, mean: mean.value() }))
    }
}

impl Spin<'_> {
    pub(super) async fn check_speeds(&mut self) -> Result<(), Ended> {
        // The load first: the stop has it catch the shaft, and so relies on its speed setpoint.
        let mut turners = vec![Drive::Load, Drive::Dut];
        turners.retain(|&drive| self.settings.can_turn(self.file, drive));
        let mut turns = Vec::new();
        for &drive in &turners {
            turns.push(self.turn_slowly(drive).await?);
        }
        let mut pushed = None;
        if self.settings.can_give_torque(self.file, Drive::Dut) {
            pushed = self.push_free_shaft(!turns.is_empty()).await?;
        }
        turns.extend(pushed.as_ref().map(|pushed| pushed.mean));
        self.compare_speeds(&turns)?;
        if let Some(pushed) = pushed {
            self.judge_torque_sign(&pushed)?;
        }
        for drive in turners {
            self.turn_at_full_speed(drive).await?;
        }
        Ok(())
    }

    async fn turn_slowly(&mut self, drive: Drive) -> Result<Readings, Ended> {
        let own = Sensor::speed_of(drive);
        let goal_rpm = self.settings.direction * self.settings.slow_rpm;
        let when = format!("while the {} turned the shaft", name(drive));
        let (setpoint_rpm, mean) =
            self.attempt(&when, async |trial| trial.turn(drive, goal_rpm).await).await?;
        // Another machine that is mounted the other way round still vouches for the size.
        let others = SPEEDS.into_iter().filter(|&sensor| sensor != own);
        let mut others: Vec<_> = others.map(|sensor| mean[sensor]).collect();
        if mean[own] * setpoint_rpm > 0.0 {
            others = others.iter().map(|other| other.copysign(setpoint_rpm)).collect();
        }
        self.follows(drive, (own, mean[own]), setpoint_rpm, &others);
        self.go_on_unless_mistaken()?;
        Ok(mean)
    }

    async fn push_free_shaft(&mut self, has_turned: bool) -> Result<Option<Pushed>, Ended> {
        let goal_rpm = if has_turned { PUSHED_RPM } else { self.settings.slow_rpm };
        let push = async |trial: &mut Trial| trial.push(goal_rpm, has_turned).await;
        let pushed = self.attempt("while the DUT pushed the free shaft", push).await?;
        let torque_nm = rounded(self.settings.torque_nm);
        if pushed.is_none() && has_turned {
            let advice = "if friction holds it, try a higher `--torque`";
            let text = format!("{torque_nm} Nm from the DUT did not turn the free shaft; {advice}");
            self.report(Grade::Unchecked, text);
        } else if pushed.is_none() {
            self.report(
                Grade::Fix,
                format!(
                    "no speed changed under a pulse of {torque_nm} Nm. If the shaft moved, check \
                     which signal `speed` reads, and its `scale`. If not, check the `torque` \
                     command and the scales of the torques, or try a higher `--torque`"
                ),
            );
        }
        self.go_on_unless_mistaken()?;
        Ok(pushed)
    }

    fn compare_speeds(&mut self, turns: &[Readings]) -> Result<(), Ended> {
        let dut_reads =
            |turn: &&Readings| !is_nothing_beside(turn[Sensor::Speed], turn.largest(SPEEDS).1);
        let Some(&turn) = turns.iter().find(dut_reads).or(turns.first()) else {
            self.report(Grade::Unchecked, "no drive of this bench can turn the shaft".into());
            return Err(Ended);
        };
        let speed_rpm = turn[Sensor::Speed];
        if !dut_reads(&&turn) {
            let advice = "check the coupling, and which signal `speed` reads";
            self.report(
                Grade::Fix,
                format!("`speed` does not follow the shaft: {}; {advice}", turn.text(SPEEDS)),
            );
            return Err(Ended);
        }
        if !turns.iter().all(|turn| dut_reads(&turn)) {
            self.speed_needs_dut_on = true;
            let text = "`speed` read nothing until the DUT was switched on, so a plan that starts \
                        with the load may trip on the speed mismatch";
            self.report(Grade::Note, text.into());
        }
        let mut others = SPEEDS[1..].to_vec();
        others.retain(|sensor| sensor.is_on(self.file));
        for &sensor in &others {
            self.compare_with_dut(sensor, turn[sensor], speed_rpm);
        }
        if others.is_empty() {
            let text = "no second sensor can confirm the sign and scale of `speed`; compare it with a tachometer";
            self.report(Grade::Unchecked, text.into());
        }
        self.go_on_unless_mistaken()
    }

    fn compare_with_dut(&mut self, sensor: Sensor, own_rpm: f64, dut_rpm: f64) {
        let values = format!("{} and {}", sensor.text(own_rpm), sensor.text(dut_rpm));
        if sensor.agree(own_rpm, dut_rpm) {
            return self.report(Grade::Good, format!("{sensor} agrees with `speed`: {values}"));
        }
        if is_nothing_beside(own_rpm, dut_rpm) {
            let advice = format!("check the coupling, and which signal {sensor} reads");
            return self.report(
                Grade::Fix,
                format!("{sensor} does not follow `speed`: {values}; {advice}"),
            );
        }
        let factor = own_rpm / dut_rpm;
        if factor < 0.0 {
            let advice = reverse(self.file, sensor);
            self.report(
                Grade::Fix,
                format!("{sensor} and `speed` have opposite signs: {values}; {advice}"),
            );
        }
        if !sensor.agree(own_rpm.abs(), dut_rpm.abs()) {
            self.report(
                Grade::Fix,
                format!(
                    "{sensor} reads {} `speed`: {values}; check pole pairs, gears and units. If \
                     `speed` is right, {}. If {sensor} is, {}",
                    times(factor.abs()),
                    rescale(self.file, sensor, factor.abs()),
                    rescale(self.file, Sensor::Speed, 1.0 / factor.abs()),
                ),
            );
        }
    }

    fn judge_torque_sign(&mut self, pushed: &Pushed) -> Result<(), Ended> {
        if pushed.change[Sensor::Speed] * self.settings.direction > 0.0 {
            self.torque_sign_is_right = true;
            self.report(Grade::Good, "the DUT's torque and `speed` have the same sign".into());
        } else {
            let text = "the DUT's torque and `speed` have opposite signs: a positive torque turns \
                        the shaft backwards. `reversed` cannot mend this, as it turns both round. \
                        Change the sign of the setpoint's `scale` in the `torque` command of `dut`, \
                        or the direction of the drive's encoder";
            self.report(Grade::Fix, text.into());
        }
        self.go_on_unless_mistaken()
    }

    async fn turn_at_full_speed(&mut self, drive: Drive) -> Result<(), Ended> {
        let (own, drive_name) = (Sensor::speed_of(drive), name(drive));
        let setpoint_rpm = self.settings.direction * self.settings.speed_rpm;
        let setpoint = own.text(setpoint_rpm);
        let when = format!(
            "while the {drive_name} went to {setpoint}, which its own speed limit must allow"
        );
        let mean = self
            .attempt(&when, async |trial| {
                trial.ramp_to(drive, setpoint_rpm).await?;
                let mean = trial.settled_mean().await?;
                trial.ramp_to(drive, 0.0).await?;
                Ok(mean)
            })
            .await?;
        let reached = own.text(mean[own]);
        if own.agree(mean[own], setpoint_rpm) {
            self.report(
                Grade::Good,
                format!("the {drive_name} follows its speed setpoint: {reached} for {setpoint}"),
            );
        } else {
            self.report(
                Grade::Fix,
                format!(
                    "the {drive_name} follows a low speed, but holds {reached} for {setpoint}. Raise \
                     the drive's own speed limit, such as an ODrive's `vel_limit`, above `limits.speed`"
                ),
            );
        }
        self.go_on_unless_mistaken()
    }
}
