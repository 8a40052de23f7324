//! Walking the CiA 402 state machine, changing modes, and sending setpoints.

use prony_base::Setpoint;

use super::connection::{Connection, Stage};
use super::status::*;
use crate::devices::canopen::{Object, object};
use crate::devices::heartbeat::{DriveConnection, reply};
use crate::devices::{Demand, DeviceError, Request};

pub const MODE: Object = object(0x6060, 0);
const MODE_DISPLAY: Object = object(0x6061, 0);
const PROFILE_VELOCITY: u8 = 3;
const PROFILE_TORQUE: u8 = 4;
const CYCLIC_VELOCITY: u8 = 9;
const CYCLIC_TORQUE: u8 = 10;

const TRANSITION_TIMEOUT_MS: u64 = 1000;
/// A drive may charge its DC link, find its rotor or lift a brake first.
const ENABLING_TIMEOUT_MS: u64 = 3000;
/// A drive may leave its fault state on any reset, and find the cause again a moment later.
const RESET_PROOF_MS: u64 = 100;
/// The error codes of a lost heartbeat and of bus errors.
const COMMUNICATION_ERRORS: std::ops::Range<u16> = 0x8100..0x8200;
pub const STANDSTILL_RPM: f32 = 5.0;

/// The modes in which this drive holds a speed and gives a torque.
#[derive(Clone, Copy, Default)]
pub struct Modes {
    speed: u8,
    torque: Option<u8>,
}

impl Modes {
    /// The profile modes if it has them, as they do not depend on the host's timing.
    pub fn choose(supported: u32, speed_only: bool) -> Result<Self, DeviceError> {
        let first_of = |modes: [u8; 2], what: &str| {
            modes.into_iter().find(|mode| supported >> (mode - 1) & 1 == 1).ok_or_else(|| {
                DeviceError::Refused(format!("its modes (0x6502 is 0x{supported:X}) {what}"))
            })
        };
        let speed = first_of([PROFILE_VELOCITY, CYCLIC_VELOCITY], "have neither pv nor csv")?;
        let advice = "have neither tq nor cst; with `speed_only: true` it can hold speeds";
        let torque = (!speed_only).then(|| first_of([PROFILE_TORQUE, CYCLIC_TORQUE], advice));
        Ok(Self { speed, torque: torque.transpose()? })
    }

    pub fn are_cyclic(self) -> bool {
        self.speed == CYCLIC_VELOCITY || self.torque == Some(CYCLIC_TORQUE)
    }
}

/// What the host is telling the drive.
#[derive(Default)]
pub struct Output {
    pub controlword: u16,
    velocity: i32,
    torque: i16,
    /// The mode that the drive has confirmed.
    mode: Option<u8>,
    /// The drive has confirmed that it is enabled, and has not been told otherwise since.
    running: bool,
    told_of_limit: bool,
}

impl Output {
    pub fn quick_stop() -> Self {
        Self { controlword: QUICK_STOP, ..Self::default() }
    }

    pub fn bytes(&self, speed_only: bool) -> Vec<u8> {
        let torque = &self.torque.to_le_bytes()[..if speed_only { 0 } else { 2 }];
        [&self.controlword.to_le_bytes()[..], &self.velocity.to_le_bytes(), torque].concat()
    }
}

impl Connection<'_> {
    pub fn on_status(&mut self, status: Statusword) {
        (self.status, self.statuses) = (status, self.statuses + 1);
        let state = status.state();
        if self.output.running && state != PowerState::Enabled {
            self.dropped_out = true;
            // Were the enabling controlword left standing, the drive could start again by itself.
            self.output = Output::quick_stop();
            self.send_output();
        }
        // A drive may change its mode before it takes the new target, so the idle one is zero,
        // which can only slow the shaft. A reading in its place could be wrong.
        match self.output.mode {
            Some(mode) if mode == self.modes.speed => self.output.torque = 0,
            Some(_) => self.output.velocity = 0,
            None => {}
        }
        if self.output.running
            && status.is_limiting()
            && !std::mem::replace(&mut self.output.told_of_limit, true)
        {
            self.warn("it is at a limit of its own, and may not follow its setpoint".into());
        }
        let code = match self.error_code {
            0 => String::new(),
            code => format!(" (error code 0x{code:04X})"),
        };
        let fault = match state.is_fault() {
            true => Some(format!("drive fault{code}")),
            false => self.dropped_out.then(|| format!("it left the enabled state by itself{code}")),
        };
        self.report_state(state.is_energised(), fault);
    }

    /// Some drives stay energised at the end of a quick stop.
    pub fn finish_quick_stop(&mut self) {
        if self.output.controlword == QUICK_STOP && self.speed_rpm().abs() < STANDSTILL_RPM {
            self.output.controlword = DISABLE_VOLTAGE;
        }
    }

    /// Sends a controlword, and waits for a state that ends the wait.
    async fn go(
        &mut self,
        controlword: u16,
        timeout_ms: u64,
        ends: impl Fn(PowerState) -> bool,
    ) -> Result<(), DeviceError> {
        self.output.controlword = controlword;
        self.send_output();
        let (deadline_ms, earlier) = (self.heartbeat.now_ms() + timeout_ms, self.statuses);
        while self.statuses == earlier || !ends(self.status.state()) {
            if self.heartbeat.now_ms() >= deadline_ms {
                self.output = Output::default();
                self.send_output();
                return Err(DeviceError::Refused(format!(
                    "it stays in state {:?} on controlword 0x{controlword:02X}: {}",
                    self.status.state(),
                    self.status.advice()
                )));
            }
            self.exchange().await?;
        }
        Ok(())
    }

    async fn switch_off(&mut self) -> Result<(), DeviceError> {
        self.output = Output::default();
        self.go(DISABLE_VOLTAGE, TRANSITION_TIMEOUT_MS, |state| !state.is_energised()).await
    }

    fn check_no_fault(&mut self) -> Result<(), DeviceError> {
        if self.dropped_out || self.status.state().is_fault() {
            self.output = Output::quick_stop();
            return Err(DeviceError::Refused("it has a fault".into()));
        }
        Ok(())
    }

    async fn enable(&mut self) -> Result<(), DeviceError> {
        use PowerState::*;
        // The only other way out of a quick stop leads straight into operation.
        if self.status.state() == QuickStop {
            self.go(DISABLE_VOLTAGE, TRANSITION_TIMEOUT_MS, |state| state != QuickStop).await?;
        }
        for (controlword, goal) in
            [(SHUT_DOWN, Ready), (SWITCH_ON, SwitchedOn), (ENABLE_OPERATION, Enabled)]
        {
            let ends = |state: PowerState| state == goal || state.is_fault();
            self.go(controlword, ENABLING_TIMEOUT_MS, ends).await?;
            self.check_no_fault()?;
        }
        // An error from before must not be taken for the cause of the next.
        (self.output.running, self.error_code) = (true, 0);
        Ok(())
    }

    async fn select_mode(&mut self, mode: u8) -> Result<(), DeviceError> {
        self.output.mode = None;
        if self.synchronous && self.output.running {
            // It takes the new target at a SYNC. The first report may answer an earlier one.
            let taken = self.statuses + 2;
            while self.statuses < taken {
                self.exchange().await?;
            }
        }
        self.write(MODE, &[mode]).await?;
        let deadline_ms = self.heartbeat.now_ms() + TRANSITION_TIMEOUT_MS;
        while self.read(MODE_DISPLAY).await?.first() != Some(&mode) {
            if self.heartbeat.now_ms() >= deadline_ms {
                return Err(DeviceError::Refused(format!("it does not enter mode {mode}")));
            }
        }
        self.output.mode = Some(mode);
        Ok(())
    }

    async fn follow(&mut self, demand: Demand) -> Result<(), DeviceError> {
        let may_run = self.output.running || demand.may_enable;
        let mode = match (demand.setpoint, self.modes.torque) {
            (Setpoint::SpeedRpm(speed_rpm), _) if may_run => {
                self.check_no_fault()?;
                self.output.velocity = self.velocity_counts(speed_rpm)?;
                self.modes.speed
            }
            (Setpoint::TorqueNm(torque_nm), Some(mode)) if may_run => {
                self.check_no_fault()?;
                self.output.torque = self.torque_counts(torque_nm)?;
                mode
            }
            (Setpoint::TorqueNm(_), None) if may_run => {
                return Err(DeviceError::Refused("it is set to `speed_only`".into()));
            }
            _ => return self.switch_off().await,
        };
        // The target goes first, so that the new mode does not start on an old one.
        self.send_output();
        if self.output.mode != Some(mode) {
            self.select_mode(mode).await?;
            self.check_no_fault()?;
        }
        if !self.output.running {
            self.enable().await?;
        }
        Ok(())
    }

    async fn reset_fault(&mut self, timeout_ms: u64) -> Result<(), DeviceError> {
        self.switch_off().await?;
        self.go(FAULT_RESET, timeout_ms, |state| !state.is_fault()).await
    }

    /// A demand cancels an acknowledgement, also in the middle of setting the drive up again.
    fn check_set_up(&self) -> Result<(), DeviceError> {
        if self.stage != Stage::Operating {
            return Err(DeviceError::Lost("its set-up was interrupted".into()));
        }
        Ok(())
    }

    async fn clear_fault(&mut self) -> Result<(), DeviceError> {
        // After an error of the communication, some drives ignore a fault reset until that has been
        // reset too. A later error may have taken the place of its code.
        let is_likely = COMMUNICATION_ERRORS.contains(&self.error_code);
        let patience_ms = if is_likely { RESET_PROOF_MS } else { TRANSITION_TIMEOUT_MS };
        match self.reset_fault(patience_ms).await {
            Err(DeviceError::Refused(_)) if self.status.state() == PowerState::Fault => {
                self.reset_communication().await?;
                self.reset_fault(TRANSITION_TIMEOUT_MS).await?;
            }
            reset => reset?,
        }
        self.switch_off().await?;
        let proven_ms = self.heartbeat.now_ms() + RESET_PROOF_MS;
        while self.heartbeat.now_ms() < proven_ms {
            self.exchange().await?;
            if self.status.state().is_fault() {
                return Err(DeviceError::Refused("its fault came back after the reset".into()));
            }
        }
        (self.dropped_out, self.error_code) = (false, 0);
        self.report_state(self.status.state().is_energised(), None);
        Ok(())
    }
}

impl DriveConnection for Connection<'_> {
    async fn pump(&mut self) -> Result<(), DeviceError> {
        self.check_set_up()?;
        self.exchange().await
    }

    /// A change of mode takes a while, and the torque alone would turn the shaft backwards.
    fn withdraw_unsent(&mut self) {
        self.bus.announce_stop();
        self.output.torque = 0;
    }

    async fn apply(&mut self, demand: Demand) -> Result<(), DeviceError> {
        self.check_set_up()?;
        let followed = self.follow(demand).await;
        if followed.is_err() {
            // The stop no longer counts on this drive, whose torque would turn the shaft backwards.
            self.output.torque = 0;
            self.send_output();
        }
        followed
    }

    async fn handle(&mut self, request: Request) -> Result<(), DeviceError> {
        match request {
            Request::ClearFault(answer) => reply(answer, self.clear_fault().await),
            // The others are for a DUT.
            _ => Ok(()),
        }
    }
}
