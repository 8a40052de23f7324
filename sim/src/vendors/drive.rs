//! What these drives share: a power stage on the plant, a clock, and a command timer.

use prony_proto::Setpoint;
use prony_proto::can::CanFrame;

use crate::can_frame::FdFrame;
use crate::dbc_inverter::Winding;
use crate::power_stage::{PowerStage, Request, TorqueRange};
use crate::rig::RigConfig;
use crate::terminal::TICKS_PER_MS;
use crate::twin::{CanDevice, Device, Role, Surroundings};

// The paper's machine, for which each drive is set up. The load machine is taken to be alike.
pub const POLE_PAIRS: f64 = 3.0;
pub const TORQUE_CONSTANT_NM_PER_A: f64 = 1.5 * POLE_PAIRS * 0.334;
pub const RATED_SPEED_RPM: f64 = 3000.0;
/// The speed loop's proportional gain.
pub const SPEED_GAIN_NM_PER_RPM: f64 = 3.0 * crate::RAD_S_PER_RPM;

/// What a drive knows in one millisecond.
#[derive(Clone, Copy, Default)]
pub struct Sensed {
    pub uptime_ms: u64,
    /// Since the last frame that fed its watchdog, or since it booted.
    pub silent_ms: u32,
    pub speed_rpm: f64,
    pub torque_nm: f64,
    pub id_a: f64,
    pub iq_a: f64,
    pub uq_v: f64,
    pub dc_link_v: f64,
    pub winding_c: f64,
}

/// A maker's firmware, above the control loops.
pub trait Protocol: Send {
    /// How long it is deaf and silent after a power cycle.
    const BOOT_MS: u64 = 0;

    fn powered_up(role: Role) -> Self;

    /// Says whether the frame feeds its watchdog.
    fn receive(&mut self, frame: &CanFrame) -> bool;

    /// Once a millisecond: protection, and the frames that are due.
    fn cycle(&mut self, now: &Sensed, outbox: &mut Vec<CanFrame>);

    /// As [`Self::receive`].
    fn receive_fd(&mut self, _frame: &FdFrame) -> bool {
        false
    }

    /// What the last cycle has to send on CAN FD.
    fn take_fd_frame(&mut self) -> Option<FdFrame> {
        None
    }

    fn request(&self) -> Request;

    fn torque_range(&self, _speed_rpm: f64) -> TorqueRange {
        TorqueRange::UNLIMITED
    }

    fn trip(&mut self, error_code: u16);
}

pub struct Drive<P> {
    protocol: P,
    stage: PowerStage,
    winding: Winding,
    /// A fault whose cause is still there, so that a reset does not clear it.
    lasting_fault: Option<u16>,
    ticks: u64,
    wall_ms: u32,
    /// None at first: a host finds a drive that has been on, and left alone, for a long time.
    fed_ms: Option<u32>,
}

impl<P: Protocol> Drive<P> {
    pub fn new(role: Role, config: &RigConfig) -> Self {
        Self {
            protocol: P::powered_up(role),
            stage: PowerStage::new(role, config),
            winding: Winding::default(),
            lasting_fault: None,
            ticks: P::BOOT_MS * TICKS_PER_MS,
            wall_ms: 0,
            fed_ms: None,
        }
    }

    fn has_booted(&self) -> bool {
        self.ticks >= P::BOOT_MS * TICKS_PER_MS
    }

    fn sense(&mut self, around: &Surroundings) -> Sensed {
        let torque_nm = self.stage.torque_nm(around);
        let (mut id_a, mut iq_a, mut uq_v) = (0.0, torque_nm / TORQUE_CONSTANT_NM_PER_A, 0.0);
        if let Some(state) = self.stage.electrical_state() {
            (id_a, iq_a) = (state.current_a.d.into(), state.current_a.q.into());
            uq_v = state.applied_v.q.into();
            self.winding.warm(around.plant.energy().copper_loss_j);
        }
        Sensed {
            uptime_ms: self.ticks / TICKS_PER_MS,
            silent_ms: self.fed_ms.map_or(u32::MAX, |fed_ms| around.wall_ms.wrapping_sub(fed_ms)),
            speed_rpm: self.stage.speed_rpm(around),
            torque_nm,
            id_a,
            iq_a,
            uq_v,
            dc_link_v: around.dc_link_v,
            winding_c: self.winding.temperature_c,
        }
    }

    fn hear(&mut self, wall_ms: u32, receive: impl FnOnce(&mut P) -> bool) {
        if !self.has_booted() {
            return;
        }
        let feeds_watchdog = receive(&mut self.protocol);
        if feeds_watchdog {
            self.fed_ms = Some(wall_ms);
        }
        self.keep_lasting_fault();
    }

    fn keep_lasting_fault(&mut self) {
        if let Some(code) = self.lasting_fault {
            self.protocol.trip(code);
        }
    }
}

impl<P: Protocol> Device for Drive<P> {
    fn role(&self) -> Role {
        self.stage.role()
    }

    fn is_energised(&self) -> bool {
        self.protocol.request() != Request::Standby
    }

    fn setpoint(&self) -> Setpoint {
        self.protocol.request().setpoint()
    }

    fn reboot(&mut self) {
        self.protocol = P::powered_up(self.role());
        (self.ticks, self.fed_ms) = (0, Some(self.wall_ms));
    }

    fn trip(&mut self, error_code: u16, lasting: bool) {
        self.lasting_fault = lasting.then_some(error_code);
        self.protocol.trip(error_code);
    }
}

impl<P: Protocol> CanDevice for Drive<P> {
    fn receive(&mut self, frame: &CanFrame, wall_ms: u32) {
        self.hear(wall_ms, |protocol| protocol.receive(frame));
    }

    fn receive_fd(&mut self, frame: &FdFrame, wall_ms: u32) {
        self.hear(wall_ms, |protocol| protocol.receive_fd(frame));
    }

    fn next_fd_frame(&mut self) -> Option<FdFrame> {
        self.protocol.take_fd_frame()
    }

    fn tick(&mut self, around: &mut Surroundings, outbox: &mut Vec<CanFrame>) {
        self.ticks += 1;
        self.wall_ms = around.wall_ms;
        if self.ticks.is_multiple_of(TICKS_PER_MS) && self.has_booted() {
            self.keep_lasting_fault();
            let now = self.sense(around);
            self.protocol.cycle(&now, outbox);
        }
        let range = self.protocol.torque_range(self.stage.speed_rpm(around));
        self.stage.tick_within(self.protocol.request(), range, around);
    }
}
