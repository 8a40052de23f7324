//! This computer's serial ports, and finding one by its USB identity.

use std::fmt;
use std::sync::{PoisonError, RwLock};

use tokio_serial::{SerialPortInfo, SerialPortType};

type Lister = fn() -> Vec<PortInfo>;

static LISTER: RwLock<Lister> = RwLock::new(system_ports);

#[derive(Clone, Debug, PartialEq)]
pub struct UsbIdentity {
    pub vendor: u16,
    pub product: u16,
    /// Left out of a bench file, any serial number will do.
    pub serial: Option<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PortInfo {
    pub path: String,
    pub usb: Option<UsbIdentity>,
    /// The maker and product that a USB device names; otherwise empty.
    pub description: String,
}

/// In the order of their paths. It opens none of them, and may block for some milliseconds.
pub fn list_ports() -> Vec<PortInfo> {
    let lister = *LISTER.read().unwrap_or_else(PoisonError::into_inner);
    let mut ports = lister();
    ports.sort_by(|a, b| a.path.cmp(&b.path));
    ports
}

/// For tests, whose pseudo-terminals have no USB identity. It holds for the whole process.
pub fn replace_port_lister(lister: Lister) {
    *LISTER.write().unwrap_or_else(PoisonError::into_inner) = lister;
}

fn system_ports() -> Vec<PortInfo> {
    // The library panics where there is no sysfs, as in some containers.
    if cfg!(target_os = "linux") && std::fs::read_dir("/sys/class/tty").is_err() {
        return Vec::new();
    }
    let ports = tokio_serial::available_ports().unwrap_or_default().into_iter();
    // macOS lists each port twice; its `cu.` name is the one to open.
    ports.filter(|port| !port.port_name.starts_with("/dev/tty.")).map(PortInfo::of).collect()
}

impl PortInfo {
    fn of(SerialPortInfo { port_name: path, port_type }: SerialPortInfo) -> Self {
        let SerialPortType::UsbPort(usb) = port_type else {
            return Self { path, usb: None, description: String::new() };
        };
        let words: Vec<_> = [usb.manufacturer, usb.product].into_iter().flatten().collect();
        let identity = UsbIdentity { vendor: usb.vid, product: usb.pid, serial: usb.serial_number };
        Self { path, usb: Some(identity), description: words.join(" ") }
    }
}

impl UsbIdentity {
    fn accepts(&self, found: &Self) -> bool {
        let serial_fits = self.serial.as_ref().is_none_or(|wanted| {
            found.serial.as_ref().is_some_and(|serial| serial.eq_ignore_ascii_case(wanted))
        });
        (self.vendor, self.product) == (found.vendor, found.product) && serial_fits
    }

    /// The path of the one port that has this identity.
    pub(super) fn find(&self, ports: &[PortInfo]) -> Result<String, String> {
        let usb_ports = ports.iter().filter(|port| port.usb.is_some());
        let (matches, others): (Vec<_>, Vec<_>) =
            usb_ports.partition(|port| port.usb.iter().any(|found| self.accepts(found)));
        let listed = |ports: &[&PortInfo]| {
            ports.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
        };
        match matches[..] {
            [port] => Ok(port.path.clone()),
            [] if others.is_empty() => Err("no USB port is plugged in; check the cable".into()),
            [] => Err(format!(
                "it is not plugged in; check the cable and the bench file. There are: {}",
                listed(&others)
            )),
            _ => Err(format!(
                "several ports match; name one by its `serial` or its path: {}",
                listed(&matches)
            )),
        }
    }
}

/// As a bench file writes it.
impl fmt::Display for UsbIdentity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{usb: {{vendor: {:#06x}, product: {:#06x}", self.vendor, self.product)?;
        self.serial.iter().try_for_each(|serial| write!(f, ", serial: {serial:?}"))?;
        write!(f, "}}}}")
    }
}

impl fmt::Display for PortInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path)?;
        self.usb.iter().try_for_each(|usb| write!(f, " {usb}"))?;
        match self.description.replace(char::is_control, " ").trim() {
            "" => Ok(()),
            description => write!(f, " ({description})"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn identity(product: u16, serial: Option<&str>) -> UsbIdentity {
        UsbIdentity { vendor: 0x0403, product, serial: serial.map(Into::into) }
    }

    #[test]
    fn a_port_is_found_only_when_exactly_one_matches() {
        let port = |path: &str, usb| PortInfo { path: path.into(), usb, description: "".into() };
        let ports = [
            port("COM1", None),
            port("COM3", Some(identity(0x6001, Some("A1")))),
            port("COM4", Some(identity(0x6001, Some("B2")))),
            port("COM5", Some(identity(0x6015, None))),
        ];
        let find = |product, serial| identity(product, serial).find(&ports);
        assert_eq!(find(0x6001, Some("b2")).unwrap(), "COM4");
        assert_eq!(find(0x6015, None).unwrap(), "COM5");
        assert!(find(0x6015, Some("A1")).unwrap_err().contains("not plugged in"));
        assert_eq!(
            find(0x6001, None).unwrap_err(),
            "several ports match; name one by its `serial` or its path: \
             COM3 {usb: {vendor: 0x0403, product: 0x6001, serial: \"A1\"}}; \
             COM4 {usb: {vendor: 0x0403, product: 0x6001, serial: \"B2\"}}"
        );
    }
}
