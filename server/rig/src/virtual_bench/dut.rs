//! Flashing the DUT of a virtual bench.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures_util::future::BoxFuture;
use prony_sim::{FIRMWARES, Firmware, FlashError, Simulation};

use crate::bench::{FirmwareChoice, VirtualFlash};

/// The virtual devices of this process, and the built-in controller that their DUT runs.
pub struct VirtualDut {
    simulation: Arc<Simulation>,
    controller: Mutex<Option<String>>,
}

impl VirtualDut {
    pub fn new(simulation: Arc<Simulation>) -> Self {
        Self { simulation, controller: Mutex::new(Some(FIRMWARES[0].into())) }
    }

    fn loaded_controller(&self) -> MutexGuard<'_, Option<String>> {
        self.controller.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn load(&self, choice: &FirmwareChoice) -> Result<(), String> {
        let (firmware, controller) = match choice {
            FirmwareChoice::Controller(name) => {
                (Firmware::Native(name.clone()), Some(name.clone()))
            }
            FirmwareChoice::Image(image) => (Firmware::Image(image.bytes.clone()), None),
        };
        *self.loaded_controller() = None;
        let simulation = self.simulation.clone();
        let flashed = tokio::task::spawn_blocking(move || simulation.flash(firmware)).await;
        flashed.map_err(|error| error.to_string())?.map_err(|error| error.to_string())?;
        *self.loaded_controller() = controller;
        Ok(())
    }
}

impl VirtualFlash for VirtualDut {
    fn controllers(&self) -> &'static [&'static str] {
        &FIRMWARES
    }

    fn controller(&self) -> Option<String> {
        self.loaded_controller().clone()
    }

    fn why_it_takes_no_image(&self) -> Option<String> {
        (!self.simulation.runs_images()).then(|| FlashError::ImageOnCan.to_string())
    }

    fn flash<'a>(&'a self, choice: &'a FirmwareChoice) -> BoxFuture<'a, Result<(), String>> {
        Box::pin(self.load(choice))
    }

    fn image_fault(&self) -> BoxFuture<'_, Option<String>> {
        let simulation = self.simulation.clone();
        Box::pin(async move {
            let fault = tokio::task::spawn_blocking(move || simulation.image_fault()).await;
            fault.ok().flatten().map(|fault| fault.to_string())
        })
    }
}
