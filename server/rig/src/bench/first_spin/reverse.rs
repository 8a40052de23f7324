//! The other direction. A file that is right one way may still send or read the other sign wrongly.

use prony_base::Drive;

use super::readings::{Readings, SPEEDS, Sensor, TORQUES};
use super::{Ended, Grade, Spin, name, other};

const ADVICE: &str = "The other sign is right, so look for an unsigned type, a wrong direction \
                      bit, or a limit with a scale of its own";

impl Spin<'_> {
    pub(super) async fn check_reverse(&mut self) -> Result<(), Ended> {
        let mut has_turned = false;
        for drive in [Drive::Load, Drive::Dut] {
            if self.settings.can_turn_back(self.file, drive) {
                self.turn_back(drive).await?;
                has_turned = true;
            }
        }
        if !has_turned {
            let why = match self.settings.is_one_way {
                true => "the spin was to go one way only",
                false => "the drives cannot both go that way at a set speed",
            };
            self.report(Grade::Note, format!("reverse speeds were not checked, as {why}"));
        }
        for giver in [Drive::Dut, Drive::Load] {
            let takes_it = self.settings.takes_reverse_torque(self.file, giver);
            if takes_it && self.settings.can_turn(self.file, other(giver)) {
                self.step_back(giver).await?;
            } else if takes_it {
                let (giver, holder) = (name(giver), name(other(giver)));
                let why = format!("that needs a {holder} that can turn the shaft at a set speed");
                let text = format!("the {giver}'s reverse torque was not checked; {why}");
                self.report(Grade::Note, text);
            }
        }
        Ok(())
    }

    async fn turn_back(&mut self, drive: Drive) -> Result<(), Ended> {
        let (own, goal_rpm) =
            (Sensor::speed_of(drive), -self.settings.direction * self.settings.slow_rpm);
        let when = format!("while the {} turned the shaft in reverse", name(drive));
        let (setpoint_rpm, mut mean) =
            self.attempt(&when, async |trial| trial.turn(drive, goal_rpm).await).await?;
        let what =
            format!("at a reverse speed of {} by the {}", own.text(setpoint_rpm), name(drive));
        // A DUT may read no speed while it is off, which has been noted.
        if drive == Drive::Load && self.speed_needs_dut_on {
            mean.0[Sensor::Speed as usize] = f64::NAN;
        }
        self.judge_reverse(&what, setpoint_rpm, mean, SPEEDS)
    }

    async fn step_back(&mut self, giver: Drive) -> Result<(), Ended> {
        let [speed_rpm, goal_nm] = [self.settings.slow_rpm, -self.settings.torque_nm]
            .map(|it| it * self.settings.direction);
        let when = format!("while the {} gave a reverse torque", name(giver));
        let step = self
            .attempt(&when, async |trial| trial.step_against_motor(giver, speed_rpm, goal_nm).await)
            .await?;
        let size = Sensor::torque_of(giver).text(step.setpoint_nm);
        let what = format!("of a reverse step of {size} by the {}", name(giver));
        if !step.speed_was_held || step.change.text(TORQUES).is_empty() {
            let why = "as the speed was not held, or nothing measures torque";
            self.report(Grade::Unchecked, format!("nothing is known {what}, {why}"));
            return Ok(());
        }
        self.judge_reverse(&what, step.setpoint_nm, step.change, TORQUES)
    }

    fn judge_reverse(
        &mut self,
        what: &str,
        setpoint: f64,
        shown: Readings,
        sensors: [Sensor; 3],
    ) -> Result<(), Ended> {
        let agrees = |&it: &Sensor| shown[it].is_nan() || it.agree(shown[it], setpoint);
        let text = format!("{what}, {}", shown.text(sensors));
        match sensors.iter().all(agrees) {
            true => self.report(Grade::Good, text),
            false => self.report(Grade::Fix, format!("{text}. {ADVICE}")),
        }
        self.go_on_unless_mistaken()
    }
}
