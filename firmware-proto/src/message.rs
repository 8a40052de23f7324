//! The messages. A tick is one control period, counted from boot on a wrapping 32-bit clock.

use heapless::{String, Vec};
use serde::{Deserialize, Serialize};

use crate::{EdgeWindow, ParameterValues};

pub const MAX_SAMPLES_PER_FRAME: usize = 4;
/// An enabled drive that hears nothing intact for this long switches off and latches a fault.
pub const HOST_SILENT_MS: u32 = 180;

pub type Samples = Vec<Sample, MAX_SAMPLES_PER_FRAME>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it on")]
pub enum ToDrive {
    /// Feeds the watchdog. `consumed_tick` may say how far a running plan has read the stream.
    /// A drive can ignore it.
    Heartbeat { consumed_tick: Option<u32> },
    /// Carried out once: a repeat gets the same reply again, and an older sequence is ignored.
    Request { sequence: u16, command: Command },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Command {
    /// Opens a session: switches the drive off, restarts the sequence, and starts the live stream
    /// at a rate that fits the link.
    Hello {
        link_bytes_per_s: u32,
    },
    /// Switches the power stage on, at zero torque.
    Enable,
    /// Takes effect at once, and cancels what is scheduled.
    Set(Setpoint),
    /// The controller first sees the setpoint in period `tick`. Replaces what is scheduled.
    Schedule {
        tick: u32,
        setpoint: Setpoint,
    },
    /// Refused while the cause is still there. The drive stays off.
    ClearFault,
    /// Applies all the changes or none, also while running. Answered with every value in force.
    Parameters {
        from_defaults: bool,
        changes: ParameterValues,
    },
    /// Tightens the trip levels; those of the board stay in force.
    Protect(TripLevels),
    ArmCapture(CaptureWindow),
    /// Sends the finished capture from this sample on, as the link has room.
    ReadCapture {
        from_sample: u16,
    },
    /// As `ArmCapture`, with the trigger's tick left to an edge. Each replaces the other.
    ArmEdge(EdgeWindow),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Setpoint {
    Off,
    TorqueNm(f32),
    SpeedRpm(f32),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TripLevels {
    pub current_a: f32,
    pub speed_rpm: f32,
    pub dc_link_min_v: f32,
    pub dc_link_max_v: f32,
}

/// Records every `decimation`th period: `before` samples, the trigger's, and `after` more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CaptureWindow {
    pub trigger_tick: u32,
    pub before: u16,
    pub after: u16,
    pub decimation: u16,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum FromDrive {
    /// The drive has booted and no `Hello` has come since. Also its answer to a foreign version.
    NoSession,
    Reply {
        sequence: u16,
        result: Result<Reply, Refusal>,
    },
    /// Samples at `first_tick` and every `Identity::decimation` ticks after it. A frame that the
    /// link has no room for is dropped, which shows as a jump in the ticks.
    Stream {
        status: Status,
        first_tick: u32,
        samples: Samples,
    },
    CaptureData {
        trigger_tick: u32,
        first_sample: u16,
        samples: Samples,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Reply {
    Done,
    Identity(Identity),
    Parameters(ParameterValues),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refusal {
    NotEnabled,
    Faulted(Fault),
    /// Not a number, out of range, or at odds with another value.
    BadValue,
    /// The tick has passed.
    TooLate,
    CaptureTooLong,
    CaptureNotReady,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub firmware: String<24>,
    pub version: String<24>,
    /// Empty if the build did not know it.
    pub commit: String<48>,
    pub board: String<32>,
    pub serial_number: String<24>,
    /// True when there is no real power stage behind the firmware.
    pub simulated: bool,
    pub tick_ns: u32,
    /// Of the live stream. A power of two, so that it keeps its grid when the ticks wrap.
    pub decimation: u16,
    pub capture_capacity: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    pub state: DriveState,
    /// Periods since boot in which the optimiser had no answer inside its limits. Wraps.
    pub unsolved_steps: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum DriveState {
    Off,
    Enabled,
    /// Off, and stays so until `ClearFault`.
    Faulted(Fault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    Overcurrent,
    Overspeed,
    DcLinkLow,
    DcLinkHigh,
    HostSilent,
}

/// One control period. A reference that is not in use is NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub speed_rpm: f32,
    pub speed_ref_rpm: f32,
    pub torque_nm: f32,
    pub torque_ref_nm: f32,
    pub id_a: f32,
    pub iq_a: f32,
    /// The voltage in force from this sample to the next.
    pub ud_v: f32,
    pub uq_v: f32,
    pub dc_link_v: f32,
    /// In a decimated sample, this and `iterations` are the most since the sample before.
    pub step_time_us: f32,
    pub iterations: u16,
}

impl core::fmt::Display for Fault {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::Overcurrent => "overcurrent",
            Self::Overspeed => "overspeed",
            Self::DcLinkLow => "DC link too low",
            Self::DcLinkHigh => "DC link too high",
            Self::HostSilent => "host silent",
        })
    }
}

impl core::fmt::Display for Refusal {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::NotEnabled => f.write_str("it is not enabled"),
            Self::Faulted(fault) => write!(f, "it has a fault: {fault}"),
            Self::BadValue => f.write_str("a value is out of range or at odds with another"),
            Self::TooLate => f.write_str("the command came after its tick"),
            Self::CaptureTooLong => f.write_str("the capture does not fit its buffer"),
            Self::CaptureNotReady => f.write_str("it has no finished capture"),
        }
    }
}
