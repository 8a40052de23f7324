//! One session with an instrument: its set-up, then reading after reading.

use std::convert::Infallible;
use std::time::Duration;

use prony_base::{DeviceIdentity, Role};
use tokio::time::{Instant, timeout};

use super::{Fresh, Item, Scpi, Value, parse_answer};
use crate::devices::{Connected, DeviceError, Report, Reporter};
use crate::links::{LineLink, printable};

/// After each set-up command, besides its time on the line: input buffers are small.
const COMMAND_PAUSE: Duration = Duration::from_millis(5);
const BITS_PER_BYTE: u32 = 10;
/// How often in a period it is asked whether the values are new.
const FRESH_POLLS: u32 = 10;
const LEAST_PAUSE: Duration = Duration::from_millis(2);
/// A reading is held for two periods and this. After that its channels have no value.
const HOLD_MARGIN: Duration = Duration::from_millis(200);

pub struct Connection<'a> {
    driver: &'a Scpi,
    link: LineLink,
    reports: Reporter,
    next_due: Instant,
    /// How many values the first answer had.
    count: Option<usize>,
    /// For each item, since when it has had no reading.
    missing_since: Vec<Option<Instant>>,
    fault: Option<String>,
}

impl<'a> Connection<'a> {
    pub async fn open(driver: &'a Scpi, reports: Reporter) -> Result<Self, DeviceError> {
        let Scpi { port, line_end, identity, timeout, .. } = driver;
        let mut link = LineLink::open(port, line_end, identity, *timeout).await?;
        for command in &driver.setup {
            link.tell(command)?;
            let bits = (command.len() + line_end.len()) as u32 * BITS_PER_BYTE;
            link.pause(COMMAND_PAUSE + Duration::from_secs(bits.into()) / port.baud).await?;
        }
        if let Some(query) = &driver.error_query {
            let answer = link.ask(query, *timeout).await?;
            if parse_answer(&answer).first() != Some(&Value::Number(0.0)) {
                let error = printable(&answer);
                return Err(DeviceError::Refused(format!("it reports `{error}`; check `setup`")));
            }
        }
        let (next_due, missing_since) = (Instant::now(), vec![None; driver.items.len()]);
        Ok(Self { driver, link, reports, next_due, count: None, missing_since, fault: None })
    }

    pub async fn measure(mut self) -> Result<Infallible, DeviceError> {
        if let Some(fresh) = &self.driver.fresh {
            // An update from before the set-up does not count.
            self.is_fresh(fresh).await?;
        }
        let values = self.read().await?;
        self.publish(&values);
        self.reports.send(self.connected());
        let (driver, reports) = (self.driver, self.reports.clone());
        loop {
            let values = {
                let mut read = std::pin::pin!(self.read());
                match timeout(2 * driver.period + HOLD_MARGIN, &mut read).await {
                    Ok(values) => values?,
                    Err(_overdue) => {
                        reports.send(Report::Readings(vec![f32::NAN; driver.items.len()]));
                        read.await?
                    }
                }
            };
            self.publish(&values);
        }
    }

    fn connected(&self) -> Report {
        let whole = self.link.identity();
        // Maker, model, serial number and firmware, where it keeps to IEEE 488.2.
        let (model, serial_number) = match whole.split(',').map(str::trim).collect::<Vec<_>>()[..] {
            [maker, model, serial, version] => {
                (format!("{maker} {model} {version}"), serial.into())
            }
            _ => (whole.clone(), String::new()),
        };
        let identity =
            DeviceIdentity { role: Role::Instrument, model, serial_number, firmware: None };
        Report::Connected(Connected { identity, simulated: false, clock: None })
    }

    async fn is_fresh(&mut self, Fresh { query, bit }: &Fresh) -> Result<bool, DeviceError> {
        let answer = self.link.ask(query, self.driver.timeout).await?;
        match parse_answer(&answer)[..] {
            [Value::Number(bits)] if bits >= 0.0 && bits.fract() == 0.0 => {
                Ok((bits as u64 >> bit) & 1 == 1)
            }
            _ => Err(unreadable(&answer, query, "is no register")),
        }
    }

    async fn wait_for_update(&mut self, fresh: &Fresh) -> Result<(), DeviceError> {
        let Scpi { period, timeout, .. } = *self.driver;
        let (started, patience) = (Instant::now(), 2 * period + timeout);
        loop {
            self.link.pause((period / FRESH_POLLS).max(LEAST_PAUSE)).await?;
            let last_chance = started.elapsed() >= patience;
            if self.is_fresh(fresh).await? {
                return Ok(());
            }
            if last_chance {
                return Err(DeviceError::Lost(format!(
                    "no new values for {patience:?}; check that it is not on hold, \
                     and `rate`, `fresh` and `setup`"
                )));
            }
        }
    }

    /// The next value of each item, unscaled.
    async fn read(&mut self) -> Result<Vec<Value>, DeviceError> {
        let Scpi { query, fresh, items, period, timeout, .. } = self.driver;
        match fresh {
            Some(fresh) => self.wait_for_update(fresh).await?,
            None => {
                self.link.pause(self.next_due.saturating_duration_since(Instant::now())).await?;
                self.next_due = (self.next_due + *period).max(Instant::now());
            }
        }
        let answer = self.link.ask(query, *timeout).await?;
        let values = parse_answer(&answer);
        // After a lost comma or a restart, the positions would mean other things.
        let count = *self.count.get_or_insert(values.len());
        if values.len() != count {
            return Err(unreadable(&answer, query, &format!("no longer has {count} values")));
        }
        let pick = |Item { channel, position, .. }: &Item| match values.get(*position) {
            Some(Value::Text) | None => {
                let flaw = format!("has no number at position {} ({})", position + 1, channel.name);
                Err(unreadable(&answer, query, &flaw))
            }
            Some(&value) => Ok(value),
        };
        items.iter().map(pick).collect()
    }

    fn publish(&mut self, values: &[Value]) {
        let Scpi { items, no_reading_for, .. } = self.driver;
        let (mut readings, mut fault) = (Vec::new(), None);
        for ((item, value), missing_since) in items.iter().zip(values).zip(&mut self.missing_since)
        {
            let why = match value {
                Value::Number(number) => {
                    readings.push((number * item.scale) as f32);
                    *missing_since = None;
                    continue;
                }
                Value::OverRange => "over range (INF)",
                _ => "no data (NAN)",
            };
            readings.push(f32::NAN);
            if item.optional {
                continue;
            }
            let name = &item.channel.name;
            if missing_since.is_none() {
                self.reports.send(Report::Warning(format!("{name} has no reading: {why}")));
            }
            if missing_since.get_or_insert_with(Instant::now).elapsed() >= *no_reading_for {
                fault.get_or_insert(format!(
                    "{name} has had no reading for {no_reading_for:?}: {why}"
                ));
            }
        }
        self.reports.send(Report::Readings(readings));
        if fault != self.fault {
            self.fault.clone_from(&fault);
            self.reports.send(Report::State { enabled: false, fault });
        }
    }
}

fn unreadable(answer: &[u8], query: &str, flaw: &str) -> DeviceError {
    let answer = printable(answer);
    DeviceError::Lost(format!(
        "its answer to {query} {flaw}: `{answer}`; check the cable, `setup` and `channels`"
    ))
}
