//! The inverter's frames, laid out by hand as its vendor would. `test-benches/virtual-inverter.dbc`
//! describes them, and shares no code with this.

use prony_control::Dq;
use prony_proto::can::CanFrame;

use crate::power_stage::Request;

// A unit's address is added to each.
const COMMAND: u16 = 0x110;
const STATUS: u16 = 0x111;
const ELECTRICAL: u16 = 0x112;
const HEALTH: u16 = 0x113;
const MOTION: u32 = 0x18FF_5010;

#[derive(Clone, Copy, Default)]
pub struct Command {
    pub enable: bool,
    pub fault_reset: bool,
    pub request: Request,
    pub counter: u8,
    pub speed_limit_rpm: f64,
}

impl Command {
    pub fn read(frame: &CanFrame, address: u16) -> Option<Self> {
        if frame.extended || frame.id != u32::from(COMMAND + address) {
            return None;
        }
        let [flags, torque @ .., s0, s1, s2, l0, l1] = <[u8; 8]>::try_from(&frame.data[..]).ok()?;
        let request = match flags >> 2 & 3 {
            1 => Request::TorqueNm(f64::from(i16::from_be_bytes(torque)) / 100.0),
            2 => Request::SpeedRpm(f64::from(i32::from_le_bytes([0, s0, s1, s2]) >> 8) / 100.0),
            _ => Request::Standby,
        };
        Some(Self {
            enable: flags & 1 != 0,
            fault_reset: flags & 2 != 0,
            request,
            counter: flags >> 4,
            speed_limit_rpm: u16::from_be_bytes([l0, l1]).into(),
        })
    }
}

/// The float-to-integer casts below saturate, as a vendor's do.
fn counts(value: f64, per_unit: f64) -> f64 {
    (value * per_unit).round()
}

pub fn status(address: u16, counter: u8, state: u8, fault: u16, dc_link_v: f64) -> CanFrame {
    let [fault_low, fault_high] = fault.to_le_bytes();
    let [link_high, link_low] = (counts(dc_link_v, 10.0) as u16).to_be_bytes();
    let data = [counter << 4 | state, fault_low, fault_high, link_high, link_low];
    CanFrame::standard(STATUS + address, &data)
}

pub fn motion(address: u16, counter: u8, speed_rpm: f64, torque_nm: f64) -> CanFrame {
    let speed = (speed_rpm as f32).to_le_bytes();
    let torque = (counts(torque_nm, 200.0) as i16).to_be_bytes();
    let data = speed.into_iter().chain(torque).chain([counter]).collect();
    CanFrame { id: MOTION + u32::from(address), extended: true, data }
}

pub fn electrical(current_a: Dq, voltage_v: Dq) -> CanFrame {
    let currents = [current_a.d, current_a.q].map(|a| (counts(a.into(), 1e3) as i16).to_le_bytes());
    let voltages =
        [voltage_v.d, voltage_v.q].map(|v| (counts(v.into(), 50.0) as i16).to_be_bytes());
    CanFrame::standard(ELECTRICAL, [currents, voltages].as_flattened().as_flattened())
}

/// The two pages of the multiplexed message.
pub fn health(page: u8, winding_c: f64, uptime_s: u32) -> CanFrame {
    let mut data = [page, 0, 0, 0, 0];
    match page {
        0 => data[1..3].copy_from_slice(&(counts(winding_c + 40.0, 100.0) as u16).to_be_bytes()),
        _ => data[1..].copy_from_slice(&uptime_s.to_le_bytes()),
    }
    CanFrame::standard(HEALTH, &data)
}
