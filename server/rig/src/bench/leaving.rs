//! The end of a bench's thread: leaving each device, and closing the CAN adapters.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use futures_util::future::join_all;
use prony_base::Role;
use tokio::task::{JoinHandle, spawn_local};
use tokio::time::timeout;

use super::{Bench, BenchFile};

/// For the DUT, for the load, and for all other devices together.
const PATIENCE: Duration = Duration::from_secs(3);

impl Bench {
    /// Ends the bench in order, for every handle: stops it, waits until it is at rest, has each
    /// driver leave its device as it found it, and closes the adapters.
    #[doc(hidden)]
    pub async fn leave(&self, cause: &str) {
        self.stop(cause);
        self.is_leaving.store(true, Ordering::SeqCst);
        self.orders.closed().await;
    }
}

/// `drivers` are the tasks that serve the devices. Each goes on until its device's turn, so that no
/// watchdog runs out meanwhile.
pub async fn leave_devices(file: &Arc<BenchFile>, drivers: &mut Vec<JoinHandle<()>>) {
    // An adapter that is closed and opened again may be off the bus for longer than a watchdog.
    let _open_buses: Vec<_> = file.buses.iter().map(|(_, bus)| bus.keep_open()).collect();
    let mut turns = [Vec::new(), Vec::new(), Vec::new()];
    for (place, (device, driver)) in file.devices().zip(drivers.drain(..)).enumerate() {
        let turn = [Role::Dut, Role::Load].iter().position(|&role| role == device.role);
        turns[turn.unwrap_or(2)].push(leave_device(file.clone(), place, driver));
    }
    for turn in turns {
        // Tasks of their own, so that a driver's panic does not keep the others from leaving.
        join_all(turn.into_iter().map(spawn_local)).await;
    }
}

async fn leave_device(file: Arc<BenchFile>, place: usize, driver: JoinHandle<()>) {
    end(driver).await;
    let device = file.devices().nth(place).expect("each driver has its device");
    if timeout(PATIENCE, device.driver.leave()).await.is_err() {
        tracing::warn!("{} was not left as it was found, as it took too long", device.name);
    }
}

pub async fn close_adapters(file: &BenchFile, drivers: Vec<JoinHandle<()>>) {
    join_all(drivers.into_iter().map(end)).await;
    join_all(file.buses.iter().map(|(_, bus)| bus.closed())).await;
}

async fn end(driver: JoinHandle<()>) {
    driver.abort();
    _ = driver.await;
}
