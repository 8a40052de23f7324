//! The whole virtual bench in bench time: plant, sensors, both drives and their lines.

use prony_proto::{DriveState, Setpoint, TripLevels};

use crate::can_bus::CanBus;
use crate::dc_link::{DcLink, EMPTY_V};
use crate::dut::{Dut, Firmware, FlashError, ImageFault, Processor};
use crate::endpoint::Transport;
use crate::line::Line;
use crate::plant::{Inverter, LoadAction, Machine, Plant, Shaft};
use crate::sensors::{SensorErrors, Sensors};
use crate::twin::{CanTwin, Device, Role, SerialDevice, SerialTwin, Surroundings, Twin};
use crate::{LoadModel, SlcanModel, TICK_S};

#[derive(Clone, Debug)]
pub struct PortConfig {
    pub transport: Transport,
    pub baud: u32,
    pub twin: Twin,
}

impl PortConfig {
    pub(crate) fn is_vxi11(&self) -> bool {
        matches!(self.twin, Twin::Serial(SerialTwin::Vxi11(_)))
    }
}

#[derive(Clone, Debug)]
pub struct RigConfig {
    pub machine: Machine,
    pub shaft: Shaft,
    /// Without a supply's twin. With one, the link starts empty.
    pub dc_link_v: f64,
    pub sensors: SensorErrors,
    pub seed: u64,
    /// The load holds its speed exactly, in place of a speed loop.
    pub rigid_load: bool,
    pub load_model: LoadModel,
    /// A thousand counts of the CiA 402 load's torque. Its dictionary always states the default,
    /// so a host has to be told any other.
    pub load_rated_torque_nm: f64,
    /// The CiA 402 load only ever resists the shaft's motion.
    pub load_is_brake: bool,
    pub slcan_model: SlcanModel,
    /// Where the DUT's clock starts.
    pub dut_first_tick: u32,
    /// What the inverter bears under a built-in firmware, in place of the virtual board's ratings.
    pub dut_ratings: Option<TripLevels>,
    pub ports: Vec<PortConfig>,
}

/// The paper's machine with perfect sensors: our firmware on one port, a CiA 402 load on another.
impl Default for RigConfig {
    fn default() -> Self {
        let load = Twin::Slcan { bitrate: 500_000, nodes: vec![CanTwin::Cia402 { node: 2 }] };
        let twins = [Twin::Serial(SerialTwin::PronyDut), load];
        Self {
            machine: Machine::default(),
            shaft: Shaft::default(),
            dc_link_v: 330.0 * 3f64.sqrt(),
            sensors: SensorErrors::default(),
            seed: 0,
            rigid_load: false,
            load_model: LoadModel::default(),
            load_rated_torque_nm: crate::load::RATED_TORQUE_NM,
            load_is_brake: false,
            slcan_model: SlcanModel::default(),
            dut_first_tick: 0,
            dut_ratings: None,
            ports: twins
                .map(|twin| PortConfig { transport: Transport::Serial, baud: 921_600, twin })
                .into(),
        }
    }
}

impl RigConfig {
    /// Whether the DUT is our firmware, which can be flashed.
    pub fn has_prony_dut(&self) -> bool {
        let serial = |port: &PortConfig| matches!(port.twin, Twin::Serial(SerialTwin::PronyDut));
        self.ports.iter().any(serial) || self.has_prony_dut_on_can()
    }

    fn has_supply(&self) -> bool {
        fn is_supply(twin: &SerialTwin) -> bool {
            match twin {
                SerialTwin::Vxi11(behind) => is_supply(behind),
                twin => matches!(twin, SerialTwin::DcSupply(_)),
            }
        }
        self.ports.iter().any(|port| matches!(&port.twin, Twin::Serial(twin) if is_supply(twin)))
    }

    pub(crate) fn has_prony_dut_on_can(&self) -> bool {
        let is_ours = |node: &CanTwin| matches!(node, CanTwin::PronyDut { .. });
        let on_bus =
            |twin: &Twin| matches!(twin, Twin::Slcan { nodes, .. } if nodes.iter().any(is_ours));
        self.ports.iter().any(|port| on_bus(&port.twin))
    }
}

enum Behind {
    Firmware,
    Serial(Box<dyn SerialDevice>),
    Can(Box<CanBus>),
}

struct Port {
    line: Line,
    behind: Behind,
}

impl Port {
    fn device(&mut self, role: Role) -> Option<&mut dyn Device> {
        match &mut self.behind {
            Behind::Firmware => None,
            Behind::Serial(device) => (device.role() == role).then_some(&mut **device),
            Behind::Can(bus) => Some(&mut **bus.nodes.iter_mut().find(|node| node.role() == role)?),
        }
    }
}

/// The public fields and methods are for tests, which look at the plant and inject faults.
pub struct Rig {
    pub plant: Plant,
    pub dc_link_v: f64,
    dc_link: DcLink,
    sensors: Sensors,
    dut: Dut,
    dut_is_on_can: bool,
    /// In the order of the configuration.
    ports: Vec<Port>,
}

impl Rig {
    pub fn new(config: &RigConfig) -> Self {
        let port = |PortConfig { baud, twin, .. }: &PortConfig| {
            let behind = match twin {
                Twin::Serial(twin) => twin.build(config).map_or(Behind::Firmware, Behind::Serial),
                Twin::Slcan { bitrate, nodes } => {
                    let nodes = nodes.iter().map(|node| node.build(config)).collect();
                    let mut bus = CanBus::new(*bitrate, nodes);
                    bus.adapter.model = config.slcan_model;
                    Behind::Can(Box::new(bus))
                }
            };
            Port { line: Line::new(*baud), behind }
        };
        Self {
            plant: Plant::new(config.machine, config.shaft),
            dc_link_v: if config.has_supply() { EMPTY_V } else { config.dc_link_v },
            dc_link: DcLink::default(),
            sensors: Sensors::new(config.sensors, config.seed),
            dut: Dut::boot(config.dut_first_tick, config.dut_ratings),
            dut_is_on_can: config.has_prony_dut_on_can(),
            ports: config.ports.iter().map(port).collect(),
        }
    }

    /// Starts over as a new rig would, with the firmware that it has. What a test has done to the
    /// supply, the sensors and the cables lasts.
    pub(crate) fn restart(&mut self, config: &RigConfig) {
        let (dc_link_v, sensors) = (self.dc_link_v, self.sensors.errors);
        let new = Self::new(&RigConfig { dc_link_v, sensors, ..config.clone() });
        let mut old = std::mem::replace(self, new);
        old.dut.reset();
        self.dut = old.dut;
        for (port, old) in self.ports.iter_mut().zip(old.ports) {
            port.line.take_faults_of(old.line);
            if let (Behind::Can(bus), Behind::Can(old)) = (&mut port.behind, old.behind) {
                (bus.tamper, bus.adapter.off_the_bus) = (old.tamper, old.adapter.off_the_bus);
            }
        }
    }

    /// Advances by one control period. The drives' link watchdogs count `wall_ms`.
    pub fn tick(&mut self, wall_ms: u32) {
        let mut around = Surroundings {
            plant: &self.plant,
            sensors: &mut self.sensors,
            firmware: &mut self.dut,
            dc_link_v: self.dc_link_v,
            dc_link: &self.dc_link,
            wall_ms,
            inverter: Inverter::Off,
            load: LoadAction::TorqueNm(0.0),
        };
        for Port { line, behind } in &mut self.ports {
            line.tick();
            match behind {
                Behind::Firmware => around.run_firmware(line),
                Behind::Serial(device) => device.tick(line, &mut around),
                Behind::Can(bus) => bus.tick(line, &mut around),
            }
        }
        let Surroundings { inverter, load, dc_link_v, .. } = around;
        self.dc_link_v = dc_link_v;
        self.plant.step(TICK_S, inverter, dc_link_v, load);
        self.dc_link.count(&self.plant, inverter, dc_link_v);
    }

    /// What the inverter has taken from its DC link since the start, its own losses included.
    pub fn dc_energy_j(&self) -> f64 {
        self.dc_link.drawn_j
    }

    /// Whether the rig has a supply whose output is on.
    pub fn supply_is_on(&self) -> bool {
        self.ports.iter().any(|port| match &port.behind {
            Behind::Serial(device) => device.role() == Role::Instrument && device.is_energised(),
            _ => false,
        })
    }

    pub fn sensor_errors(&mut self) -> &mut SensorErrors {
        &mut self.sensors.errors
    }

    /// The place of the port behind which the first device of this role is.
    pub fn port_of(&mut self, role: Role) -> Option<usize> {
        let is_firmware =
            |port: &Port| role == Role::Dut && matches!(port.behind, Behind::Firmware);
        self.ports.iter_mut().position(|port| is_firmware(port) || port.device(role).is_some())
    }

    /// The line to the first device of this role, which the rig must have.
    pub fn line(&mut self, role: Role) -> &mut Line {
        let place = self.port_of(role).expect("the rig has a device of this role");
        &mut self.ports[place].line
    }

    /// The bus of the first device of this role, if it is on one.
    pub fn can_bus(&mut self, role: Role) -> Option<&mut CanBus> {
        let place = self.port_of(role)?;
        let Behind::Can(bus) = &mut self.ports[place].behind else { return None };
        Some(bus)
    }

    pub(crate) fn lines(&mut self) -> impl Iterator<Item = &mut Line> {
        self.ports.iter_mut().map(|port| &mut port.line)
    }

    fn device(&mut self, role: Role) -> Option<&mut dyn Device> {
        self.ports.iter_mut().find_map(|port| port.device(role))
    }

    /// Whether the device of this role can put torque on the shaft now.
    pub fn is_energised(&mut self, role: Role) -> bool {
        let firmware_is_on = role == Role::Dut && self.dut.state() == DriveState::Enabled;
        firmware_is_on || self.device(role).is_some_and(|device| device.is_energised())
    }

    /// What the drive of this role is following, in its own signs: positive turns the shaft
    /// forward. A brake has sizes only. An emulated image does not tell, and counts as off.
    pub fn setpoint(&mut self, role: Role) -> Setpoint {
        match (role, self.dut.setpoint()) {
            (Role::Dut, on @ (Setpoint::TorqueNm(_) | Setpoint::SpeedRpm(_))) => on,
            _ => self.device(role).map_or(Setpoint::Off, |device| device.setpoint()),
        }
    }

    pub fn reboot(&mut self, role: Role) {
        if role == Role::Dut {
            self.dut.reset();
        }
        if let Some(device) = self.device(role) {
            device.reboot();
        }
    }

    /// Gives a device a fault of its own; a `lasting` one withstands a reset. Our firmware has no
    /// such switch: change `dc_link_v` for that.
    pub fn trip(&mut self, role: Role, error_code: u16, lasting: bool) {
        if let Some(device) = self.device(role) {
            device.trip(error_code, lasting);
        }
    }

    #[doc(hidden)]
    pub fn misconfigure(&mut self, role: Role, setting: crate::WrongSetting) {
        if let Some(device) = self.device(role) {
            device.misconfigure(setting);
        }
    }

    /// Makes `step_time` zero. It measures this computer, and is all on the wire that no seed repeats.
    #[doc(hidden)]
    pub fn stop_stopwatch(&mut self) {
        self.dut.stopwatch = None;
    }

    /// Of our firmware.
    pub fn dut_state(&self) -> DriveState {
        self.dut.state()
    }

    /// Why the DUT's image has stopped, if it has. Its gates are off until the next flash.
    pub fn image_fault(&self) -> Option<ImageFault> {
        self.dut.image()?.fault()
    }

    /// The most stack that the DUT's image has used since its reset, looked at every 256 ticks.
    pub fn image_stack_bytes(&self) -> Option<u16> {
        Some(self.dut.image()?.stack_bytes())
    }

    /// As [`Simulation::flash`](crate::Simulation::flash); the rig stands still meanwhile.
    pub fn flash(&mut self, firmware: Firmware) -> Result<(), FlashError> {
        let (processor, result) = Processor::start_or_default(firmware, self.dut_is_on_can);
        self.fit_dut(Some(processor));
        result
    }

    /// Swaps the DUT's processor, and gives the old one. Without one, the gates are off.
    pub(crate) fn fit_dut(&mut self, processor: Option<Processor>) -> Option<Processor> {
        self.dut.fit(processor)
    }
}
