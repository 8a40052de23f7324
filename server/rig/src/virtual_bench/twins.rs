//! The twin of each driver. It is set up from the same keys, as a user sets up the real device.

use prony_base::document::Node;
use prony_base::{Role, SourceError};
use prony_equipment::devices::magtrol::torque_unit_nm;
use prony_equipment::devices::section::{Behind, DeviceSection, SimulatedPort, whole};
use prony_equipment::links::Port;
use prony_proto::can_mapping::Node as CanNode;
use prony_sim::{CanTwin, MagtrolModel, PortConfig, SerialTwin, Transport, Twin, VendorTwin};

type Result<T> = std::result::Result<T, SourceError>;

pub fn behind(port: &SimulatedPort) -> Result<PortConfig> {
    let twin = match &port.behind {
        Behind::Device(device) if port.is_vxi11 => {
            Twin::Serial(SerialTwin::Vxi11(Box::new(serial_twin(device, port.baud)?)))
        }
        Behind::Device(device) => Twin::Serial(serial_twin(device, port.baud)?),
        Behind::CanBus { bitrate, devices } => {
            let nodes = devices.iter().map(can_twin).collect::<Result<_>>()?;
            Twin::Slcan { bitrate: *bitrate, nodes }
        }
    };
    let transport = if port.is_tcp { Transport::Tcp } else { Transport::Serial };
    Ok(PortConfig { transport, baud: port.baud, twin })
}

fn serial_twin(device: &DeviceSection, baud: u32) -> Result<SerialTwin> {
    match device.driver {
        "prony" => Ok(SerialTwin::PronyDut),
        "magtrol" => magtrol(&device.keys),
        "scpi" | "scpi-supply" => super::scpi_twins::of(device),
        "modbus" => Ok(SerialTwin::Modbus {
            role: twin_role(device.role),
            unit: device
                .keys
                .value_of("unit")?
                .map_or(Ok(1), |node| whole(node, 0, u8::MAX.into()))?,
            rtu_baud: (baud != Port::NETWORK_BAUD).then_some(baud),
        }),
        _ => Err(no_twin(device)),
    }
}

fn twin_role(role: Role) -> prony_sim::Role {
    match role {
        Role::Dut => prony_sim::Role::Dut,
        Role::Load => prony_sim::Role::Load,
        Role::Instrument => prony_sim::Role::Instrument,
    }
}

fn can_twin(device: &DeviceSection) -> Result<CanTwin> {
    let node = || whole::<u8>(required(&device.keys, "node")?, 1, u8::MAX.into());
    match (device.driver, device.role) {
        ("prony", _) => {
            let node = CanNode::new(node()?).ok_or_else(|| no_twin(device))?;
            Ok(CanTwin::PronyDut { node })
        }
        ("cia402", _) => Ok(CanTwin::Cia402 { node: node()? }),
        ("dbc", _) => dbc_twin(device),
        _ => Err(no_twin(device)),
    }
}

/// The name of the DBC file says which device it is.
fn dbc_twin(device: &DeviceSection) -> Result<CanTwin> {
    let path = required(&device.keys, "file")?.text()?;
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
    match (VendorTwin::new(name, twin_role(device.role)), device.role) {
        (Some(twin), _) => Ok(CanTwin::Vendor(twin)),
        _ if VendorTwin::knows(name) => Err(no_twin(device)),
        (None, Role::Dut) => Ok(CanTwin::DbcDut),
        (None, Role::Load) => Ok(CanTwin::DbcLoad),
        _ => Err(no_twin(device)),
    }
}

fn magtrol(keys: &Node) -> Result<SerialTwin> {
    let channel = keys.value_of("channel")?.map_or(Ok(1), |node| whole(node, 1, 2))?;
    let models =
        [MagtrolModel::Dsp6001, MagtrolModel::Dsp7000 { channel }, MagtrolModel::Display3410];
    let forward_is_left = match keys.value_of("forward")? {
        Some(node) => node.choice(&["R", "L"])? == 1,
        None => false,
    };
    Ok(SerialTwin::Magtrol {
        model: models[required(keys, "model")?.choice(&["DSP6001", "DSP7000", "3410"])?],
        torque_unit_nm: torque_unit_nm(required(keys, "torque_unit")?)?,
        forward_is_left,
    })
}

fn required<'a>(keys: &'a Node, key: &str) -> Result<&'a Node> {
    keys.value_of(key)?.ok_or_else(|| keys.error(format!("`{key}` is missing; add it here")))
}

fn no_twin(device: &DeviceSection) -> SourceError {
    device
        .keys
        .error(format!("this `{}` device has no twin, so it needs a real port", device.driver))
}
