//! What every part of the server speaks of: units, YAML files, setpoints, limits and traces.
//!
//! Nothing here does I/O or reads a clock.

mod capabilities;
pub mod document;
mod identity;
mod image;
mod limits;
mod sensor_error;
mod setpoint;
pub mod trace;
pub mod units;
pub mod wording;

pub use capabilities::{Abilities, Capabilities, MACHINE_DATA, ParameterSpec};
pub use document::{SourceError, SourceErrors};
pub use identity::{DeviceIdentity, Firmware, Role};
pub use image::{Image, ImageError, MAX_IMAGE_BYTES};
pub use limits::Limits;
pub use sensor_error::SensorError;
pub use setpoint::{Command, Drive, Setpoint};
pub use units::{Quantity, Unit};
