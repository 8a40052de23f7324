//! Putting firmware on the DUT, and reading back that it is there.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use prony_proto::EMULATED_BOARD;
use prony_sim::{FIRMWARES, Simulation};
use tokio::sync::{oneshot, watch};

use super::supervisor::Order;
use super::{Bench, BenchError, BenchState, Ending, Session};
use crate::devices::{DeviceIdentity, Firmware, Image};

const BOOT_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone, Debug)]
pub enum FirmwareChoice {
    /// Built into the program, for a virtual DUT. Any other DUT must be running it already.
    Controller(String),
    Image(Arc<Image>),
}

/// The virtual devices of this process, and the built-in controller that their DUT runs.
pub struct VirtualDut {
    simulation: Arc<Simulation>,
    controller: Mutex<Option<String>>,
}

impl VirtualDut {
    pub fn new(simulation: Arc<Simulation>) -> Self {
        Self { simulation, controller: Mutex::new(Some(FIRMWARES[0].into())) }
    }

    fn controller(&self) -> std::sync::MutexGuard<'_, Option<String>> {
        self.controller.lock().unwrap_or_else(|held| held.into_inner())
    }

    pub async fn load(&self, choice: &FirmwareChoice) -> Result<(), String> {
        let (firmware, controller) = match choice {
            FirmwareChoice::Controller(name) => {
                (prony_sim::Firmware::Native(name.clone()), Some(name.clone()))
            }
            FirmwareChoice::Image(image) => (prony_sim::Firmware::Image(image.bytes.clone()), None),
        };
        *self.controller() = None;
        let simulation = self.simulation.clone();
        let flashed = tokio::task::spawn_blocking(move || simulation.flash(firmware)).await;
        flashed.map_err(|error| error.to_string())?.map_err(|error| error.to_string())?;
        *self.controller() = controller;
        Ok(())
    }
}

impl FirmwareChoice {
    /// What the DUT is to say of itself.
    pub fn identity(&self) -> Firmware {
        match self {
            Self::Image(image) => image.firmware.clone(),
            Self::Controller(name) => {
                let (version, commit) = prony_sim::native_identity();
                let commit = Some(commit.to_owned()).filter(|commit| !commit.is_empty());
                Firmware { name: name.clone(), version: version.into(), commit, sha256: None }
            }
        }
    }
}

impl Bench {
    /// The built-in controllers that a run may choose from.
    pub fn controllers(&self) -> &'static [&'static str] {
        if self.virtual_dut.is_some() { &FIRMWARES } else { &[] }
    }

    /// The board that an image must be for; none if this bench cannot flash.
    pub fn image_board(&self) -> Option<&str> {
        let emulated = self.virtual_dut.as_ref().map(|_| EMULATED_BOARD);
        emulated.or(self.file.flash.as_ref().map(|flash| flash.board.as_str()))
    }

    /// What has to be flashed for a run that asks for this. A virtual DUT has a default, so that
    /// no run inherits the firmware of the one before it.
    pub fn to_flash(
        &self,
        asked: Option<FirmwareChoice>,
    ) -> Result<Option<FirmwareChoice>, BenchError> {
        let unsuitable = |why: String| Err(BenchError::Unsuitable(why));
        let default =
            self.virtual_dut.as_ref().map(|_| FirmwareChoice::Controller(FIRMWARES[0].into()));
        match (asked.or(default), &self.virtual_dut) {
            (Some(FirmwareChoice::Image(_)), Some(dut)) if !dut.simulation.runs_images() => {
                unsuitable(prony_sim::FlashError::ImageOnCan.to_string())
            }
            (Some(FirmwareChoice::Image(image)), _) => match self.image_board() {
                Some(board) if board == image.board => Ok(Some(FirmwareChoice::Image(image))),
                Some(board) => unsuitable(format!(
                    "the image is for board {}, and this DUT is {board}",
                    image.board
                )),
                None => unsuitable(
                    "the bench file has no `dut.flash`, so this DUT cannot be flashed".into(),
                ),
            },
            (Some(FirmwareChoice::Controller(name)), Some(dut)) => {
                let is_loaded = dut.controller().as_ref() == Some(&name);
                Ok((!is_loaded).then_some(FirmwareChoice::Controller(name)))
            }
            (Some(FirmwareChoice::Controller(name)), None) => {
                match self.dut_identity().and_then(|dut| dut.firmware) {
                    Some(running) if running.name != name => unsuitable(format!(
                        "the DUT runs {}, not {name}; give an image to flash",
                        running.name
                    )),
                    _ => Ok(None),
                }
            }
            (None, _) => Ok(None),
        }
    }

    /// Why an image under emulation has stopped, if it has. To its driver it has just gone silent.
    pub async fn emulation_fault(&self) -> Option<String> {
        let dut = self.virtual_dut.as_ref().filter(|dut| dut.controller().is_none())?;
        let simulation = dut.simulation.clone();
        let fault = tokio::task::spawn_blocking(move || simulation.image_fault()).await;
        fault.ok().flatten().map(|fault| fault.to_string())
    }

    /// Puts the default back in place of an image, whose emulator would keep a core busy. Also
    /// waits out the end of a flashing that failed, so that the bench is free afterwards.
    pub async fn end_emulation(&self) {
        let emulating = self.virtual_dut.as_ref().is_some_and(|dut| dut.controller().is_none());
        if emulating && let Ok(flashing) = self.begin_flashing().await {
            _ = flashing
                .flash(&FirmwareChoice::Controller(FIRMWARES[0].into()), &mut Vec::new())
                .await;
        }
        _ = self.status().wait_for(|status| status.state != BenchState::Flashing).await;
    }

    fn dut_identity(&self) -> Option<DeviceIdentity> {
        self.status.borrow().devices.first().filter(|dut| dut.connected)?.identity.clone()
    }

    /// Takes the bench for flashing. The DUT need not answer, as a bad image must be replaceable.
    pub async fn begin_flashing(&self) -> Result<Flashing, BenchError> {
        let (answer, answered) = oneshot::channel();
        let (stop, stopped) = watch::channel(None);
        _ = self.orders.send(Order::Flash { stop, answer });
        answered.await.map_err(|_| BenchError::Gone)??;
        Ok(Flashing { bench: self.clone(), stopped })
    }
}

/// A hold on the bench in which nothing is enabled. Dropping it frees the bench.
pub struct Flashing {
    bench: Bench,
    stopped: watch::Receiver<Option<Ending>>,
}

impl Flashing {
    async fn stop(&self) -> Ending {
        let mut stopped = self.stopped.clone();
        let ending = stopped.wait_for(Option::is_some).await.ok().and_then(|ending| ending.clone());
        ending.unwrap_or_else(|| Ending::Fault(BenchError::Gone.to_string()))
    }

    /// Flashes, and waits until the DUT is back with the right identity. `log` gets the output of
    /// the flash command.
    pub async fn flash(
        &self,
        choice: &FirmwareChoice,
        log: &mut Vec<String>,
    ) -> Result<(), Ending> {
        let bench = &self.bench;
        // A bootloader may need the very port that the driver holds.
        let port_is_free = bench.release_dut().await;
        let written = match (&bench.virtual_dut, &bench.file.flash, choice) {
            (Some(dut), ..) => dut.load(choice).await,
            (None, Some(command), FirmwareChoice::Image(image)) => {
                command.run(image, self.stop(), log).await
            }
            _ => Err("this DUT cannot be flashed".into()),
        };
        drop(port_is_free);
        let patience = if written.is_ok() { BOOT_PATIENCE } else { BOOT_PATIENCE / 10 };
        tokio::select! {
            biased;
            ending = self.stop() => return Err(ending),
            () = bench.connected(patience) => {}
        }
        written.map_err(|cause| Ending::Fault(format!("flashing failed: {cause}")))?;
        self.verify(choice).map_err(Ending::Fault)
    }

    fn verify(&self, choice: &FirmwareChoice) -> Result<(), String> {
        let Some(DeviceIdentity { firmware: Some(found), model, .. }) = self.bench.dut_identity()
        else {
            let problem = self.bench.status.borrow().devices[0].problem.clone().unwrap_or_default();
            return Err(format!("the DUT does not come back after flashing: {problem}"));
        };
        let expected = Firmware { sha256: None, ..choice.identity() };
        match choice {
            _ if found != expected => {
                Err(format!("after flashing {expected}, the DUT says that it runs {found}"))
            }
            FirmwareChoice::Image(image) if image.board != model => Err(format!(
                "the image is for board {}, and the DUT says that it is {model}",
                image.board
            )),
            _ => Ok(()),
        }
    }

    /// Goes on to a run, unless a stop has come in the meantime.
    pub async fn into_session(self) -> Result<Session, Ending> {
        let session = self.bench.take(true).await;
        let stopped = self.stopped.borrow().clone();
        session.map_err(|error| stopped.unwrap_or(Ending::Fault(error.to_string())))
    }
}
