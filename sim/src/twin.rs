//! Virtual devices: what kinds there are, and what each can do to the rig.

use prony_proto::Setpoint;
use prony_proto::can::CanFrame;

use crate::analyser::{HiokiMeter, PowerAnalyser};
use crate::can_frame::FdFrame;
use crate::dbc_inverter::DbcInverter;
use crate::dc_link::DcLink;
use crate::dut::Dut;
use crate::line::Line;
use crate::load::LoadDrive;
use crate::magtrol::{Magtrol, MagtrolModel};
use crate::modbus::ModbusServer;
use crate::plant::{Inverter, LoadAction, Plant};
use crate::rig::RigConfig;
use crate::sensors::Sensors;
use crate::supply::{DcSupply, SupplyModel};
use crate::vxi11::Vxi11Server;

/// What is behind a port.
#[derive(Clone, Debug)]
pub enum Twin {
    Serial(SerialTwin),
    /// An adapter, and the nodes on its bus.
    Slcan {
        bitrate: u32,
        nodes: Vec<CanTwin>,
    },
}

#[derive(Clone, Debug)]
pub enum SerialTwin {
    /// The real drive firmware.
    PronyDut,
    Magtrol {
        model: MagtrolModel,
        torque_unit_nm: f64,
        forward_is_left: bool,
    },
    PowerAnalyser,
    /// An ABB ACS880 as a drive, or a LabJack T7 as an instrument.
    Modbus {
        role: Role,
        unit: u8,
        /// None for Modbus TCP.
        rtu_baud: Option<u32>,
    },
    HiokiMeter,
    DcSupply(SupplyModel),
    /// An instrument behind a portmapper and a VXI-11 core channel.
    Vxi11(Box<SerialTwin>),
}

#[derive(Clone, Debug)]
pub enum CanTwin {
    PronyDut { node: prony_proto::can_mapping::Node },
    DbcDut,
    DbcLoad,
    Cia402 { node: u8 },
    Vendor(crate::vendors::VendorTwin),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Dut,
    Load,
    Instrument,
}

/// The rig as a device meets it in one tick.
pub(crate) struct Surroundings<'a> {
    pub plant: &'a Plant,
    pub sensors: &'a mut Sensors,
    pub firmware: &'a mut Dut,
    /// A supply sets it for the next tick.
    pub dc_link_v: f64,
    pub dc_link: &'a DcLink,
    /// For link watchdogs. Wraps.
    pub wall_ms: u32,
    /// What the DUT's inverter does in this tick. Off unless a device sets it.
    pub inverter: Inverter,
    /// What the load does in this tick. Nothing unless a device sets it.
    pub load: LoadAction,
}

impl Surroundings<'_> {
    /// Runs our firmware for this tick, with its host link on `line`.
    pub fn run_firmware(&mut self, line: &mut Line) {
        let measurement = self.sensors.dut(self.plant, self.dc_link_v);
        self.inverter = self.firmware.tick(measurement, line, self.wall_ms);
    }
}

/// What tests ask of any device.
pub(crate) trait Device: Send {
    fn role(&self) -> Role;

    /// Whether it can put torque on the shaft now.
    fn is_energised(&self) -> bool;

    /// What it is following.
    fn setpoint(&self) -> Setpoint {
        Setpoint::Off
    }

    /// As after a power cycle.
    fn reboot(&mut self);

    /// Raises a fault of its own. A `lasting` one cannot be reset until it is raised again without.
    fn trip(&mut self, error_code: u16, lasting: bool);

    /// Only some twins have such settings.
    fn misconfigure(&mut self, _setting: crate::WrongSetting) {}
}

pub(crate) trait SerialDevice: Device {
    fn tick(&mut self, line: &mut Line, around: &mut Surroundings);
}

pub(crate) trait CanDevice: Device {
    fn receive(&mut self, frame: &CanFrame, wall_ms: u32);

    /// `outbox` holds the device's frames that still wait for the bus.
    fn tick(&mut self, around: &mut Surroundings, outbox: &mut Vec<CanFrame>);

    fn receive_fd(&mut self, _frame: &FdFrame, _wall_ms: u32) {}

    /// Asked after each tick, until it has no more CAN FD frames to send.
    fn next_fd_frame(&mut self) -> Option<FdFrame> {
        None
    }
}

impl SerialTwin {
    /// None for the firmware, which the rig holds itself so that it can be flashed.
    pub(crate) fn build(&self, config: &RigConfig) -> Option<Box<dyn SerialDevice>> {
        match *self {
            Self::PronyDut => None,
            Self::Magtrol { model, torque_unit_nm, forward_is_left } => {
                Some(Box::new(Magtrol::new(model, torque_unit_nm, forward_is_left, config)))
            }
            Self::PowerAnalyser => Some(Box::new(PowerAnalyser::new(config))),
            Self::Modbus { role, unit, rtu_baud } => {
                Some(Box::new(ModbusServer::new(role, unit, rtu_baud, config)))
            }
            Self::HiokiMeter => Some(Box::new(HiokiMeter::new(config))),
            Self::DcSupply(model) => Some(Box::new(DcSupply::new(model))),
            Self::Vxi11(ref twin) => Some(Box::new(Vxi11Server::new(twin.build(config)?))),
        }
    }
}

impl CanTwin {
    pub(crate) fn build(&self, config: &RigConfig) -> Box<dyn CanDevice> {
        match *self {
            Self::PronyDut { node } => Box::new(crate::prony_node::PronyNode::new(node)),
            Self::DbcDut => Box::new(DbcInverter::new(Role::Dut, config)),
            Self::DbcLoad => Box::new(DbcInverter::new(Role::Load, config)),
            Self::Cia402 { node } => Box::new(LoadDrive::new(node, config)),
            Self::Vendor(twin) => twin.build(config),
        }
    }
}
