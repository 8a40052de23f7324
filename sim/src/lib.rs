//! The virtual bench: a physical plant, and devices around it that speak real wire protocols.
//!
//! [`Rig`] is the whole bench in bench time, without I/O. [`Simulation`] gives one ports
//! that a host can open, and runs it in real time or on the host's simulated clock.

mod analyser;
mod can_bus;
mod can_frame;
mod companion;
mod dbc_inverter;
mod dc_link;
mod dut;
mod endpoint;
mod line;
mod load;
mod magtrol;
mod memory_port;
mod modbus;
mod pacing;
pub mod plant;
mod power_stage;
mod prony_node;
mod real_time;
mod rig;
mod sensors;
mod simulation;
mod slcan;
mod supply;
mod terminal;
mod twin;
mod vendors;
mod vxi11;
mod wiring;
mod wrong_setting;

pub use can_bus::CanBus;
pub use companion::Companion;
pub use dut::{FIRMWARES, Firmware, FlashError, ImageFault, native_identity};
pub use endpoint::{Address, Transport};
pub use line::Line;
pub use load::LoadModel;
pub use magtrol::MagtrolModel;
pub use memory_port::MemoryPort;
pub use pacing::Pace;
pub use prony_priority::{give_way_on_this_thread, prefer_this_thread};
pub use rig::{PortConfig, Rig, RigConfig};
pub use sensors::SensorErrors;
pub use simulation::Simulation;
pub use slcan::SlcanModel;
pub use supply::SupplyModel;
pub use twin::{CanTwin, Role, SerialTwin, Twin};
#[doc(hidden)]
pub use vendors::VendorTwin;
#[doc(hidden)]
pub use wrong_setting::WrongSetting;

/// The control period of the virtual DUT, and the step of the whole rig.
pub const TICK_NS: u32 = prony_drive::BoardInfo::VIRTUAL.tick_ns;
const TICK_S: f64 = TICK_NS as f64 / 1e9;
const RAD_S_PER_RPM: f64 = std::f64::consts::TAU / 60.0;
