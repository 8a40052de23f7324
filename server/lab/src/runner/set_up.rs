//! What comes before a plan's first step: the record, the firmware and the controller's parameters.

use prony_base::{DeviceIdentity, Firmware, Quantity};
use prony_plan::run::Halt;
use prony_records::store::{
    Attachment, Entry, Level, NewRun, Outcome, Provenance, RunWriter, Setting, StoreError,
};
use prony_rig::bench::{Bench, BenchStatus, Ending, FirmwareChoice, Flashing, Session};

use super::Job;
use super::execution::Execution;

pub(crate) fn identities(status: &BenchStatus) -> Vec<DeviceIdentity> {
    status.devices.iter().filter_map(|device| device.identity.clone()).collect()
}

pub(crate) fn running_firmware(status: &BenchStatus) -> Firmware {
    let dut = status.devices.first().and_then(|dut| dut.identity.clone());
    dut.and_then(|dut| dut.firmware).unwrap_or_else(Firmware::unknown)
}

/// The devices are added once the run has them, as flashing changes what they say.
pub(crate) fn new_run(job: &Job, bench: &Bench, to_flash: Option<&FirmwareChoice>) -> NewRun {
    let status = bench.status().borrow().clone();
    let attachments = job.program.includes.iter().chain(&bench.file().attachments);
    NewRun {
        plan: job.program.name.clone(),
        bench: status.name.clone(),
        is_virtual: status.is_virtual,
        firmware: to_flash.map_or_else(|| running_firmware(&status), FirmwareChoice::identity),
        started_by: job.started_by.clone(),
        provenance: Provenance {
            prony_version: env!("CARGO_PKG_VERSION").into(),
            plan_file: job.plan_file.clone(),
            plan_text: job.plan_text.clone(),
            params: job.program.params.iter().map(Setting::from).collect(),
            overrides: job.program.overrides.iter().map(Setting::from).collect(),
            bench_text: bench.file().text.clone(),
            attachments: attachments
                .cloned()
                .map(|(name, text)| Attachment { name, text })
                .collect(),
            limits: Some(status.limits),
            devices: Vec::new(),
            controller_parameters: Vec::new(),
        },
        steps: job.program.steps.iter().map(Into::into).collect(),
        channels: status.channels,
    }
}

/// Gives the session that follows, or how the run ends.
pub(crate) async fn flash(
    flashing: Flashing,
    choice: &FirmwareChoice,
    writer: &mut RunWriter,
) -> Result<Result<Session, (Outcome, String)>, StoreError> {
    writer
        .append([Entry::at_start(Level::Info, format!("Flashing {}", choice.identity()))])
        .await?;
    let mut output = Vec::new();
    let flashed = flashing.flash(choice, &mut output).await;
    let mut log: Vec<_> =
        output.into_iter().map(|line| Entry::at_start(Level::Info, line)).collect();
    if flashed.is_ok() {
        log.push(Entry::at_start(Level::Info, "The DUT has confirmed its identity".into()));
    }
    writer.append(log).await?;

    let session = match flashed {
        Ok(()) => flashing.into_session().await,
        Err(ending) => Err(ending),
    };
    let (outcome, cause) = match session {
        Ok(session) => return Ok(Ok(session)),
        Err(Ending::Aborted(cause)) => (Outcome::Aborted, cause),
        Err(Ending::Fault(cause)) => (Outcome::Faulted, cause),
        Err(Ending::Finished) => (Outcome::Aborted, "the bench was stopped".into()),
    };
    writer.append([Entry::at_start(Level::Error, cause.clone())]).await?;
    Ok(Err((outcome, cause)))
}

impl Execution {
    fn devices(&self, status: &BenchStatus, sha256: Option<String>) -> Entry {
        Entry::Devices {
            firmware: Firmware { sha256, ..running_firmware(status) },
            devices: identities(status),
            is_virtual: status.is_virtual,
            stream_period_s: self.session.period_s(),
        }
    }

    /// A DUT that lives on its DC link says who it is only once that is up.
    pub async fn wait_for_supply(&mut self, sha256: Option<String>) -> Result<(), Halt> {
        if self.session.file().capabilities().supply_range_v().is_none() {
            return Ok(());
        }
        let status = self.during(self.session.supplied()).await?;
        if identities(&status) != identities(self.session.status()) {
            self.recorder.add(self.devices(&status, sha256)).await;
        }
        Ok(())
    }

    /// Records the devices, and sets the controller from its defaults, so that no run inherits
    /// what the one before it changed.
    pub async fn set_up(&mut self, sha256: Option<String>) -> Result<(), Halt> {
        self.recorder.add(self.devices(self.session.status(), sha256)).await;
        for warning in self.session.file().warnings() {
            self.recorder.add(Entry::at_start(Level::Warning, warning.to_string())).await;
        }

        let configured = self.session.configure(true, self.session.file().controller.clone());
        let in_force = self
            .during(configured)
            .await
            .map_err(|why| why.at("the bench file's `dut.controller`"))?;
        self.initial_parameters.clone_from(&in_force);
        let specs = self.session.file().capabilities().controller_parameters;
        let setting = |(name, value): (String, f64)| {
            let unit = specs.iter().find(|spec| spec.name == name)?.unit;
            Some(Setting { name, value: Quantity::new(value, unit).to_string() })
        };
        self.recorder
            .add(Entry::ControllerParameters(in_force.into_iter().filter_map(setting).collect()))
            .await;
        for command in self.session.file().waking_commands() {
            self.send_command(command).await?;
        }
        Ok(())
    }
}

/// For the audit log. The plan comes last, as its name may be of any length.
pub(crate) fn describe(run: &NewRun, is_manual: bool, flashes: bool) -> String {
    let Firmware { name, version, sha256, .. } = &run.firmware;
    let image = sha256.as_ref().map(|hash| format!(" (image {hash:.12})")).unwrap_or_default();
    let verb = if flashes { "flashing" } else { "with" };
    let what = if is_manual { "manual control".into() } else { format!("“{}”", run.plan) };
    let set = run.provenance.overrides.iter().map(|set| format!(", {}={}", set.name, set.value));
    format!("on {}, {verb} {name} {version}{image}: {what}{}", run.bench, set.collect::<String>())
}
