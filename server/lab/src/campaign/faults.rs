//! What can go wrong, and what people can do, at any instant.

use prony_sim::Role;
use rand::Rng;
use rand::rngs::SmallRng;

use super::benches::{BenchKind, InstrumentKind, LoadKind};
use super::scenario::pick;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    ToHost,
    ToDevice,
}

/// What happens to the frames on a device's cable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damage {
    /// One bit, anywhere, in this share of them.
    FlippedBits {
        share: f64,
    },
    /// The same bit in all of them, counted from their end.
    StuckBit {
        byte: usize,
        bit: u8,
    },
    Lost {
        share: f64,
    },
    Late {
        ms: u64,
    },
    Repeated {
        share: f64,
    },
    /// The last few come again and again, in place of new ones.
    Stale {
        frames: usize,
    },
}

/// What a sensor says in place of the truth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WrongReading {
    Stuck,
    NotANumber,
    /// A share of the channel's limit.
    Fixed {
        share: f32,
    },
    Scaled {
        factor: f32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Frames(Role, Way, Damage),
    Reading(Role, &'static str, WrongReading),
    /// Bytes vanish, both ways.
    Cut(Role),
    /// The port is gone.
    Unplugged(Role),
    /// The device takes no bytes, which wait.
    Blocked(Role),
    /// The cable between the adapter and the bus.
    CanCut(Role),
    Reboot(Role),
    /// A fault of the device's own.
    DeviceTrip(Role),
    DriverPanic(Role),
    DcLink {
        volts: f64,
    },
    SlowDisk,
    FullDisk,
    Stop,
    /// In the very instant at which the plan begins this step.
    StopAtStep(usize),
    Acknowledge,
    Start,
}

#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// From when the bench is opened.
    pub at_ms: u64,
    pub for_ms: u64,
    pub fault: Fault,
}

fn draw_damage(random: &mut SmallRng, way: Way) -> Damage {
    let share = pick(random, &[0.02, 0.1, 0.5, 1.0]);
    match random.random_range(0..if way == Way::ToHost { 7 } else { 5 }) {
        0 | 1 => Damage::FlippedBits { share },
        2 => Damage::Lost { share },
        3 => Damage::Late { ms: pick(random, &[5, 30, 100, 250]) },
        4 => Damage::Repeated { share },
        5 => Damage::StuckBit { byte: random.random_range(1..18), bit: random.random_range(0..7) },
        _ => Damage::Stale { frames: random.random_range(1..40) },
    }
}

fn draw_reading(random: &mut SmallRng, role: Role) -> Fault {
    let channel = match role {
        Role::Dut => pick(random, &["speed", "speed", "torque", "u_dc", "iq"]),
        Role::Load => pick(random, &["load_speed", "load_speed", "load_torque", "shaft_torque"]),
        Role::Instrument => pick(random, &["shaft_torque", "p_elec"]),
    };
    let lie = match random.random_range(0..5) {
        0 => WrongReading::Stuck,
        1 => WrongReading::NotANumber,
        2 => WrongReading::Scaled { factor: pick(random, &[-1.0, 0.0, 0.5, 0.9, 1.1, 2.0, 10.0]) },
        3 => WrongReading::Fixed { share: random.random_range(-1.0..1.0) },
        _ => WrongReading::Fixed { share: random.random_range(-3.0..3.0) },
    };
    Fault::Reading(role, channel, lie)
}

pub fn draw(random: &mut SmallRng, bench: &BenchKind, steps: usize) -> Fault {
    let mut roles = vec![Role::Dut; 2];
    if bench.load != LoadKind::None {
        roles.extend([Role::Load; 3]);
    }
    if bench.instrument != InstrumentKind::None {
        roles.push(Role::Instrument);
    }
    let role = pick(random, &roles);
    match random.random_range(0..100) {
        0..22 => Fault::Frames(role, Way::ToHost, draw_damage(random, Way::ToHost)),
        22..31 => Fault::Frames(role, Way::ToDevice, draw_damage(random, Way::ToDevice)),
        50..58 if bench.has_canable() => Fault::CanCut(role),
        31..54 => draw_reading(random, role),
        54..59 => Fault::Cut(role),
        59..62 => Fault::Unplugged(role),
        62..64 => Fault::Blocked(role),
        64..67 => Fault::CanCut(role),
        67..71 => Fault::Reboot(role),
        71..74 => Fault::DeviceTrip(role),
        74..78 => Fault::DriverPanic(role),
        78..80 => Fault::DcLink { volts: pick(random, &[420.0, 665.0, 700.0]) },
        80..82 => Fault::SlowDisk,
        82..84 => Fault::FullDisk,
        84..90 => Fault::Stop,
        90..94 => Fault::StopAtStep(random.random_range(0..steps)),
        94..97 => Fault::Acknowledge,
        _ => Fault::Start,
    }
}
