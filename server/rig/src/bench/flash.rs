//! Putting firmware on the DUT, and reading back that it is there.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::BoxFuture;
use prony_base::{DeviceIdentity, Firmware, Image};
use prony_drive::{FIRMWARE_COMMIT, FIRMWARE_VERSION};
use prony_proto::EMULATED_BOARD;
use tokio::sync::{oneshot, watch};

use super::supervisor::Order;
use super::{Bench, BenchError, BenchState, Ending, Session};

const BOOT_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone, Debug)]
pub enum FirmwareChoice {
    /// Built into the program, for a virtual DUT. Any other DUT must be running it already.
    Controller(String),
    Image(Arc<Image>),
}

/// Does for a virtual DUT what a probe does for a real one.
pub trait VirtualFlash: Send + Sync {
    /// The built-in controllers. The first is the default.
    fn controllers(&self) -> &'static [&'static str];

    /// The one that it runs; none while that is an image.
    fn controller(&self) -> Option<String>;

    fn why_it_takes_no_image(&self) -> Option<String>;

    fn flash<'a>(&'a self, choice: &'a FirmwareChoice) -> BoxFuture<'a, Result<(), String>>;

    /// Why its image has stopped, if it has.
    fn image_fault(&self) -> BoxFuture<'_, Option<String>>;
}

fn default_firmware(dut: &dyn VirtualFlash) -> FirmwareChoice {
    FirmwareChoice::Controller(dut.controllers()[0].into())
}

impl FirmwareChoice {
    /// What the DUT is to say of itself.
    pub fn identity(&self) -> Firmware {
        match self {
            Self::Image(image) => image.firmware.clone(),
            Self::Controller(name) => {
                let commit = (!FIRMWARE_COMMIT.is_empty()).then(|| FIRMWARE_COMMIT.into());
                Firmware {
                    name: name.clone(),
                    version: FIRMWARE_VERSION.into(),
                    commit,
                    sha256: None,
                }
            }
        }
    }
}

impl Bench {
    /// The built-in controllers that a run may choose from.
    pub fn controllers(&self) -> &'static [&'static str] {
        self.virtual_dut.as_ref().map_or(&[], |dut| dut.controllers())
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
        let default = self.virtual_dut.as_deref().map(default_firmware);
        match (asked.or(default), &self.virtual_dut) {
            (Some(FirmwareChoice::Image(_)), Some(dut))
                if let Some(why) = dut.why_it_takes_no_image() =>
            {
                unsuitable(why)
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
        self.emulating_dut()?.image_fault().await
    }

    fn emulating_dut(&self) -> Option<&dyn VirtualFlash> {
        self.virtual_dut.as_deref().filter(|dut| dut.controller().is_none())
    }

    /// Puts the default back in place of an image, whose emulator would keep a core busy. Also
    /// waits out the end of a flashing that failed, so that the bench is free afterwards.
    pub async fn end_emulation(&self) {
        if let Some(dut) = self.emulating_dut()
            && let Ok(flashing) = self.begin_flashing().await
        {
            _ = flashing.flash(&default_firmware(dut), &mut Vec::new()).await;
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

/// A lock on the bench, under which nothing is enabled. Dropping it frees the bench.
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
        // A bootloader may need the very port that the driver has open.
        let port_is_free = bench.release_dut().await;
        let written = match (&bench.virtual_dut, &bench.file.flash, choice) {
            (Some(dut), ..) => dut.flash(choice).await,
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
