//! One session with the inverter: greeting it, switching it, and following its state.

use std::sync::atomic::Ordering::Relaxed;

use prony_base::{DeviceIdentity, Setpoint};
use prony_proto::can::CanFrame;

use super::DbcInverter;
use super::commands::Sender;
use super::feedback::Listener;
use crate::devices::heartbeat::{DriveConnection, Heartbeat, reply};
use crate::devices::{Connected, Demand, DeviceError, Report, Reporter, Request};
use crate::links::CanLink;

/// Adapters take a moment to come onto the bus.
const FIRST_DATA_GRACE_MS: u64 = 500;
/// Long enough for an inverter that samples its reset signal.
const LEAST_RESET_MS: u64 = 60;
/// After a switch, the first report of the state may have been on its way already.
const REPORTS_TO_CONFIRM: u8 = 2;
const MOST_STRANGERS_NAMED: usize = 6;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stage {
    /// Nothing is sent: on the wrong bus, these frames could mean anything.
    Listening,
    Greeting,
    Off,
    Resetting,
    /// Commanded on, and not yet confirmed.
    Enabling,
    Running,
}

pub struct Connection<'a> {
    driver: &'a DbcInverter,
    bus: CanLink,
    reports: Reporter,
    heartbeat: Heartbeat,
    sender: Sender<'a>,
    listener: Listener<'a>,
    stage: Stage,
    /// How many more reports of its state it takes before they answer the last switch.
    unconfirmed: u8,
    /// Why it stopped running unasked. Latched here, as the inverter may show no fault.
    dropped_out: Option<String>,
    reported: Option<(bool, Option<String>)>,
    /// Identifiers heard while listening, for advice.
    strangers: Vec<u32>,
}

impl<'a> Connection<'a> {
    pub async fn open(driver: &'a DbcInverter, reports: Reporter) -> Result<Self, DeviceError> {
        Ok(Self {
            driver,
            bus: driver.bus.join().await?,
            reports,
            heartbeat: Heartbeat::new(),
            sender: Sender::new(&driver.commands.messages),
            listener: Listener::new(&driver.feedback),
            stage: Stage::Listening,
            unconfirmed: 0,
            dropped_out: None,
            reported: None,
            strangers: Vec::new(),
        })
    }

    /// Switches the inverter off, and waits for one of everything that it reports.
    pub async fn greet(&mut self) -> Result<(), DeviceError> {
        let listens = self.driver.listen_first && !self.driver.may_be_running.load(Relaxed);
        while listens && !self.listener.has_heard_any() {
            self.exchange().await?;
        }
        self.command_off();
        self.stage = Stage::Greeting;
        while !self.listener.has_heard_all() {
            self.exchange().await?;
        }
        self.stage = Stage::Off;
        self.follow_state();
        self.reports.send(Report::Readings(self.listener.readings()));
        let (role, model) = (self.driver.role, self.driver.model.clone());
        let firmware = self.driver.firmware.clone();
        let identity = DeviceIdentity { role, model, serial_number: String::new(), firmware };
        self.reports.send(Report::Connected(Connected { identity, simulated: false, clock: None }));
        Ok(())
    }

    pub fn command_off(&mut self) {
        if self.stage >= Stage::Enabling {
            self.unconfirmed = REPORTS_TO_CONFIRM;
        }
        self.stage = Stage::Off;
        self.sender.restart_with(&self.driver.commands.off, &self.bus);
    }

    /// Handles the next beat, cycle or frame. Safe to cancel.
    async fn exchange(&mut self) -> Result<(), DeviceError> {
        tokio::select! {
            biased;
            () = self.heartbeat.beat() => return self.on_beat(),
            () = self.sender.next_due() => self.sender.repeat(false, &self.bus),
            frame = self.bus.receive() => self.on_frame(&frame?),
        }
        Ok(())
    }

    fn on_beat(&mut self) -> Result<(), DeviceError> {
        if let Some(overdue) = self.listener.overdue(self.heartbeat.now_ms(), FIRST_DATA_GRACE_MS) {
            return Err(DeviceError::Lost(overdue + &self.advice()));
        }
        // A frame can be lost, so off is repeated until it shows.
        if self.stage <= Stage::Off && self.confirmed() != Some(false) {
            self.sender.repeat(true, &self.bus);
        }
        Ok(())
    }

    fn advice(&self) -> String {
        let strangers: Vec<_> = self.strangers.iter().map(|id| format!("0x{id:X}")).collect();
        match self.stage {
            Stage::Off | Stage::Resetting | Stage::Enabling | Stage::Running => String::new(),
            _ if self.listener.has_heard_any() => {
                "; have the inverter send it, or give it a longer `timeout`".into()
            }
            _ if strangers.is_empty() => {
                "; the bus is silent, so check the power, the port and the bit rate".into()
            }
            _ => format!(
                "; the bus carries {}, so check the port, and that the DBC file is this inverter's",
                strangers.join(", ")
            ),
        }
    }

    fn on_frame(&mut self, frame: &CanFrame) {
        let feedback = &self.driver.feedback;
        let fresh = self.listener.hear(frame, self.heartbeat.now_ms());
        if feedback.enabled.as_ref().is_some_and(|enabled| fresh.contains(&enabled.source)) {
            self.unconfirmed = self.unconfirmed.saturating_sub(1);
        }
        if self.stage < Stage::Off {
            if self.strangers.len() < MOST_STRANGERS_NAMED && !self.strangers.contains(&frame.id) {
                self.strangers.push(frame.id);
            }
        } else if !fresh.is_empty() {
            // The state first: a fault is a truer cause than the readings that follow from it.
            self.follow_state();
            if feedback.readings.iter().any(|reading| fresh.contains(&reading.source)) {
                self.reports.send(Report::Readings(self.listener.readings()));
            }
        }
    }

    /// One that does not report its state is taken to do as it is told.
    fn is_enabled(&self) -> bool {
        let enabled = self.driver.feedback.enabled.as_ref();
        enabled.map_or(self.stage >= Stage::Enabling, |enabled| self.listener.is_true(enabled))
    }

    /// Whether it is enabled, once it has had time to answer the last switch.
    fn confirmed(&self) -> Option<bool> {
        (self.unconfirmed == 0 || self.driver.feedback.enabled.is_none()).then(|| self.is_enabled())
    }

    fn state_in_words(&self) -> String {
        let enabled = self.driver.feedback.enabled.iter();
        enabled.map(|enabled| format!(": {}", self.listener.describe(enabled))).collect()
    }

    fn fault(&self) -> Option<String> {
        self.listener.fault().or_else(|| self.dropped_out.clone())
    }

    fn follow_state(&mut self) {
        // A load that says that it still runs keeps the shaft until the ordered stop lets it go.
        let says_it_runs = self.driver.feedback.enabled.is_some() && self.is_enabled();
        let watches_faults = self.stage >= Stage::Enabling && !says_it_runs;
        let fault = if watches_faults { self.listener.fault() } else { None };
        let left = (self.stage == Stage::Running && !self.is_enabled())
            .then(|| format!("it left the enabled state by itself{}", self.state_in_words()));
        if let Some(cause) = fault.or(left) {
            self.dropped_out = Some(cause);
            // Were the enabling command left standing, the inverter could start again by itself.
            self.command_off();
        }
        let is_off = self.stage < Stage::Enabling && self.confirmed() == Some(false);
        self.driver.may_be_running.store(!is_off, Relaxed);
        let (enabled, fault) = (self.is_enabled(), self.fault());
        if self.reported.replace((enabled, fault.clone())) != Some((enabled, fault.clone())) {
            self.reports.send(Report::State { enabled, fault });
        }
    }

    /// False if the time for a confirmation ran out first.
    async fn wait_for(&mut self, goal: impl Fn(&Self) -> bool) -> Result<bool, DeviceError> {
        let deadline_ms = self.heartbeat.now_ms() + self.driver.confirm_within_ms;
        self.follow_state();
        while !goal(self) && self.heartbeat.now_ms() < deadline_ms {
            self.exchange().await?;
        }
        Ok(goal(self))
    }

    async fn switch_off(&mut self) -> Result<(), DeviceError> {
        self.command_off();
        match self.wait_for(|this| this.confirmed() == Some(false)).await? {
            true => Ok(()),
            false => Err(refused(format!("it does not switch off{}", self.state_in_words()))),
        }
    }

    async fn confirm_enabled(&mut self) -> Result<(), DeviceError> {
        (self.stage, self.unconfirmed) = (Stage::Enabling, REPORTS_TO_CONFIRM);
        let is_over = |this: &Self| this.stage != Stage::Enabling || this.confirmed() == Some(true);
        if self.wait_for(is_over).await? && self.stage == Stage::Enabling {
            self.stage = Stage::Running;
            return Ok(());
        }
        self.command_off();
        Err(refused(format!("it does not switch on{}", self.state_in_words())))
    }

    async fn clear_fault(&mut self) -> Result<(), DeviceError> {
        self.switch_off().await?;
        if let Some(reset) = &self.driver.commands.reset {
            self.stage = Stage::Resetting;
            self.sender.change_to(reset, &self.bus);
            let held_ms = self.heartbeat.now_ms() + LEAST_RESET_MS;
            self.wait_for(|this| {
                this.heartbeat.now_ms() >= held_ms && this.listener.fault().is_none()
            })
            .await?;
            self.command_off();
        }
        self.dropped_out = None;
        self.follow_state();
        self.fault().map_or(Ok(()), |fault| Err(refused(fault)))
    }
}

fn refused(cause: String) -> DeviceError {
    DeviceError::Refused(cause)
}

impl DriveConnection for Connection<'_> {
    async fn pump(&mut self) -> Result<(), DeviceError> {
        self.exchange().await
    }

    fn withdraw_unsent(&mut self) {
        self.sender.withdraw(&self.bus);
    }

    async fn apply(&mut self, demand: Demand) -> Result<(), DeviceError> {
        let running = self.stage == Stage::Running;
        if demand.setpoint == Setpoint::Off || !(running || demand.may_enable) {
            return self.switch_off().await;
        }
        if !running && let Some(fault) = self.fault() {
            self.command_off();
            return Err(refused(format!("it has a fault: {fault}")));
        }
        match self.driver.command(demand.setpoint) {
            Ok(command) => self.sender.change_to(&command, &self.bus),
            Err(cause) if running => return Err(refused(cause)),
            Err(cause) => return self.switch_off().await.and(Err(refused(cause))),
        }
        if running { Ok(()) } else { self.confirm_enabled().await }
    }

    async fn handle(&mut self, request: Request) -> Result<(), DeviceError> {
        // The others are for a DUT with a clock or parameters.
        let Request::ClearFault(answer) = request else { return Ok(()) };
        reply(answer, self.clear_fault().await)
    }
}
