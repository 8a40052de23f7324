//! One session with a device: greeting it, following its state, and taking the bench's demands.

mod switching;

use std::sync::atomic::Ordering::Relaxed;

use prony_base::{DeviceIdentity, Role, Setpoint};
use switching::{Phase, Switch};

use super::commands::Order;
use super::listener::Listener;
use super::sender::Sender;
use super::{Frame, Link, MappedDevice, Mapping, Wiring};
use crate::devices::heartbeat::{DriveConnection, Heartbeat, follow, reply};
use crate::devices::{Connected, Demand, DeviceError, Report, Reporter, Request, Wires};

/// Adapters take a moment to come onto the bus.
const FIRST_DATA_GRACE_MS: u64 = 500;

pub struct Connection<'a, W: Wiring> {
    device: &'a MappedDevice<W>,
    mapping: &'a Mapping,
    link: W::Link,
    reports: Reporter,
    heartbeat: Heartbeat,
    sender: Sender<'a>,
    listener: Listener<'a>,
    phase: Phase<'a>,
    switch: Switch,
    /// What the drive is to follow. None is off.
    wanted: Option<Order<'a>>,
    /// It was running, and is off only to change its direction.
    is_reversing: bool,
    /// Why it has not come to follow what was wanted.
    refusal: Option<String>,
    /// Why it stopped running unasked. Latched here, as the drive may show no fault.
    dropped_out: Option<String>,
    /// Until then, its watchdog may not work.
    unguarded_until_ms: u64,
    is_connected: bool,
    reported: Option<(bool, Option<String>)>,
}

impl<'a, W: Wiring> Connection<'a, W> {
    pub fn new(device: &'a MappedDevice<W>, link: W::Link, reports: Reporter) -> Self {
        let mapping = &device.mapping;
        let was_lost = device.was_lost.load(Relaxed);
        Self {
            device,
            mapping,
            link,
            reports,
            heartbeat: Heartbeat::new(),
            sender: Sender::new(&mapping.commands.messages),
            listener: Listener::new(&mapping.feedback),
            phase: Phase::Listening,
            switch: Switch::LONG_AGO,
            wanted: None,
            is_reversing: false,
            refusal: None,
            dropped_out: None,
            unguarded_until_ms: if was_lost { mapping.watchdog_starts_after_ms } else { 0 },
            is_connected: false,
            reported: None,
        }
    }

    /// Gives the reason why the connection has ended.
    pub async fn serve(mut self, wires: &mut Wires) -> DeviceError {
        if let Err(error) = self.greet().await {
            return self.link.explain(error);
        }
        let Err(error) = follow(&mut self, wires).await;
        let error = self.link.explain(error);
        self.withdraw_unsent();
        // It may still hear. A load must outlast the DUT's torque, so its off is left to its
        // watchdog and to the next connection, unless old commands could start it again.
        if self.mapping.role == Role::Dut || self.link.may_hold_old_commands() {
            self.cut_off();
        }
        error
    }

    /// For a connection that does nothing else.
    pub async fn say_off(mut self) -> Result<(), DeviceError> {
        self.enter(Phase::Off, &self.mapping.commands.off);
        while !self.has_been_seen() {
            self.exchange().await?;
        }
        Ok(())
    }

    /// Switches the device off, sets it up, and waits for one of everything that it reports.
    async fn greet(&mut self) -> Result<(), DeviceError> {
        let may_have_run = self.device.may_be_running.load(Relaxed);
        while self.mapping.listen_first && !may_have_run && !self.listener.has_heard_any() {
            self.exchange().await?;
        }
        self.cut_off();
        let off = self.link.mark();
        while !self.link.has_delivered(off) {
            self.exchange().await?;
        }
        self.link.set_up().await?;
        while !self.listener.has_heard_all() {
            self.exchange().await?;
        }
        if !may_have_run && self.has_only_missed_its_host() {
            match self.clear_fault().await {
                Ok(()) | Err(DeviceError::Refused(_)) => {}
                Err(error) => return Err(error),
            }
        }

        self.is_connected = true;
        self.follow_state();
        self.reports.send(Report::Readings(self.listener.readings(self.is_enabled())));
        let identity = DeviceIdentity {
            role: self.mapping.role,
            model: self.device.model.clone(),
            serial_number: String::new(),
            firmware: self.mapping.firmware.clone(),
        };
        self.reports.send(Report::Connected(Connected { identity, simulated: false, clock: None }));
        Ok(())
    }

    fn has_only_missed_its_host(&self) -> bool {
        let signs = &self.mapping.feedback.reset_at_start;
        self.listener.fault().is_some()
            && !signs.is_empty()
            && signs.iter().all(|sign| self.listener.is_true(sign))
    }

    /// Handles the next beat, cycle or frame. Safe to cancel.
    async fn exchange(&mut self) -> Result<(), DeviceError> {
        let frame = tokio::select! {
            biased;
            () = self.heartbeat.beat() => {
                self.on_beat()?;
                None
            }
            () = self.sender.next_due() => {
                self.sender.repeat(false, &mut self.link);
                None
            }
            frame = self.link.receive() => frame?,
        };
        self.note_delivery();
        match frame {
            Some(frame) => self.on_frame(&frame),
            None => self.follow_state(),
        }
        Ok(())
    }

    fn on_beat(&mut self) -> Result<(), DeviceError> {
        let now_ms = self.heartbeat.now_ms();
        if let Some(overdue) = self.listener.overdue(now_ms, FIRST_DATA_GRACE_MS, &self.link) {
            return Err(DeviceError::Lost(overdue));
        }
        if now_ms >= self.unguarded_until_ms {
            self.device.was_lost.store(false, Relaxed);
        }
        // A frame can be lost, so off is repeated until it shows.
        if matches!(self.phase, Phase::Off) && !self.is_confirmed_off() {
            self.sender.repeat(true, &mut self.link);
        }
        Ok(())
    }

    fn on_frame(&mut self, frame: &Frame) {
        let fresh = self.listener.hear(frame, self.heartbeat.now_ms());
        if fresh.is_empty() {
            return;
        }
        // The state first: a fault is a truer cause than the readings that follow from it.
        self.follow_state();
        if self.is_connected {
            self.reports.send(Report::Readings(self.listener.readings(self.is_enabled())));
        }
    }

    fn fault(&self) -> Option<String> {
        self.listener.fault().or_else(|| self.dropped_out.clone())
    }

    /// Moves the switching on, and tells the bench what has changed.
    fn follow_state(&mut self) {
        self.advance();
        if !self.is_connected {
            return;
        }
        self.device.may_be_running.store(!self.is_confirmed_off() || self.is_reversing, Relaxed);
        let state = (self.is_enabled(), self.fault());
        if self.reported.as_ref() != Some(&state) {
            self.reported = Some(state.clone());
            self.reports.send(Report::State { enabled: state.0, fault: state.1 });
        }
    }

    /// False if the time for a confirmation ran out first.
    async fn wait_for(&mut self, goal: impl Fn(&Self) -> bool) -> Result<bool, DeviceError> {
        let deadline_ms = self.heartbeat.now_ms() + self.mapping.confirm_within_ms;
        self.follow_state();
        while !goal(self) && self.heartbeat.now_ms() < deadline_ms {
            self.exchange().await?;
        }
        Ok(goal(self))
    }

    async fn switch_off(&mut self) -> Result<(), DeviceError> {
        self.begin_switching_off();
        while !matches!(self.phase, Phase::Off) {
            self.exchange().await?;
        }
        match self.wait_for(Self::is_confirmed_off).await? {
            true => Ok(()),
            false => Err(refused(format!("it does not switch off{}", self.state_in_words()))),
        }
    }

    /// Returns once the drive follows the order.
    async fn run(&mut self, order: Order<'a>) -> Result<(), DeviceError> {
        self.want(order);
        self.follow_state();
        while !matches!(self.phase, Phase::Running(_)) {
            if self.wanted.is_none() {
                return Err(refused(self.refusal.take().unwrap_or_default()));
            }
            self.exchange().await?;
        }
        let mark = self.link.mark();
        while !self.link.has_delivered(mark) {
            self.exchange().await?;
        }
        Ok(())
    }

    async fn clear_fault(&mut self) -> Result<(), DeviceError> {
        self.switch_off().await?;
        if let Some(reset) = &self.mapping.commands.reset {
            self.enter(Phase::Resetting, reset);
            self.wait_for(|this| this.has_been_seen() && this.listener.fault().is_none()).await?;
            self.cut_off();
        }
        self.dropped_out = None;
        self.follow_state();
        self.fault().map_or(Ok(()), |fault| Err(refused(fault)))
    }

    /// Why it must not be switched on now.
    fn bars_switching_on(&self) -> Option<String> {
        let unguarded_s =
            self.unguarded_until_ms.saturating_sub(self.heartbeat.now_ms()).div_ceil(1000);
        match self.fault() {
            Some(fault) => Some(format!("it has a fault: {fault}")),
            None if unguarded_s > 0 => Some(format!(
                "it may just have been powered up, so its watchdog may not work for another {unguarded_s} s"
            )),
            None => None,
        }
    }
}

fn refused(cause: String) -> DeviceError {
    DeviceError::Refused(cause)
}

impl<W: Wiring> DriveConnection for Connection<'_, W> {
    async fn pump(&mut self) -> Result<(), DeviceError> {
        self.exchange().await
    }

    fn withdraw_unsent(&mut self) {
        self.sender.withdraw(&mut self.link);
        // A drive that a stop finds off stays off.
        self.is_reversing = false;
    }

    async fn apply(&mut self, demand: Demand) -> Result<(), DeviceError> {
        let is_running = matches!(self.phase, Phase::Running(_));
        let may_run = is_running || self.is_reversing || demand.may_enable;
        if demand.setpoint == Setpoint::Off || !may_run {
            return self.switch_off().await;
        }
        let order = self.mapping.order(demand.setpoint, self.wanted);
        let order = order.ok_or_else(|| "the bench file has no such command".to_owned());
        let messages = &self.mapping.commands.messages;
        match order.and_then(|order| order.frames(messages).map(|_| order)) {
            Ok(order) => self.run(order).await,
            Err(cause) if is_running => Err(refused(cause)),
            Err(cause) => self.switch_off().await.and(Err(refused(cause))),
        }
    }

    async fn handle(&mut self, request: Request) -> Result<(), DeviceError> {
        // The others are for a DUT with a clock or parameters.
        let Request::ClearFault(answer) = request else { return Ok(()) };
        reply(answer, self.clear_fault().await)
    }
}
