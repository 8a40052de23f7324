//! What the numbers in emergency messages and SDO aborts mean (CiA 301 and CiA 402).

/// An error code's meaning, or that of the narrowest group that it belongs to.
fn error_meaning(code: u16) -> &'static str {
    let exactly = |code| {
        Some(match code {
            0x1000 => "generic error",
            0x2000 => "current",
            0x2100 => "current on the supply side",
            0x2200 => "current inside the drive",
            0x2300 => "output current",
            0x2310 => "continuous overcurrent",
            0x2320 => "short circuit or earth leakage at the output",
            0x2330 => "earth leakage at the output",
            0x2340 => "short circuit at the output",
            0x3000 => "voltage",
            0x3100 => "mains voltage",
            0x3110 => "mains overvoltage",
            0x3120 => "mains undervoltage",
            0x3130 => "a mains phase has failed",
            0x3200 => "DC link voltage",
            0x3210 => "DC link overvoltage",
            0x3220 => "DC link undervoltage",
            0x3300 => "output voltage",
            0x4000 => "temperature",
            0x4100 => "ambient temperature",
            0x4200 => "device temperature",
            0x4210 => "the device is too hot",
            0x4300 => "drive temperature",
            0x4310 => "the drive is too hot",
            0x5000 => "the drive's hardware",
            0x5100 => "internal supply",
            0x5400 => "power stage",
            0x5500 => "data storage",
            0x6000 => "the drive's software",
            0x6010 => "software reset",
            0x6320 => "parameter error",
            0x7000 => "an additional module",
            0x7110 => "brake chopper",
            0x7120 => "motor",
            0x7121 => "the motor is blocked",
            0x7122 => "motor error or commutation fault",
            0x7300 => "sensor",
            0x7305 | 0x7306 => "incremental encoder",
            0x7310 => "speed sensor or overspeed",
            0x7320 => "position sensor",
            0x7500 => "communication",
            0x8000 => "monitoring",
            0x8100 => "CAN communication",
            0x8110 => "CAN overrun, frames were lost",
            0x8120 => "CAN is error passive",
            0x8130 => "the host's heartbeat stayed out",
            0x8140 => "recovered from bus-off",
            0x8150 => "CAN identifier collision",
            0x8200 => "CANopen protocol error",
            0x8210 => "a PDO was too short",
            0x8220 => "a PDO was too long",
            0x8240 => "a SYNC had the wrong length",
            0x8250 => "a PDO came too late",
            0x8300 => "torque control",
            0x8311 => "excess torque",
            0x8400 => "speed control",
            0x8600 => "position control",
            0x8611 => "following error",
            0x9000 => "external error",
            _ => return None,
        })
    };
    let groups = [0xFFFF, 0xFFF0, 0xFF00, 0xF000].into_iter();
    groups.filter_map(|mask| exactly(code & mask)).next().unwrap_or("see the drive's manual")
}

/// An emergency message's error code, and a line for the log. Takes any bytes.
pub fn describe_emergency(data: &[u8]) -> Option<(u16, String)> {
    let (code, rest) = data.split_first_chunk()?;
    let code = u16::from_le_bytes(*code);
    let mut text = format!("emergency message 0x{code:04X}: {}", error_meaning(code));
    let vendor = rest.get(1..).unwrap_or_default();
    if vendor.iter().any(|&byte| byte != 0) {
        let bytes: Vec<_> = vendor.iter().map(|byte| format!("{byte:02X}")).collect();
        text += &format!(" (vendor's bytes {})", bytes.join(" "));
    }
    Some((code, text))
}

pub fn describe_abort(code: u32) -> String {
    let advice = match code {
        0x0601_0000..=0x0601_0002 => "the drive does not allow this access; check its manual",
        0x0602_0000 => "the drive has no such object; check the index in its manual",
        0x0609_0011 => "the object has no such sub-index; check its manual",
        0x0604_0041 => "an object cannot be mapped to a PDO; choose one that can",
        0x0604_0042 => "the objects do not fit one PDO; choose smaller ones",
        0x0604_0043 | 0x0604_0047 => "it conflicts with another setting; check the drive's set-up",
        0x0606_0000 => "the drive has a hardware error",
        0x0607_0010..=0x0607_0013 => "the object is not of the standard size",
        0x0609_0030..=0x0609_0036 => "the value is out of range; check the drive's own limits",
        0x0800_0021 => "the drive is under local control; hand control to CANopen",
        0x0800_0022 => "the drive does not allow it in its present state; switch it off first",
        0x0503_0000..=0x0504_0005 => "the transfer broke off; is another master on the bus?",
        _ => "the drive refused; look the code up in its manual",
    };
    format!("{advice} (SDO abort 0x{code:08X})")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_error_code_gets_the_meaning_of_its_group() {
        let text = |data: &[u8]| describe_emergency(data).unwrap().1;
        assert_eq!(text(&[0x11, 0x32, 5]), "emergency message 0x3211: DC link overvoltage");
        assert_eq!(text(&[0x80, 0x73]), "emergency message 0x7380: sensor");
        assert_eq!(
            text(&[0x01, 0xFF, 0x81, 0, 0xAB]),
            "emergency message 0xFF01: see the drive's manual (vendor's bytes 00 AB)"
        );
        assert_eq!(describe_emergency(&[1]), None);
    }
}
