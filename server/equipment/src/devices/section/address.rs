//! The value of a `port` key.

use prony_base::document::Node;

use super::{Result, whole};
use crate::links::{PortAddress, UsbIdentity, Vxi11Address};

pub fn parse(node: &Node) -> Result<PortAddress> {
    if node.is_mapping() {
        return usb(node.fields(&["usb"])?.require("usb")?).map(PortAddress::Usb);
    }
    let address = PortAddress::Named(node.text()?.into());
    if address.vxi11().is_some_and(|rest| Vxi11Address::parse(rest).is_none()) {
        return Err(node.error(
            "write a VXI-11 address as vxi11://host/inst0, or with the portmapper's port as \
             vxi11://host:111/inst0",
        ));
    }
    if node.text()?.to_ascii_uppercase().starts_with("TCPIP") && node.text()?.contains("::") {
        return Err(node.error(
            "this is a VISA name; write vxi11://host/inst0 for INSTR, or tcp://host:port for SOCKET",
        ));
    }
    let has_number = |socket: &str| {
        socket.rsplit_once(':').is_some_and(|(_, number)| number.parse::<u16>().is_ok())
    };
    match address.socket().is_none_or(has_number) {
        true => Ok(address),
        false => Err(node.error("write a TCP address with its port number: tcp://host:5025")),
    }
}

fn usb(node: &Node) -> Result<UsbIdentity> {
    let fields = node.fields(&["vendor", "product", "serial"])?;
    let id = |key| {
        let node = fields.require(key)?;
        // Tools show these in hexadecimal without saying so: 0403 is not four hundred and three.
        match node.text()?.to_ascii_lowercase().starts_with("0x") {
            true => whole(node, 0, u16::MAX.into()),
            false => Err(node.error("write a USB id in hexadecimal with 0x, such as 0x0403")),
        }
    };
    let serial = fields.get("serial").map(Node::text).transpose()?.map(Into::into);
    Ok(UsbIdentity { vendor: id("vendor")?, product: id("product")?, serial })
}
