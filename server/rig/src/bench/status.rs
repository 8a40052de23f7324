//! What a bench tells those who watch it.

use prony_base::trace::Channel;
use prony_base::{DeviceIdentity, Limits, Role};
use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum BenchState {
    /// A device is not answering yet. Nothing is enabled.
    Connecting,
    /// Every device answers, and both drives are off.
    Idle,
    /// The DUT is getting its firmware. Nothing is enabled.
    Flashing,
    /// A run may command the drives.
    Running,
    /// The ordered stop is under way.
    Stopping,
    /// Stopped by a fault, and stays so until someone acknowledges it.
    Faulted,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct BenchStatus {
    pub name: String,
    /// True when no real shaft turns.
    #[serde(rename = "virtual")]
    pub is_virtual: bool,
    pub state: BenchState,
    /// The cause of the latched fault.
    #[schema(required)]
    pub fault: Option<String>,
    /// An interlock that is open now, and keeps runs from starting.
    #[schema(required)]
    pub interlock: Option<String>,
    pub devices: Vec<DeviceStatus>,
    pub limits: Limits,
    /// In the order of the live stream's columns.
    pub channels: Vec<Channel>,
    /// Null until the DUT has answered.
    #[schema(required)]
    pub stream: Option<StreamRate>,
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct DeviceStatus {
    /// `DUT`, `load`, or an instrument's name in the bench file.
    pub name: String,
    pub role: Role,
    pub driver: String,
    /// The port and its settings.
    pub link: String,
    pub connected: bool,
    /// Whether its power stage is on.
    pub enabled: bool,
    /// Why it is not connected, or the fault that it reports.
    // None for a drive that only waits for the bench's supply to switch on.
    #[schema(required)]
    pub problem: Option<String>,
    #[schema(required)]
    pub identity: Option<DeviceIdentity>,
}

/// The live stream carries every `decimation`th sample of the DUT's control loop.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct StreamRate {
    pub control_period_s: f64,
    pub decimation: u32,
}

impl StreamRate {
    /// For a DUT without a clock.
    pub const OF_HOST: Self =
        Self { control_period_s: super::host_clock::HOST_PERIOD.as_secs_f64(), decimation: 1 };
}
