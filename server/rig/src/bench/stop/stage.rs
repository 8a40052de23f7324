//! The stages of the stop, and what it has to tell on the way.

use std::fmt;

use thiserror::Error;

/// ```text
/// ZeroTorque ------------> TakeHold --> RampDown -------> DisableDut --> DisableLoad --> Over
///     '--> CutOff -----------^  |  '--> BrakeByTorque ------^ ^  '------------------------^
///                               '-----------------------------'
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    /// The DUT has been told to give no torque, and the load to keep the speed. From here to
    /// `TakeHold`, a load that keeps none catches the shaft at a speed on which two readings agree.
    /// One that is off is first switched on without torque.
    ///
    /// - To `TakeHold` when the DUT has confirmed that, and its torque reads as zero.
    /// - To `CutOff` after 0.3 s, or after 50 ms if a limit is broken. At once if the DUT is out of
    ///   reach, has a fault, or does not report its torque.
    ZeroTorque,
    /// The DUT has been told to switch off. The load still keeps the speed.
    ///
    /// - To `TakeHold` when the DUT is off or gives no torque. One that is out of reach counts as
    ///   off once its watchdog must have acted.
    /// - To `TakeHold` with [`StopFailure::DutKeptTorque`] when the time is up.
    CutOff,
    /// The DUT gives no torque, and the load gets ready to brake.
    ///
    /// - To `RampDown` when the load is on and has confirmed a speed.
    /// - To `BrakeByTorque` for a brake that is on and cannot catch the shaft.
    /// - To `DisableDut` if the shaft is at rest, or has to coast for a reason in [`Coasting`].
    /// - To `DisableDut` with [`StopFailure::ShaftNotStopped`] when the time is up.
    TakeHold,
    /// The load's speed setpoint falls to zero. While the DC link is too high, or the shaft torque
    /// and the load's own are, the ramp is halved every 50 ms, three times at most.
    ///
    /// - To `DisableDut` when the ramp has ended and the load reads standstill.
    /// - To `DisableDut`, coasting, if the load fails, its supply is off, or the gentlest ramp
    ///   still takes too much torque.
    /// - To `DisableDut` with [`StopFailure::ShaftNotStopped`] when the time is up.
    RampDown { easings: u32, next_easing_s: f64 },
    /// A brake keeps the torque that it had.
    ///
    /// - To `DisableDut` when the shaft is at rest, the brake fails or the time is up.
    BrakeByTorque,
    /// The DUT has been told to switch off.
    ///
    /// - To `DisableLoad` when it is off.
    /// - To `Over` with [`StopFailure::DutNotOff`] when the time is up. The load stays on.
    DisableDut,
    /// The load has been told to switch off.
    ///
    /// - To `Over` when it is off or out of reach.
    /// - To `Over` with [`StopFailure::LoadNotOff`] when the time is up.
    DisableLoad,
    /// The stop has done all that it can.
    Over,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum News {
    /// For the run's log.
    Reached(Milestone),
    /// A fault. The stop goes on.
    Failed(StopFailure),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Milestone {
    TorqueIsZero,
    /// Ahead of its turn, as a limit is broken.
    DutCutOff,
    RampEased {
        ramp_rpm_per_s: f64,
    },
    AtRest,
    Coasting(Coasting),
    DrivesOff,
    LoadOutOfReach,
}

/// Why the shaft is not braked to rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coasting {
    /// The bench has none, or it has failed.
    NoLoad,
    /// It has no speed mode, or is off and may not be switched on.
    LoadDoesNotHold,
    /// Catching the shaft at a wrong speed could speed it up.
    SpeedUnknown,
    TorquePastLimit,
    /// Braking would charge a DC link that nothing empties.
    SupplyOff,
}

#[derive(Clone, Copy, Debug, PartialEq, Error)]
pub enum StopFailure {
    #[error("the DUT did not drop its torque")]
    DutKeptTorque,
    #[error("the load did not stop the shaft")]
    ShaftNotStopped,
    #[error("the DUT is not known to be off, so the load is left holding the shaft")]
    DutNotOff,
    #[error("the load did not switch off")]
    LoadNotOff,
    #[error("the supply did not switch off")]
    SupplyNotOff,
}

impl fmt::Display for Milestone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TorqueIsZero => f.write_str("DUT torque is zero"),
            Self::DutCutOff => f.write_str("the DUT is switched off early, as a limit is broken"),
            Self::RampEased { ramp_rpm_per_s } => {
                write!(f, "the ramp is eased to {ramp_rpm_per_s} rpm/s, as a limit is broken")
            }
            Self::AtRest => f.write_str("the shaft is at rest"),
            Self::Coasting(why) => {
                let why = match why {
                    Coasting::NoLoad | Coasting::LoadDoesNotHold => "",
                    Coasting::SpeedUnknown => "the speed readings disagree, so ",
                    Coasting::SupplyOff => "the load's supply is off, so ",
                    Coasting::TorquePastLimit => "the torque stays past its limit, so ",
                };
                write!(f, "{why}the load does not hold the shaft, which may still turn")
            }
            Self::DrivesOff => f.write_str("the drives are off"),
            Self::LoadOutOfReach => f.write_str("the DUT is off, and the load is out of reach"),
        }
    }
}
