//! One session with a supply. Whatever is set is read back, and whatever goes wrong ends the session.

use std::convert::Infallible;
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::Instant;

use super::answers::{Layouts, agrees, switch_position};
use super::dialect::{Quantity, VOLTS};
use super::held::{Held, blank_overdue};
use super::{Output, ScpiSupply};
use crate::devices::scpi::endpoint::{connected, next_error, register, unreadable};
use crate::devices::{DeviceError, Report, Reporter, Request, Wires};
use crate::links::{LineLink, printable};

/// An error queue that is longer never empties.
const MOST_OLD_ERRORS: usize = 32;
/// A supply rounds its setpoint. As a share of the bench's highest voltage.
const SETPOINT_TOLERANCE: f64 = 0.005;
/// How long an output may take to say that it has switched, and how often it is asked.
const SWITCH_TIMEOUT: Duration = Duration::from_secs(3);
const SWITCH_POLL: Duration = Duration::from_millis(20);

type Result<T> = std::result::Result<T, DeviceError>;

pub struct Connection<'a> {
    driver: &'a ScpiSupply,
    link: LineLink,
    demand: watch::Receiver<(u64, Output)>,
    layouts: Layouts,
    held: watch::Sender<Option<Held>>,
    is_set_up: bool,
    /// None until the output has been asked.
    pub may_be_on: Option<bool>,
    /// The output has been seen on, and has not been told to switch off.
    should_be_on: bool,
    /// It stands until it is reset.
    fault: Option<String>,
    reported: Option<(bool, Option<String>)>,
}

/// Passes over a refusal, after which the link still works.
fn unless_refused(result: Result<()>) -> Result<()> {
    match result {
        Err(DeviceError::Refused(_)) => Ok(()),
        other => other,
    }
}

impl<'a> Connection<'a> {
    pub async fn open(driver: &'a ScpiSupply) -> Result<Self> {
        let mut demand = driver.demand.clone();
        // What was demanded of an earlier connection must not switch this one.
        demand.mark_unchanged();
        let link = driver.endpoint.open().await?;
        Ok(Self {
            driver,
            link,
            demand,
            layouts: Layouts::default(),
            held: watch::Sender::new(None),
            is_set_up: false,
            may_be_on: None,
            should_be_on: false,
            fault: None,
            reported: None,
        })
    }

    pub async fn serve(&mut self, wires: &mut Wires) -> Result<Infallible> {
        let blanking = blank_overdue(self.held.subscribe(), wires.reports.clone());
        tokio::select! {
            biased;
            ended = self.follow(wires) => ended,
            never = blanking => match never {},
        }
    }

    async fn follow(&mut self, wires: &mut Wires) -> Result<Infallible> {
        let Wires { requests, reports, .. } = wires;
        if self.output_is_on().await? {
            // The shaft may turn, so the set-up waits until the bench wants to switch.
            unless_refused(self.arm_watchdog().await)?;
        } else {
            self.set_up().await?;
        }
        self.poll(reports).await?;
        reports.send(connected(&self.link));
        let mut next_due = Instant::now() + self.driver.period;
        loop {
            let pause = next_due.saturating_duration_since(Instant::now());
            tokio::select! {
                biased;
                Ok(()) = self.demand.changed() => {
                    let (serial, output) = *self.demand.borrow_and_update();
                    self.apply(output).await?;
                    // First the readings, so that they are newer than the demand.
                    self.poll(reports).await?;
                    reports.send(Report::Applied(serial));
                    if output == Output::Off && !self.is_set_up {
                        // Only now may a refusal end the session.
                        self.set_up().await?;
                    }
                }
                Some(Request::ClearFault(answer)) = requests.recv() => {
                    self.reset().await?;
                    self.poll(reports).await?;
                    _ = answer.send(Ok(()));
                }
                paused = self.link.pause(pause) => {
                    paused?;
                    next_due = (next_due + self.driver.period).max(Instant::now());
                    self.poll(reports).await?;
                }
            }
        }
    }

    /// Hands a supply whose output is off back to its front panel.
    pub async fn release(&mut self) -> Result<()> {
        self.send(&self.driver.dialect.commands.leave).await?;
        // Its answer shows that the commands have arrived.
        self.output_is_on().await.map(drop)
    }

    async fn forget_errors(&mut self) -> Result<()> {
        for _ in 0..MOST_OLD_ERRORS {
            if self.next_error().await?.is_none() {
                break;
            }
        }
        Ok(())
    }

    async fn set_up(&mut self) -> Result<()> {
        self.forget_errors().await?;
        self.command(&self.driver.dialect.setup).await?;
        self.arm_watchdog().await?;
        self.confirm_set_up().await?;
        self.is_set_up = true;
        Ok(())
    }

    async fn arm_watchdog(&mut self) -> Result<()> {
        let Some(watchdog) = &self.driver.dialect.watchdog else { return Ok(()) };
        self.forget_errors().await?;
        self.command(&watchdog.set).await
    }

    pub async fn confirm_set_up(&mut self) -> Result<()> {
        let dialect = &self.driver.dialect;
        for (query, expected) in &dialect.confirm {
            let answer = self.ask(query).await?;
            if !agrees(&answer, expected) {
                return Err(DeviceError::Refused(format!(
                    "it answers {query} with `{}`, not `{expected}`; check `setup`, and that it \
                     allows remote control",
                    printable(&answer)
                )));
            }
        }
        let Some(watchdog) = &dialect.watchdog else { return Ok(()) };
        let (time_s, wanted_s) = (self.read(&watchdog.read_back).await?, watchdog.time_s);
        let flaw = if time_s != wanted_s {
            format!("reads back as {time_s} s, not {wanted_s} s")
        } else if !self.is_on(&watchdog.armed).await? {
            "is not armed".into()
        } else {
            return Ok(());
        };
        Err(DeviceError::Refused(format!("its watchdog {flaw}; check `watchdog.set`")))
    }

    async fn apply(&mut self, output: Output) -> Result<()> {
        match output {
            Output::AsItIs => Ok(()),
            Output::Voltage { voltage_v } => self.set_voltage(voltage_v).await,
            Output::Off => {
                if !self.is_set_up {
                    // It may need its remote lock, but nothing else is a reason to stay on.
                    unless_refused(self.set_up().await)?;
                    self.forget_errors().await?;
                }
                self.switch(false).await
            }
            Output::On { voltage_v } => {
                if self.is_set_up {
                    // Someone may have been at its front panel since.
                    self.confirm_set_up().await?;
                } else {
                    self.set_up().await?;
                }
                self.set_voltage(voltage_v).await?;
                let is_overtaken = self.demand.has_changed().unwrap_or(true);
                if is_overtaken || self.fault.is_some() {
                    return Ok(());
                }
                self.switch(true).await
            }
        }
    }

    async fn set_voltage(&mut self, voltage_v: f64) -> Result<()> {
        let ScpiSupply { dialect, range_v: [min_v, max_v], .. } = self.driver;
        if !(*min_v..=*max_v).contains(&voltage_v) {
            return Err(DeviceError::Refused(format!("{voltage_v} V is past the bench's limits")));
        }
        let volts = ((voltage_v * 1e3).round() / 1e3).to_string();
        let commands = dialect.commands.voltage.iter().map(|it| it.replace(VOLTS, &volts));
        self.command(&commands.collect::<Vec<_>>()).await?;
        let set_v = self.read(&dialect.queries.setpoint).await?;
        if (set_v - voltage_v).abs() <= SETPOINT_TOLERANCE * max_v {
            return Ok(());
        }
        Err(DeviceError::Refused(format!(
            "its setpoint reads back as {set_v} V, not {volts} V; check its own limits, and that \
             it is under remote control"
        )))
    }

    async fn switch(&mut self, on: bool) -> Result<()> {
        let dialect = &self.driver.dialect;
        self.should_be_on = false;
        if on {
            self.may_be_on = Some(true);
        }
        self.command(if on { &dialect.commands.on } else { &dialect.commands.off }).await?;
        let deadline = Instant::now() + SWITCH_TIMEOUT;
        while self.output_is_on().await? != on {
            if Instant::now() >= deadline {
                let word = if on { "on" } else { "off" };
                return Err(DeviceError::Refused(format!(
                    "its output does not switch {word}; check its display, and `commands.{word}`"
                )));
            }
            self.link.pause(SWITCH_POLL).await?;
        }
        self.should_be_on = on;
        Ok(())
    }

    /// Clearing a protection brings back the output that it had shut down, unless that is
    /// switched off first. A supply that switches on even so is switched off again at once.
    async fn reset(&mut self) -> Result<()> {
        if self.fault.is_none() {
            return Ok(());
        }
        let commands = &self.driver.dialect.commands;
        // One that has tripped may have dropped its remote lock.
        self.set_up().await?;
        self.switch(false).await?;
        self.send(&commands.reset).await?;
        self.switch(false).await?;
        self.fault = None;
        Ok(())
    }

    async fn poll(&mut self, reports: &Reporter) -> Result<()> {
        let queries = &self.driver.dialect.queries;
        let mut is_on = self.output_is_on().await?;
        if let Some((query, mask)) = &queries.protection {
            let bits = register(&mut self.link, query, self.driver.endpoint.timeout).await?;
            if bits & mask != 0 {
                // Some go on saying that the output is on.
                (is_on, self.may_be_on) = (false, Some(false));
                let cause = format!("a protection has shut its output down ({query} is {bits})");
                self.fault.get_or_insert(cause);
            }
        }
        if std::mem::replace(&mut self.should_be_on, is_on) && !is_on {
            self.fault.get_or_insert("its output has switched off by itself".into());
        }
        let state = (is_on, self.fault.clone());
        if self.reported.replace(state.clone()).as_ref() != Some(&state) {
            reports.send(Report::State { enabled: state.0, fault: state.1 });
        }

        let mut asked = Instant::now();
        let mut answer = self.ask(&queries.voltage.query).await?;
        let voltage_v = (self.layouts.number(&answer, &queries.voltage)?, asked);
        if queries.current.query != queries.voltage.query {
            asked = Instant::now();
            answer = self.ask(&queries.current.query).await?;
        }
        let held = Held::new(voltage_v, (self.layouts.number(&answer, &queries.current)?, asked));
        reports.send(held.report());
        self.held.send_replace(Some(held));
        Ok(())
    }

    pub async fn output_is_on(&mut self) -> Result<bool> {
        let is_on = self.is_on(&self.driver.dialect.queries.output).await?;
        self.may_be_on = Some(is_on);
        Ok(is_on)
    }

    async fn ask(&mut self, query: &str) -> Result<Vec<u8>> {
        Ok(self.link.ask(query, self.driver.endpoint.timeout).await?)
    }

    async fn read(&mut self, quantity: &Quantity) -> Result<f64> {
        let answer = self.ask(&quantity.query).await?;
        self.layouts.number(&answer, quantity)
    }

    async fn is_on(&mut self, query: &str) -> Result<bool> {
        let answer = self.ask(query).await?;
        switch_position(&answer).ok_or_else(|| unreadable(&answer, query, "is neither on nor off"))
    }

    async fn next_error(&mut self) -> Result<Option<String>> {
        let Some(query) = &self.driver.dialect.queries.error else { return Ok(None) };
        next_error(&mut self.link, query, self.driver.endpoint.timeout).await
    }

    async fn send(&mut self, commands: &[String]) -> Result<()> {
        for command in commands {
            self.link.command(command, self.driver.endpoint.timeout).await?;
        }
        Ok(())
    }

    /// As [`Self::send`], and asks after each command whether it was taken.
    async fn command(&mut self, commands: &[String]) -> Result<()> {
        for command in commands {
            self.link.command(command, self.driver.endpoint.timeout).await?;
            if let Some(error) = self.next_error().await? {
                return Err(DeviceError::Refused(format!("it refused `{command}`: {error}")));
            }
        }
        Ok(())
    }
}
