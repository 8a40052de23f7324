//! One session with the drive: its frames, the heartbeat and SYNC, and noticing that it is gone.

use std::time::Duration;

use prony_proto::can::CanFrame;
use tokio::time::{Interval, MissedTickBehavior};

use super::control::{Modes, Output};
use super::leaving::AsFound;
use super::mapping::STATUSWORD;
use super::status::{QUICK_STOP, Statusword};
use super::{CONTROLWORD, Cia402};
use crate::devices::canopen::{self, SdoRequest, SdoResponse, number};
use crate::devices::heartbeat::Heartbeat;
use crate::devices::{DeviceError, Report, Reporter};
use crate::links::CanLink;

pub const COMMAND_PDO: u16 = 0x200;
pub const FEEDBACK_PDO: u16 = 0x180;
pub const INPUTS_PDO: u16 = 0x280;
/// Neither a PDO nor a heartbeat is answered, so a question this often shows that the drive hears.
const PROBE_MS: u64 = 40;
/// Shorter than its watchdog, so that the DUT's torque is gone before the drive lets go.
const DEAF_MS: u64 = 160;
/// A drive in trouble may send emergency messages as fast as it can.
const MAX_WARNINGS_PER_S: u32 = 5;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Stage {
    /// No heartbeat yet: it would keep a drive running that an earlier host abandoned.
    Greeting,
    Leaving,
    Configuring,
    Operating,
}

pub struct Connection<'a> {
    pub driver: &'a Cia402,
    pub as_found: &'a AsFound,
    pub bus: CanLink,
    pub reports: Reporter,
    pub heartbeat: Heartbeat,
    pub stage: Stage,
    pub has_booted: bool,
    pub sdo_response: Option<[u8; 8]>,
    pub awaits_answer: bool,
    /// When the last SDO request went out, and the last response and feedback came in.
    pub asked_ms: u64,
    answered_ms: u64,
    fed_ms: u64,
    pub modes: Modes,
    /// The drive reports, and may take its targets, on SYNC.
    pub synchronous: bool,
    cycle: Interval,
    /// One count of the torque objects.
    pub torque_unit_nm: f64,
    /// The drive's own, for positive and for negative counts.
    pub torque_limits: [u16; 2],
    /// The size of each analogue input.
    pub input_bytes: Vec<usize>,
    pub output: Output,
    pub status: Statusword,
    /// Counts the statuswords, to tell a fresh one.
    pub statuses: u64,
    /// Load speed, load torque and the inputs.
    readings: Vec<f32>,
    /// Which of the two PDOs have come since the drive last counted as heard.
    arrived: [bool; 2],
    pub error_code: u16,
    /// It left the enabled state unasked. Latched here, as the drive shows no fault.
    pub dropped_out: bool,
    reported: Option<(bool, Option<String>)>,
    /// A second of the heartbeat, and the warnings in it.
    warnings: (u64, u32),
}

impl<'a> Connection<'a> {
    pub async fn open(
        driver: &'a Cia402,
        as_found: &'a AsFound,
        reports: Reporter,
    ) -> Result<Self, DeviceError> {
        let mut cycle = tokio::time::interval(Duration::from_millis(driver.period_ms.into()));
        cycle.set_missed_tick_behavior(MissedTickBehavior::Skip);
        Ok(Self {
            driver,
            as_found,
            bus: driver.bus.join().await?,
            reports,
            heartbeat: Heartbeat::new(),
            stage: Stage::Greeting,
            has_booted: false,
            sdo_response: None,
            awaits_answer: false,
            asked_ms: 0,
            answered_ms: 0,
            fed_ms: 0,
            modes: Modes::default(),
            synchronous: false,
            cycle,
            torque_unit_nm: f64::NAN,
            torque_limits: [u16::MAX; 2],
            input_bytes: Vec::new(),
            output: Output::default(),
            status: Statusword::default(),
            statuses: 0,
            readings: vec![f32::NAN; 2 + driver.inputs.len()],
            arrived: [false; 2],
            error_code: 0,
            dropped_out: false,
            reported: None,
            warnings: (0, 0),
        })
    }

    pub fn start_operating(&mut self) {
        self.stage = Stage::Operating;
        self.readings.fill(f32::NAN);
        self.heartbeat.heard();
    }

    /// Puts a quick stop behind the commands that the adapter may still hold, and says so.
    pub fn give_up(&mut self, error: DeviceError) -> DeviceError {
        if self.stage == Stage::Operating && self.bus.may_hold_old_frames() {
            self.bus.withdraw();
            self.output = Output::quick_stop();
            self.send_output();
            // A PDO may need a SYNC, or find the drive pre-operational.
            self.ask(SdoRequest::Write(CONTROLWORD, &QUICK_STOP.to_le_bytes()));
        }
        error.with_advice_of(&self.bus)
    }

    pub fn direction(&self) -> f64 {
        if self.driver.reversed { -1.0 } else { 1.0 }
    }

    pub fn speed_rpm(&self) -> f32 {
        self.readings[0]
    }

    pub fn has_all_readings(&self) -> bool {
        self.readings.iter().all(|reading| !reading.is_nan())
    }

    pub fn send_output(&self) {
        let id = COMMAND_PDO + u16::from(self.driver.node);
        self.bus.send_newest(&CanFrame::standard(id, &self.output.bytes(self.driver.speed_only)));
    }

    /// Handles the next frame or beat. Safe to cancel.
    pub async fn exchange(&mut self) -> Result<(), DeviceError> {
        let is_cycling = self.synchronous && self.stage == Stage::Operating;
        tokio::select! {
            biased;
            () = self.heartbeat.beat() => self.on_beat(),
            _ = self.cycle.tick(), if is_cycling => {
                self.send_output();
                self.bus.send_newest(&canopen::sync());
                Ok(())
            }
            frame = self.bus.receive() => self.on_frame(&frame?),
        }
    }

    fn on_beat(&mut self) -> Result<(), DeviceError> {
        if self.stage == Stage::Operating {
            self.check_alive()?;
            self.finish_quick_stop();
            // A PDO is not acknowledged, so it is repeated.
            if !self.synchronous {
                self.send_output();
            }
            if self.heartbeat.now_ms() >= self.asked_ms + PROBE_MS {
                self.ask(SdoRequest::Read(STATUSWORD));
            }
        }
        if self.stage > Stage::Greeting {
            self.bus.send_newest(&canopen::master_heartbeat());
        }
        Ok(())
    }

    fn check_alive(&self) -> Result<(), DeviceError> {
        self.heartbeat.check_fresh().map_err(|stale| match self.has_all_readings() {
            true => stale,
            false => DeviceError::Lost(
                "it answers, but sends no process data; check that no other master is on the bus, \
                 and try a longer `period`"
                    .into(),
            ),
        })?;
        let now_ms = self.heartbeat.now_ms();
        if now_ms >= self.answered_ms + DEAF_MS && now_ms < self.fed_ms + PROBE_MS {
            let cause = format!("it sends, but has not heard the host for {DEAF_MS} ms");
            return Err(DeviceError::Lost(cause + "; check the CAN adapter"));
        }
        Ok(())
    }

    fn on_frame(&mut self, frame: &CanFrame) -> Result<(), DeviceError> {
        if frame.extended || frame.id & 0x7F != u32::from(self.driver.node) {
            return Ok(());
        }
        let operating = self.stage == Stage::Operating;
        match (frame.id as u16 & !0x7F, &frame.data[..]) {
            (canopen::SDO_RESPONSE, data) => {
                (self.sdo_response, self.awaits_answer) = (data.try_into().ok(), false);
                self.answered_ms = self.heartbeat.now_ms();
                if operating && self.answered_ms > self.fed_ms {
                    self.notice_answered_fault();
                }
            }
            (canopen::HEARTBEAT, [0]) if self.stage > Stage::Greeting => {
                return Err(DeviceError::Lost("it has rebooted".into()));
            }
            (canopen::HEARTBEAT, [0]) => self.has_booted = true,
            (canopen::EMERGENCY, data) => {
                if let Some((code, text)) = canopen::describe_emergency(data)
                    && std::mem::replace(&mut self.error_code, code) != code
                    && code != 0
                {
                    self.warn(text);
                }
            }
            (FEEDBACK_PDO, data) if operating && data.len() == 8 => self.on_feedback(data),
            (INPUTS_PDO, data) if operating && data.len() >= self.input_bytes.iter().sum() => {
                let mut rest = data;
                for (at, (input, &size)) in
                    self.driver.inputs.iter().zip(&self.input_bytes).enumerate()
                {
                    let counts = number(rest.split_off(..size).unwrap_or_default(), true);
                    self.readings[2 + at] = (counts as f64 * input.scale) as f32;
                }
                self.publish_readings(1);
            }
            _ => {}
        }
        Ok(())
    }

    /// A drive that goes pre-operational with its fault sends no PDO that would show it.
    fn notice_answered_fault(&mut self) {
        let probe = SdoRequest::Read(STATUSWORD);
        let answer = self.sdo_response.and_then(|response| probe.read_response(response));
        if let Some(SdoResponse::Last(bytes)) = answer {
            let status = Statusword(number(&bytes, false) as u16);
            if status.state().is_fault() {
                self.on_status(status);
            }
        }
    }

    fn on_feedback(&mut self, data: &[u8]) {
        let torque_nm = number(&data[2..4], true) as f64 * self.torque_unit_nm;
        let velocity = number(&data[4..], true) as i32;
        let speed_rpm = f64::from(velocity) * self.driver.velocity_unit_rpm;
        self.readings[0] = (speed_rpm * self.direction()) as f32;
        // The drive's positive torque turns its shaft forward; the bench's brakes it.
        self.readings[1] = (0.0 - torque_nm * self.direction()) as f32;
        self.fed_ms = self.heartbeat.now_ms();
        self.on_status(Statusword(number(&data[..2], false) as u16));
        self.publish_readings(0);
    }

    fn publish_readings(&mut self, pdo: usize) {
        self.arrived[pdo] = true;
        if self.arrived[0] && (self.arrived[1] || self.driver.inputs.is_empty()) {
            self.arrived = [false; 2];
            self.heartbeat.heard();
            self.reports.send(Report::Readings(self.readings.clone()));
        }
    }

    pub fn warn(&mut self, text: String) {
        let second = self.heartbeat.now_ms() / 1000;
        let count = if self.warnings.0 == second { self.warnings.1 + 1 } else { 1 };
        self.warnings = (second, count);
        if count <= MAX_WARNINGS_PER_S {
            self.reports.send(Report::Warning(text));
        }
    }

    pub fn report_state(&mut self, enabled: bool, fault: Option<String>) {
        if self.reported.as_ref() != Some(&(enabled, fault.clone())) {
            self.reported = Some((enabled, fault.clone()));
            self.reports.send(Report::State { enabled, fault });
        }
    }
}
