//! The supervisor's view of one device: what is demanded of it, and what it has reported.
//!
//! Every setpoint leaves the supervisor here, after one last check against the limits.

use prony_base::trace::{Channel, channels};
use prony_base::{Abilities, DeviceIdentity, Limits, Setpoint};
use prony_equipment::devices::{Demand, Release, Reporter, Request, Wires};
use tokio::sync::{mpsc, watch};

use super::silence::{Silence, Silences};
use super::{Device, DeviceStatus};

/// A ramp reaches the drive as setpoints this far apart, in bench time.
const RAMP_STEP_S: f64 = 0.004;

struct Ramp {
    target: Setpoint,
    rate_per_s: f64,
    /// When the last setpoint went out. None until the drive has taken the starting one.
    stepped_s: Option<f64>,
}

pub struct Axis {
    pub status: DeviceStatus,
    /// It has connected, and counts as such once its readings are in a block of samples.
    pub arriving: Option<DeviceIdentity>,
    pub abilities: Abilities,
    /// The newest value of each of its held channels.
    pub readings: Vec<f32>,
    held: Vec<Channel>,
    pub fault: Option<String>,
    /// It refused a demand or lost its connection in this run, so the stop does not count on it.
    pub failed: bool,
    /// What the drive is following, a capture's scheduled step included.
    pub setpoint: Setpoint,
    /// Why a setpoint was not sent. The supervisor takes it, and trips.
    pub withheld: Option<String>,
    limits: Limits,
    requests: mpsc::UnboundedSender<Request>,
    releases: mpsc::UnboundedSender<Release>,
    silences: mpsc::UnboundedSender<(u64, Silence)>,
    demand: watch::Sender<Demand>,
    applied_serial: u64,
    ramp: Option<Ramp>,
}

/// The other ends of an axis's channels.
pub struct DriverEnds {
    pub wires: Wires,
    pub releases: mpsc::UnboundedReceiver<Release>,
    pub silences: Silences,
}

fn value(setpoint: Setpoint) -> f64 {
    match setpoint {
        Setpoint::Off => 0.0,
        Setpoint::TorqueNm(value) | Setpoint::SpeedRpm(value) => value,
    }
}

fn with_value(setpoint: Setpoint, value: f64) -> Setpoint {
    match setpoint {
        Setpoint::Off => Setpoint::Off,
        Setpoint::TorqueNm(_) => Setpoint::TorqueNm(value),
        Setpoint::SpeedRpm(_) => Setpoint::SpeedRpm(value),
    }
}

impl Axis {
    pub fn new(device: &Device, limits: Limits, reports: Reporter) -> (Self, DriverEnds) {
        let off = Demand { serial: 0, setpoint: Setpoint::Off, may_enable: false, stops: 0 };
        let demand = watch::Sender::new(off);
        let (releases, asked_to_release) = mpsc::unbounded_channel();
        let (requests, inbox) = mpsc::unbounded_channel();
        let (silences, asked) = mpsc::unbounded_channel();
        let asked_for_silence = Silences { asked, demand: demand.subscribe() };
        let status = DeviceStatus {
            name: device.name.into(),
            role: device.role,
            driver: device.driver.name().into(),
            link: device.driver.link(),
            connected: false,
            enabled: false,
            problem: Some("connecting".into()),
            identity: None,
        };
        let wires = Wires {
            demand: demand.subscribe(),
            requests: inbox,
            consumed: watch::channel(None).1,
            reports,
        };
        let axis = Self {
            status,
            arriving: None,
            abilities: device.abilities.unwrap_or_default(),
            readings: vec![f32::NAN; device.held.len()],
            held: device.held.clone(),
            fault: None,
            failed: false,
            setpoint: Setpoint::Off,
            withheld: None,
            limits,
            requests,
            releases,
            silences,
            demand,
            applied_serial: 0,
            ramp: None,
        };
        (axis, DriverEnds { wires, releases: asked_to_release, silences: asked_for_silence })
    }

    pub fn reading(&self, name: &str) -> f32 {
        channels::position(&self.held, name).map_or(f32::NAN, |at| self.readings[at])
    }

    /// Makes a device that has connected count as connected, and says whether there was one.
    pub fn arrive(&mut self) -> bool {
        let Some(identity) = self.arriving.take() else { return false };
        (self.status.connected, self.status.problem) = (true, self.fault.clone());
        self.status.identity = Some(identity);
        true
    }

    pub fn on_state(&mut self, enabled: bool, fault: Option<String>) {
        if self.status.connected {
            self.status.problem.clone_from(&fault);
        }
        (self.status.enabled, self.fault) = (enabled, fault);
    }

    pub fn on_disconnected(&mut self, cause: String) {
        (self.status.connected, self.status.enabled, self.status.problem) =
            (false, false, Some(cause));
        (self.fault, self.failed, self.ramp, self.arriving) = (None, true, None, None);
        self.readings.fill(f32::NAN);
    }

    /// Forgets the last run, and any demand that was lost with a connection.
    pub fn begin_run(&mut self) {
        (self.failed, self.setpoint, self.ramp) = (false, Setpoint::Off, None);
        self.applied_serial = self.demand.borrow().serial;
    }

    /// Whether it can be commanded at all.
    pub fn is_usable(&self) -> bool {
        self.status.connected && self.fault.is_none() && !self.failed
    }

    pub fn keeps_a_speed(&self) -> bool {
        self.status.enabled && matches!(self.setpoint, Setpoint::SpeedRpm(_))
    }

    /// Whether the drive has confirmed all that was asked, the end of a ramp included.
    pub fn is_done(&self) -> bool {
        self.ramp.is_none() && self.is_applied()
    }

    fn is_applied(&self) -> bool {
        self.applied_serial == self.demand.borrow().serial
    }

    pub fn on_applied(&mut self, serial: u64) {
        self.applied_serial = serial;
    }

    /// Ends the run's ramp, and makes the next demand the first of a stop.
    pub fn begin_stop(&mut self) {
        self.ramp = None;
        self.demand.send_if_modified(|demand| {
            demand.stops += 1;
            false
        });
    }

    /// Replaces whatever was demanded before, a ramp too.
    pub fn demand(&mut self, setpoint: Setpoint, may_enable: bool) {
        self.ramp = None;
        self.send(setpoint, may_enable);
    }

    fn passes_last_check(&mut self, setpoint: Setpoint) -> bool {
        let Some(why) = self.limits.forbids_setpoint(setpoint) else { return true };
        self.withheld = Some(format!("the {}'s setpoint was withheld: {why}", self.status.name));
        self.ramp = None;
        false
    }

    fn send(&mut self, setpoint: Setpoint, may_enable: bool) {
        if self.passes_last_check(setpoint) {
            self.setpoint = setpoint;
            self.demand.send_modify(|demand| {
                *demand = Demand { serial: demand.serial + 1, setpoint, may_enable, ..*demand };
            });
        }
    }

    pub fn request(&mut self, request: Request) {
        if let Request::Trigger { setpoint: Some(setpoint), .. } = request {
            if !self.passes_last_check(setpoint) {
                return;
            }
            self.setpoint = setpoint;
        }
        _ = self.requests.send(request);
    }

    pub fn release(&self, release: Release) {
        _ = self.releases.send(release);
    }

    pub fn fall_silent(&self, silence: Silence) {
        _ = self.silences.send((self.demand.borrow().serial, silence));
    }

    /// Where a ramp to `target` starts, unless it changes the drive's mode.
    pub fn ramp_start(&self, target: Setpoint) -> Option<f64> {
        let same_mode = with_value(target, 0.0) == with_value(self.setpoint, 0.0);
        same_mode.then(|| value(self.setpoint))
    }

    /// `start` is in the target's unit.
    pub fn ramp(&mut self, start: f64, target: Setpoint, rate_per_s: f64, may_enable: bool) {
        self.ramp = Some(Ramp { target, rate_per_s, stepped_s: None });
        self.send(with_value(target, start), may_enable);
    }

    pub fn advance_ramp(&mut self, now_s: f64) {
        let applied = self.ramp.is_some() && self.is_applied();
        let Some(ramp) = &mut self.ramp else { return };
        let Some(stepped_s) = ramp.stepped_s else {
            ramp.stepped_s = applied.then_some(now_s);
            return;
        };
        if now_s - stepped_s < RAMP_STEP_S * 0.99 {
            return;
        }
        ramp.stepped_s = Some(now_s);
        let (target, reach) = (ramp.target, ramp.rate_per_s * (now_s - stepped_s));
        let distance = value(target) - value(self.setpoint);
        if distance.abs() <= reach {
            self.ramp = None;
            self.send(target, false);
        } else {
            self.send(with_value(target, value(self.setpoint) + reach.copysign(distance)), false);
        }
    }
}
