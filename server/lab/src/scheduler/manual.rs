//! Manual control: an operator gives the drives their setpoints.

use prony_base::{Command, Drive, Setpoint};
use prony_plan::Program;
use prony_records::store::Store;
use prony_rig::bench::FirmwareChoice;
use thiserror::Error;
use tokio::sync::mpsc;

use super::Station;
use crate::runner::{Job, StartError};

/// More than a page sends in the time that the run takes to read them.
const QUEUED_COMMANDS: usize = 32;

#[derive(Debug, Error)]
pub enum ManualError {
    #[error("manual control is not armed for this run; it may have lapsed or been stopped")]
    NotArmed,
    #[error("orders are coming too fast")]
    TooFast,
    /// Nothing has changed, and the bench runs on.
    #[error("{0}")]
    Forbidden(String),
}

pub(super) struct Manual {
    run_id: i64,
    armed_by: String,
    commands: mpsc::Sender<Option<Command>>,
    /// The DUT's and the load's.
    setpoints: [Setpoint; 2],
}

impl Station {
    /// Starts a run that waits for commands. Nothing is enabled until the first setpoint.
    pub async fn arm(
        &self,
        store: &Store,
        firmware: Option<FirmwareChoice>,
        started_by: String,
    ) -> Result<i64, StartError> {
        let (commands, inbox) = mpsc::channel(QUEUED_COMMANDS);
        let program = Program { name: "Manual control".into(), ..Program::default() };
        let armed_by = started_by.clone();
        let job = Job {
            plan_file: String::new(),
            plan_text: String::new(),
            program,
            firmware,
            baseline: None,
            manual: Some(inbox),
            started_by,
        };
        let run_id = self.start(store, job).await?.id;
        *self.manual.lock().await =
            Some(Manual { run_id, armed_by, commands, setpoints: [Setpoint::Off; 2] });
        Ok(run_id)
    }

    pub async fn is_armed_by(&self, name: &str) -> bool {
        self.manual.lock().await.as_ref().is_some_and(|manual| manual.armed_by == name)
    }

    /// Keeps manual control from lapsing, and gives a drive a setpoint if there is one.
    pub async fn steer(
        &self,
        run_id: i64,
        wanted: Option<(Drive, Setpoint)>,
    ) -> Result<(), ManualError> {
        let mut manual = self.manual.lock().await;
        let manual = manual
            .as_mut()
            .filter(|manual| manual.run_id == run_id)
            .ok_or(ManualError::NotArmed)?;
        let file = self.bench.file();
        let command = wanted.map(|(drive, setpoint)| {
            let ramp_per_s =
                matches!(setpoint, Setpoint::SpeedRpm(_)).then_some(file.ramp_rpm_per_s);
            Command { drive, setpoint, ramp_per_s }
        });
        if let Some(why) = command.and_then(|command| file.forbids(&command, manual.setpoints)) {
            return Err(ManualError::Forbidden(why));
        }
        // A brake's speed may be set ahead of the DUT's torque, but never against it.
        if let (Some((Drive::Load, load)), Some(abilities), [dut, _]) =
            (wanted, file.capabilities().load, manual.setpoints)
            && !matches!(dut, Setpoint::Off | Setpoint::TorqueNm(0.0))
            && abilities.would_have_to_drive(load, dut)
        {
            return Err(ManualError::Forbidden(
                "this load is a brake, which cannot drive the shaft".into(),
            ));
        }
        manual.commands.try_send(command).map_err(|error| match error {
            mpsc::error::TrySendError::Full(_) => ManualError::TooFast,
            mpsc::error::TrySendError::Closed(_) => ManualError::NotArmed,
        })?;
        if let Some((drive, setpoint)) = wanted {
            manual.setpoints[usize::from(drive == Drive::Load)] = setpoint;
        }
        Ok(())
    }

    /// Ends manual control with the ordered stop. Safe to repeat.
    pub async fn disarm(&self) {
        self.disarm_with(None).await;
    }

    /// As [`Self::disarm`]. The run's log names the control.
    #[doc(hidden)]
    pub async fn disarm_with(&self, control: Option<&str>) {
        let mut manual = self.manual.lock().await;
        if manual.is_some() {
            self.operator.note_disarm(control);
        }
        *manual = None;
    }
}
