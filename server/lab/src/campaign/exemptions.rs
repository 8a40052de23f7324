//! What the faults so far have put beyond Prony's reach. `docs/safety.md` lists these cases.

use prony_sim::Role;

use super::benches::{BenchKind, LoadKind};
use super::faults::{Damage, Event, Fault, Way};

/// A wrong reading is repeated, or remembered, for a while after its cause is gone.
const AFTERMATH_MS: u64 = 300;
/// The plant's time is behind the host's by up to this.
const STEP_MS: u64 = 4;
/// A command that is delayed for this long can arrive after a watchdog has acted.
const DELAY_MS: u64 = 150;
const RECONNECTED_MS: u64 = 1500;

pub struct Exemptions {
    bench: BenchKind,
    events: Vec<Event>,
}

impl Exemptions {
    pub fn new(bench: BenchKind, events: &[Event]) -> Self {
        Self { bench, events: events.to_vec() }
    }

    fn recent_events(&self, now_ms: u64) -> impl Iterator<Item = &Event> {
        let is_recent = move |event: &&Event| {
            event.at_ms <= now_ms + STEP_MS && now_ms <= event.at_ms + event.for_ms + AFTERMATH_MS
        };
        self.events.iter().filter(is_recent)
    }

    fn recent(&self, now_ms: u64) -> impl Iterator<Item = Fault> {
        self.recent_events(now_ms).map(|event| event.fault)
    }

    fn is_on_cable_of(&self, device: Role, other: Role) -> bool {
        let are_drives = device != Role::Instrument && other != Role::Instrument;
        device == other || (are_drives && self.bench.has_one_cable())
    }

    /// Only our own protocol has a checksum from end to end.
    fn has_checksum(&self, device: Role) -> bool {
        device == Role::Dut && self.bench.dut_make().is_none()
    }

    /// The device may be following a command that Prony never gave. A brake keeps it.
    pub fn commands_are_garbled(&self, device: Role, now_ms: u64) -> bool {
        let garbles = |fault| match fault {
            Fault::Frames(cable, Way::ToDevice, Damage::FlippedBits { .. }) => {
                self.is_on_cable_of(device, cable)
            }
            _ => false,
        };
        if device == Role::Load && self.bench.load == LoadKind::Magtrol {
            return self
                .events
                .iter()
                .any(|event| event.at_ms <= now_ms + STEP_MS && garbles(event.fault));
        }
        !self.has_checksum(device) && self.recent(now_ms).any(garbles)
    }

    /// The device may be following a command that was garbled, or one from long ago.
    pub fn commands_are_astray(&self, device: Role, now_ms: u64) -> bool {
        let delays = |event: &Event| match event.fault {
            Fault::Frames(cable, Way::ToDevice, Damage::Late { ms }) => {
                ms.min(event.for_ms) >= DELAY_MS && self.is_on_cable_of(device, cable)
            }
            Fault::Blocked(cable) | Fault::CanCut(cable) => {
                event.for_ms >= DELAY_MS && self.is_on_cable_of(device, cable)
            }
            _ => false,
        };
        // Late bytes move on with the next ones, and a brake that is lost gets none for a while.
        let is_late = |event: &Event| {
            matches!(event.fault, Fault::Frames(Role::Load, Way::ToDevice, Damage::Late { .. }))
                && (event.at_ms..event.at_ms + 1000).contains(&(now_ms + STEP_MS))
        };
        let is_brake = device == Role::Load && self.bench.load == LoadKind::Magtrol;
        self.commands_are_garbled(device, now_ms)
            || (is_brake && self.events.iter().any(is_late))
            || self.recent_events(now_ms).any(delays)
    }

    /// Nothing but a pulled CAN cable has been in the way of late.
    pub fn is_only_can_cut(&self, now_ms: u64) -> bool {
        self.recent(now_ms).all(|fault| matches!(fault, Fault::CanCut(_)))
    }

    /// What the device says of itself may be wrong.
    pub fn reports_are_false(&self, device: Role, now_ms: u64) -> bool {
        self.recent(now_ms).any(|fault| match fault {
            Fault::Frames(cable, Way::ToHost, damage) if self.is_on_cable_of(device, cable) => {
                match damage {
                    Damage::Lost { .. } | Damage::Repeated { .. } | Damage::Late { .. } => false,
                    _ => !self.has_checksum(device),
                }
            }
            _ => false,
        })
    }

    pub fn reading_is_false(&self, device: Role, channel: &str, now_ms: u64) -> bool {
        let lies = |fault| matches!(fault, Fault::Reading(_, false_one, _) if false_one == channel);
        self.recent(now_ms).any(lies) || self.reports_are_false(device, now_ms)
    }

    pub fn a_speed_is_false(&self, now_ms: u64) -> bool {
        self.reading_is_false(Role::Load, "load_speed", now_ms)
            || self.reading_is_false(Role::Dut, "speed", now_ms)
    }

    /// No reading of the speed that the bench goes by is true and new.
    pub fn every_speed_is_false(&self, now_ms: u64) -> bool {
        let is_useless = |device, channel| {
            self.reading_is_false(device, channel, now_ms) || self.is_hindered(device, now_ms)
        };
        is_useless(Role::Load, "load_speed")
            && (is_useless(Role::Dut, "speed") || !self.bench.compares_speeds)
    }

    /// Each reading of the speed that the bench has may be wrong.
    pub fn no_speed_is_true(&self, now_ms: u64) -> bool {
        self.reading_is_false(Role::Dut, "speed", now_ms)
            && (self.bench.load == LoadKind::None
                || self.reading_is_false(Role::Load, "load_speed", now_ms))
    }

    /// The supply may shut down by itself. `is_target` if the instrument's faults are its own.
    pub fn supply_may_fail(&self, is_target: bool, now_ms: u64) -> bool {
        self.recent(now_ms).any(|fault| match fault {
            Fault::Reboot(Role::Instrument) | Fault::DeviceTrip(Role::Instrument) => is_target,
            Fault::DcLink { .. } => true,
            _ => false,
        })
    }

    /// Some fault is at work, or a device may still be connecting after one.
    pub fn is_disturbed(&self, now_ms: u64) -> bool {
        self.events.iter().any(|event| {
            (event.at_ms..event.at_ms + event.for_ms + RECONNECTED_MS).contains(&(now_ms + STEP_MS))
        })
    }

    /// Frames to or from the device may be missing or late.
    pub fn is_hindered(&self, device: Role, now_ms: u64) -> bool {
        self.recent(now_ms).any(|fault| match fault {
            Fault::Frames(cable, ..)
            | Fault::Cut(cable)
            | Fault::Unplugged(cable)
            | Fault::Blocked(cable)
            | Fault::CanCut(cable) => self.is_on_cable_of(device, cable),
            Fault::Reboot(role) | Fault::DriverPanic(role) => role == device,
            _ => false,
        })
    }
}
