//! The watchdogs: Prony falls silent toward one drive while it runs, and sees whether it stops.

use prony_base::Drive;

use super::silent_trial::{Duty, Sign};
use super::{Ended, Grade, Spin, abilities, name, other};
use crate::bench::Ending;

/// A drive may stop later than is stated by this time, and this share of the stated one.
const MARGIN_S: f64 = 0.1;
const MARGIN_SHARE: f64 = 0.1;
/// The share of the DUT's watchdog time that a load has to sit out. Heartbeats are not instant.
const OUTLASTED_SHARE: f64 = 0.75;

fn milliseconds(time_s: f64) -> String {
    format!("{:.0} ms", time_s * 1e3)
}

impl Spin<'_> {
    pub(super) async fn check_watchdogs(&mut self) -> Result<(), Ended> {
        for drive in [Drive::Dut, Drive::Load] {
            let Some(stated_s) = abilities(self.file, drive).watchdog_s else { continue };
            match self.duty(drive) {
                Some(duty) => self.check_watchdog(drive, duty, stated_s).await?,
                None => {
                    let why = "it can neither turn the shaft nor give a torque";
                    self.report(
                        Grade::Unchecked,
                        format!("the {}'s watchdog was not tried, as {why}", name(drive)),
                    );
                }
            }
        }
        Ok(())
    }

    fn duty(&self, drive: Drive) -> Option<Duty> {
        let has_torque = self.measured_torque.contains(&drive);
        let against_motor = has_torque && abilities(self.file, other(drive)).motoring;
        let can_turn = self.settings.can_turn(self.file, drive);
        // A load may react by braking, and must not do that against a DUT that holds the speed.
        if against_motor && (drive == Drive::Dut || !can_turn) {
            Some(Duty::GivesTorque)
        } else if can_turn {
            Some(Duty::TurnsFreeShaft)
        } else if has_torque {
            Some(Duty::DrivesBrake)
        } else {
            self.settings.can_give_torque(self.file, drive).then_some(Duty::Idles)
        }
    }

    /// Clears the fault that the silence causes in that drive, and no other.
    async fn fall_silent(
        &mut self,
        drive: Drive,
        duty: Duty,
        times_s: [f64; 2],
    ) -> Result<(Sign, f64), Ended> {
        let when = format!("while the {}'s watchdog was tried", name(drive));
        let (result, (mut ending, faults)) =
            self.in_session(async |trial| trial.try_silence(drive, duty, times_s).await).await?;
        if result.is_ok() && !faults.is_empty() && self.abort.borrow().is_none() {
            self.clear_silence(drive, &when, faults).await?;
            ending = Ending::Finished;
        }
        self.conclude(&when, result, ending)
    }

    async fn check_watchdog(
        &mut self,
        drive: Drive,
        duty: Duty,
        stated_s: f64,
    ) -> Result<(), Ended> {
        let latest_s = stated_s + MARGIN_S + MARGIN_SHARE * stated_s;
        let (sign, silence_s) =
            self.fall_silent(drive, duty, [latest_s, 2.0 * stated_s + 0.5]).await?;
        let (subject, key) = (format!("the {}", name(drive)), name(drive).to_lowercase());
        let (stated, silence) = (milliseconds(stated_s), milliseconds(silence_s));
        let advice = format!(
            "Set the drive's own command timeout, and make `watchdog` under `{key}` say the same"
        );
        let (grade, text) = match sign {
            Sign::Seen(sensor, after_s) => {
                let seen = format!(
                    "{subject} stopped {} into a silence, as {sensor} shows",
                    milliseconds(after_s)
                );
                match after_s <= latest_s || duty != Duty::GivesTorque {
                    true => (Grade::Good, format!("{seen}; its watchdog is stated as {stated}")),
                    false => (
                        Grade::Fix,
                        format!("{seen}, but its watchdog is stated as {stated}. {advice}"),
                    ),
                }
            }
            Sign::Reported => (
                Grade::Good,
                format!(
                    "{subject} stopped within a silence of {silence}; its watchdog is stated as {stated}"
                ),
            ),
            Sign::Lost => (
                Grade::Unchecked,
                format!(
                    "{subject}'s watchdog is not confirmed: its link had to be opened anew after the silence, and no other device showed it stopping"
                ),
            ),
            Sign::None if duty == Duty::Idles => (
                Grade::Unchecked,
                format!(
                    "{subject}'s watchdog is not confirmed: it reported nothing after a silence of \
                     {silence}, and nothing else can show that on this bench. {advice}"
                ),
            ),
            Sign::None => (
                Grade::Fix,
                format!(
                    "{subject} did not stop in a silence of {silence}, though its watchdog is stated \
                     as {stated}, so Prony switched it off. {advice}"
                ),
            ),
        };
        self.report(grade, text);
        match (drive, grade, abilities(self.file, Drive::Dut).watchdog_s) {
            (Drive::Load, Grade::Good, Some(dut_s)) => self.check_load_outlasts(duty, dut_s).await,
            _ => Ok(()),
        }
    }

    /// If the host dies, the load has to be the last to let go.
    async fn check_load_outlasts(&mut self, duty: Duty, dut_s: f64) -> Result<(), Ended> {
        let (sign, silence_s) =
            self.fall_silent(Drive::Load, duty, [OUTLASTED_SHARE * dut_s; 2]).await?;
        let (silence, dut) = (milliseconds(silence_s), milliseconds(dut_s));
        let (grade, text) = match sign {
            Sign::None => (Grade::Good, format!("the load runs on through a silence of {silence}")),
            Sign::Lost => (
                Grade::Unchecked,
                "whether the load outlasts the DUT in a silence could not be seen".into(),
            ),
            Sign::Seen(..) | Sign::Reported => (
                Grade::Fix,
                format!(
                    "the load stopped within a silence of {silence}, before the DUT's watchdog of \
                     {dut}, so the DUT could run away. Lengthen the load's own command timeout to \
                     what `watchdog` under `load` says"
                ),
            ),
        };
        self.report(grade, text);
        Ok(())
    }
}
