//! One session with an instrument: its set-up, then reading after reading.

use std::convert::Infallible;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::conversion::{Conversion, Reading};
use super::endpoint::{connected, next_error, register, unreadable};
use super::layout::Layout;
use super::{Fresh, Scpi};
use crate::devices::{DeviceError, Report, Reporter};
use crate::links::{Framing, LineLink};

/// How often in a period it is asked whether the values are new.
const FRESH_POLLS: u32 = 10;
const LEAST_PAUSE: Duration = Duration::from_millis(2);
/// A reading is held for two periods and this. After that its channels have no value.
const HOLD_MARGIN: Duration = Duration::from_millis(200);

pub struct Connection<'a> {
    driver: &'a Scpi,
    /// For each item.
    conversions: &'a [Conversion],
    link: LineLink,
    reports: Reporter,
    next_due: Instant,
    layout: Layout,
    /// For each item, since when it has had no reading.
    missing_since: Vec<Option<Instant>>,
    fault: Option<String>,
}

impl<'a> Connection<'a> {
    pub async fn open(
        driver: &'a Scpi,
        framing: Framing,
        conversions: &'a [Conversion],
        reports: Reporter,
    ) -> Result<Self, DeviceError> {
        let mut link = driver.endpoint(framing).open().await?;
        for command in &driver.setup {
            link.command(command, driver.timeout).await?;
        }
        if let Some(query) = &driver.error_query
            && let Some(error) = next_error(&mut link, query, driver.timeout).await?
        {
            return Err(DeviceError::Refused(format!("it reports `{error}`; check `setup`")));
        }
        let (next_due, missing_since) = (Instant::now(), vec![None; driver.items.len()]);
        let (layout, fault) = (Layout::default(), None);
        Ok(Self { driver, conversions, link, reports, next_due, layout, missing_since, fault })
    }

    pub async fn measure(mut self) -> Result<Infallible, DeviceError> {
        if let Some(fresh) = &self.driver.fresh {
            // An update from before the set-up does not count.
            self.is_fresh(fresh).await?;
        }
        let values = self.read().await?;
        self.publish(&values);
        self.reports.send(connected(&self.link));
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

    async fn is_fresh(&mut self, Fresh { query, bit }: &Fresh) -> Result<bool, DeviceError> {
        Ok((register(&mut self.link, query, self.driver.timeout).await? >> bit) & 1 == 1)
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

    /// The next value of each item.
    async fn read(&mut self) -> Result<Vec<Reading>, DeviceError> {
        let Scpi { query, fresh, items, period, timeout, .. } = self.driver;
        match fresh {
            Some(fresh) => self.wait_for_update(fresh).await?,
            None => {
                self.link.pause(self.next_due.saturating_duration_since(Instant::now())).await?;
                self.next_due = (self.next_due + *period).max(Instant::now());
            }
        }
        let answer = self.link.ask(query, *timeout).await?;
        let values = self.layout.values(&answer).map_err(|it| unreadable(&answer, query, &it))?;
        let mut readings = Vec::new();
        for (item, conversion) in items.iter().zip(self.conversions) {
            let refuse = |flaw: &str| {
                let (position, name) = (item.position + 1, &item.channel.name);
                unreadable(&answer, query, &format!("{flaw} at position {position} ({name})"))
            };
            readings.push(values.read(item.position, conversion).map_err(|it| refuse(&it))?);
        }
        Ok(readings)
    }

    fn publish(&mut self, values: &[Reading]) {
        let Scpi { items, no_reading_for, .. } = self.driver;
        let (mut readings, mut fault) = (Vec::new(), None);
        for ((item, value), missing_since) in items.iter().zip(values).zip(&mut self.missing_since)
        {
            let (reading, why) = match *value {
                Reading::Number(number) => {
                    readings.push(number as f32);
                    *missing_since = None;
                    continue;
                }
                // The bench discards it and says so in the log, as for any driver.
                Reading::Absurd(number) => (number as f32, "it sends a number too large to be one"),
                Reading::Missing(why) => (f32::NAN, why),
            };
            readings.push(reading);
            if item.optional {
                continue;
            }
            let name = &item.channel.name;
            if missing_since.is_none() && reading.is_nan() {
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
