//! The guided first spin: it turns the shaft gently, and says what is wrong in the bench file. The
//! manual is `docs/first-spin.md`.
//!
//! Any sign, scale or reading may be wrong here. So each check relies only on those before it, a
//! setpoint grows only while no sensor shows too much, and the first mistake ends the spin.

mod advice;
mod clearing;
mod readings;
mod reverse;
mod settings;
mod silent_trial;
mod speeds;
mod torques;
mod trial;
mod watchdogs;

use prony_base::{Abilities, Drive};
pub use settings::SpinSettings;
use tokio::sync::watch;
use trial::{Halt, Trial};

use super::{Bench, BenchFile, Ending};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grade {
    Good,
    Note,
    /// The check could not be made, and has not passed.
    Unchecked,
    Fix,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    pub grade: Grade,
    pub text: String,
}

impl Finding {
    pub fn new(grade: Grade, text: impl Into<String>) -> Self {
        Self { grade, text: text.into() }
    }
}

/// The spin ends here, and a finding says why.
struct Ended;

struct Spin<'a> {
    bench: &'a Bench,
    file: &'a BenchFile,
    settings: SpinSettings,
    abort: watch::Receiver<Option<String>>,
    tell: &'a mut dyn FnMut(Finding),
    has_mistake: bool,
    /// The DUT's torque has turned the free shaft the right way.
    torque_sign_is_right: bool,
    /// `speed` reads nothing while the DUT is off.
    speed_needs_dut_on: bool,
    /// The machines whose torque has been measured while the other held the speed.
    measured_torque: Vec<Drive>,
}

/// Does every check that the bench allows. `tell` gets each finding, and only while the drives are
/// off. A cause in `abort` stops the bench and ends the spin.
pub async fn first_spin(
    bench: &Bench,
    settings: SpinSettings,
    abort: watch::Receiver<Option<String>>,
    tell: &mut dyn FnMut(Finding),
) {
    let file = bench.file();
    let measured_torque = Vec::new();
    let mut spin = Spin {
        bench,
        file,
        settings,
        abort,
        tell,
        has_mistake: false,
        torque_sign_is_right: false,
        speed_needs_dut_on: false,
        measured_torque,
    };
    let left_out = if spin.check_speeds().await.is_err() {
        "the torques, the reverse direction and the watchdogs"
    } else if spin.check_torques().await.is_err() {
        "the reverse direction and the watchdogs"
    } else if spin.check_reverse().await.is_err() {
        "the watchdogs"
    } else {
        if spin.check_watchdogs().await.is_ok() {
            // A load that its watchdog has switched off leaves the shaft coasting.
            _ = spin.attempt("after the last check", async |_| Ok(())).await;
        }
        return;
    };
    spin.report(Grade::Unchecked, format!("{left_out} were not checked, as the spin ended early"));
}

fn name(drive: Drive) -> &'static str {
    if drive == Drive::Dut { "DUT" } else { "load" }
}

fn other(drive: Drive) -> Drive {
    if drive == Drive::Dut { Drive::Load } else { Drive::Dut }
}

/// None of them for a load that the bench does not have.
fn abilities(file: &BenchFile, drive: Drive) -> Abilities {
    match drive {
        Drive::Dut => file.dut.abilities(),
        Drive::Load => file.load.as_ref().map(|load| load.abilities()).unwrap_or_default(),
    }
}

impl<'a> Spin<'a> {
    fn report(&mut self, grade: Grade, text: String) {
        self.has_mistake |= grade == Grade::Fix;
        (self.tell)(Finding { grade, text });
    }

    fn go_on_unless_mistaken(&self) -> Result<(), Ended> {
        if self.has_mistake { Err(Ended) } else { Ok(()) }
    }

    /// Does `work` in a session of its own, from a shaft at rest to the end of the ordered stop.
    async fn in_session<T>(
        &mut self,
        work: impl AsyncFnOnce(&mut Trial<'a>) -> Result<T, Halt>,
    ) -> Result<(Result<T, Halt>, (Ending, Vec<String>)), Ended> {
        let session = match self.bench.begin().await {
            Ok(session) => session,
            Err(error) => {
                self.report(Grade::Fix, error.to_string());
                return Err(Ended);
            }
        };
        let mut trial = Trial::new(session, self.bench, self.settings, self.abort.clone());
        let result = match trial.wait_for_rest().await {
            Ok(()) => work(&mut trial).await,
            Err(halt) => Err(halt),
        };
        Ok((result, trial.stop().await))
    }

    /// As [`Self::in_session`], where any halt or fault ends the spin. `when` starts a sentence.
    async fn attempt<T>(
        &mut self,
        when: &str,
        work: impl AsyncFnOnce(&mut Trial<'a>) -> Result<T, Halt>,
    ) -> Result<T, Ended> {
        let (result, (ending, _)) = self.in_session(work).await?;
        self.conclude(when, result, ending)
    }

    fn conclude<T>(
        &mut self,
        when: &str,
        result: Result<T, Halt>,
        ending: Ending,
    ) -> Result<T, Ended> {
        if let Err(Halt::Guard(cause)) = &result {
            self.report(Grade::Fix, format!("{when}, {cause}"));
        }
        match ending {
            Ending::Finished => return result.map_err(|_| Ended),
            Ending::Aborted(cause) => self.report(Grade::Fix, format!("stopped on {cause}")),
            Ending::Fault(cause) => {
                self.report(Grade::Fix, format!("{when}, the bench tripped: {cause}"));
            }
        }
        Err(Ended)
    }
}
