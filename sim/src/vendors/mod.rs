//! Other makers' CAN devices, each known to the host by a DBC file in `test-benches/`. They lay out
//! their frames by hand, and share no code with those files. Each is set up as
//! `docs/devices/inverters.md` asks, and has the habits that the page lists.

mod amk;
mod automotive;
mod automotive_fd;
mod cascadia;
mod drive;
mod odrive;
mod thermocouples;
mod transducer;
mod vesc;

use prony_proto::can::CanFrame;

use crate::rig::RigConfig;
use crate::twin::{CanDevice, Role};
use drive::Drive;

#[derive(Clone, Copy, Debug)]
enum Model {
    ODrive,
    Vesc,
    Cascadia,
    Amk,
    Automotive,
    AutomotiveFd,
    TorqueTransducer,
    Thermocouples,
}

const DRIVES: &[Role] = &[Role::Dut, Role::Load];
const FILES: [(&str, Model, &[Role]); 8] = [
    ("odrive.dbc", Model::ODrive, DRIVES),
    ("vesc.dbc", Model::Vesc, &[Role::Dut]),
    ("cascadia.dbc", Model::Cascadia, DRIVES),
    ("amk.dbc", Model::Amk, &[Role::Dut]),
    ("automotive.dbc", Model::Automotive, DRIVES),
    ("automotive-fd.dbc", Model::AutomotiveFd, DRIVES),
    ("torque-transducer.dbc", Model::TorqueTransducer, &[Role::Instrument]),
    ("thermocouples.dbc", Model::Thermocouples, &[Role::Instrument]),
];

/// One of these devices, in a role that it can have.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct VendorTwin {
    model: Model,
    role: Role,
}

impl VendorTwin {
    /// Whether one of these devices has a DBC file of this name, in any role.
    pub fn knows(file_name: &str) -> bool {
        FILES.iter().any(|(name, ..)| name.eq_ignore_ascii_case(file_name))
    }

    pub fn new(file_name: &str, role: Role) -> Option<Self> {
        let (_, model, roles) =
            FILES.iter().find(|(name, ..)| name.eq_ignore_ascii_case(file_name))?;
        roles.contains(&role).then_some(Self { model: *model, role })
    }

    pub(crate) fn build(self, config: &RigConfig) -> Box<dyn CanDevice> {
        let role = self.role;
        match self.model {
            Model::ODrive => Box::new(Drive::<odrive::ODrive>::new(role, config)),
            Model::Vesc => Box::new(Drive::<vesc::Vesc>::new(role, config)),
            Model::Cascadia => Box::new(Drive::<cascadia::Cascadia>::new(role, config)),
            Model::Amk => Box::new(Drive::<amk::Amk>::new(role, config)),
            Model::Automotive => Box::new(Drive::<automotive::Automotive>::new(role, config)),
            Model::AutomotiveFd => {
                Box::new(Drive::<automotive_fd::AutomotiveFd>::new(role, config))
            }
            Model::TorqueTransducer => Box::<transducer::Transducer>::default(),
            Model::Thermocouples => Box::<thermocouples::Thermocouples>::default(),
        }
    }
}

/// The cast saturates, as a maker's does.
fn counts(value: f64, per_unit: f64) -> i16 {
    (value * per_unit).round() as i16
}

/// Four words, each with its low byte first.
fn words(id: u16, values: [i16; 4]) -> CanFrame {
    CanFrame::standard(id, values.map(i16::to_le_bytes).as_flattened())
}

/// The data of a frame that has this 11-bit identifier and all eight bytes.
fn eight_bytes(frame: &CanFrame, id: u16) -> Option<[u8; 8]> {
    if frame.extended || frame.id != u32::from(id) {
        return None;
    }
    frame.data[..].try_into().ok()
}

/// The signed word that starts at this byte, low byte first.
fn word(data: &[u8], at: usize) -> f64 {
    i16::from_le_bytes([data[at], data[at + 1]]).into()
}
