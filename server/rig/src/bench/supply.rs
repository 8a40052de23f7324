//! When the DC supply is on: before any drive, and until the drives are off and the shaft rests.
//!
//! A machine that turns charges an open link, so here the safe state is on. This is the state
//! machine alone; the supervisor joins it to the devices.

use prony_equipment::devices::supply::{Output, Supply};

/// The shaft has to read as at rest for this long, so that a reversal or a glitch does not count.
const REST_S: f64 = 0.1;
/// How long the stop waits: for a speed that is unknown, for a supply that is lost, and for one to
/// confirm that it is off.
const UNKNOWN_S: f64 = 1.0;
const RECONNECT_S: f64 = 2.0;
const CONFIRM_S: f64 = 5.0;
/// How near its setpoint a voltage counts as reached, unless the bench file says.
const USUAL_WITHIN: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    /// To `Rising` when a run begins, and to `Lingering` if the output turns out to be on.
    Off,
    /// A run has begun, and its commands wait. To `Up` when the link has its voltage and the
    /// drives are ready, and to `Lingering` if the stop begins first.
    Rising,
    /// The drives may run, and the link's lower limit applies. To `Lingering` when the stop has
    /// done with the drives.
    Up,
    /// No run needs it. To `Falling` once the drives are off and the shaft is at rest, however long
    /// that takes, and to `Off` if the output has gone off by itself.
    Lingering,
    /// It has been told to switch off. To `Off` when it confirms that, and to `Lingering` if it is
    /// lost first.
    Falling,
}

/// What the speed sensors and the drives say, together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    AtRest,
    Turning,
    /// A sensor is missing, or a drive is not known to be off.
    Unknown,
}

/// The supply, as its driver last reported it.
#[derive(Clone, Copy)]
pub struct Seen {
    pub is_connected: bool,
    pub is_on: bool,
}

/// How the last stage of a stop has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Off,
    LeftOn(Motion),
    OutOfReach,
    NotConfirmed,
}

pub struct SupplyControl {
    pub phase: Phase,
    /// Nothing has run since this run switched it on.
    pub is_unused: bool,
    /// The last voltage that was demanded, and when.
    pub target_v: f64,
    pub demanded_s: f64,
    is_applied: bool,
    serial: u64,
    motion: Motion,
    /// Since when the motion, and the phase, have been what they are.
    motion_s: f64,
    entered_s: f64,
}

impl SupplyControl {
    pub fn new() -> Self {
        Self {
            phase: Phase::Off,
            is_unused: false,
            target_v: 0.0,
            demanded_s: 0.0,
            is_applied: true,
            serial: 0,
            motion: Motion::Unknown,
            motion_s: 0.0,
            entered_s: 0.0,
        }
    }

    fn enter(&mut self, phase: Phase, now_s: f64) {
        (self.phase, self.entered_s) = (phase, now_s);
    }

    fn demand(&mut self, supply: &Supply, output: Output, now_s: f64) {
        if let Output::On { voltage_v } | Output::Voltage { voltage_v } = output {
            self.target_v = voltage_v;
        }
        self.serial = supply.demand.borrow().0 + 1;
        (self.is_applied, self.demanded_s) = (false, now_s);
        supply.demand.send_replace((self.serial, output));
    }

    pub fn on_applied(&mut self, serial: u64) {
        self.is_applied |= serial == self.serial;
    }

    /// A new connection does not follow the old one's demand.
    pub fn on_disconnected(&mut self, now_s: f64) {
        self.is_applied = true;
        if self.phase == Phase::Falling {
            self.enter(Phase::Lingering, now_s);
        }
    }

    pub fn switch_on(&mut self, supply: &Supply, now_s: f64) {
        self.is_unused = matches!(self.phase, Phase::Off | Phase::Falling);
        self.demand(supply, Output::On { voltage_v: supply.voltage_v }, now_s);
        self.enter(Phase::Rising, now_s);
    }

    fn switch_off(&mut self, supply: &Supply, now_s: f64) {
        self.demand(supply, Output::Off, now_s);
        self.enter(Phase::Falling, now_s);
    }

    pub fn on_risen(&mut self, now_s: f64) {
        self.is_unused = false;
        self.enter(Phase::Up, now_s);
    }

    pub fn set_voltage(&mut self, supply: &Supply, voltage_v: f64, now_s: f64) {
        self.demand(supply, Output::Voltage { voltage_v }, now_s);
    }

    pub fn has_reached(&self, supply: &Supply, measured_v: f64) -> bool {
        let within_v = supply.within_v.unwrap_or(USUAL_WITHIN * self.target_v);
        self.is_applied && (measured_v - self.target_v).abs() <= within_v
    }

    /// Withdraws whatever the run has asked and the supply has not been sent yet.
    pub fn begin_stop(&mut self, supply: &Supply, now_s: f64) {
        if !self.is_applied && self.phase != Phase::Falling {
            self.demand(supply, Output::AsItIs, now_s);
        }
        if self.phase == Phase::Rising {
            self.enter(Phase::Lingering, now_s);
        }
    }

    /// For whenever no run needs the supply: in the last stage of a stop, and between runs.
    pub fn wind_down(&mut self, supply: &Supply, seen: Seen, motion: Motion, now_s: f64) {
        if std::mem::replace(&mut self.motion, motion) != motion {
            self.motion_s = now_s;
        }
        let is_settled = seen.is_connected && self.is_applied;
        let has_rested = motion == Motion::AtRest && now_s >= self.motion_s + REST_S;
        match self.phase {
            Phase::Rising | Phase::Up => self.enter(Phase::Lingering, now_s),
            // An output that a protection has shut down comes back when someone clears that.
            Phase::Lingering if is_settled && !seen.is_on && motion == Motion::AtRest => {
                self.switch_off(supply, now_s);
            }
            Phase::Lingering | Phase::Falling if is_settled && !seen.is_on => {
                self.enter(Phase::Off, now_s);
            }
            Phase::Off | Phase::Falling if is_settled && seen.is_on => {
                self.is_unused = false;
                self.enter(Phase::Lingering, now_s);
            }
            Phase::Lingering if is_settled && has_rested => self.switch_off(supply, now_s),
            Phase::Off | Phase::Lingering | Phase::Falling => {}
        }
    }

    /// The shaft may move from now on, so what was seen of it counts no longer.
    pub fn forget_motion(&mut self, now_s: f64) {
        (self.motion, self.motion_s) = (Motion::Unknown, now_s);
    }

    /// None while the stop, whose last stage began `since_s`, goes on waiting.
    pub fn outcome(
        &self,
        supply: &Supply,
        seen: Seen,
        since_s: f64,
        now_s: f64,
    ) -> Option<Outcome> {
        let has_coasted = now_s >= since_s + supply.coast_down_s;
        let lasted_s = now_s - self.motion_s.max(since_s);
        match (self.phase, self.motion) {
            (Phase::Off, _) => Some(Outcome::Off),
            _ if !seen.is_connected => {
                (now_s >= since_s + RECONNECT_S).then_some(Outcome::OutOfReach)
            }
            (Phase::Falling, _) => {
                (now_s >= self.entered_s + CONFIRM_S).then_some(Outcome::NotConfirmed)
            }
            (_, Motion::AtRest) => (lasted_s >= CONFIRM_S).then_some(Outcome::NotConfirmed),
            (_, Motion::Unknown) if lasted_s >= UNKNOWN_S => Some(Outcome::LeftOn(self.motion)),
            _ => has_coasted.then_some(Outcome::LeftOn(self.motion)),
        }
    }
}
