//! What the devices and the wall clock tell the supervisor.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use prony_base::trace::Block;
use prony_equipment::devices::Report;

use super::{DUT, State, Supervisor};
use crate::bench::host_clock::HOST_PERIOD;
use crate::bench::session::{Ending, Feed};
use crate::bench::trip::{Trip, with_reading};
use crate::bench::watch::Watches;
use crate::bench::{StreamRate, absurd};

/// A run that reads its samples this late has hung, and nobody is following the plan.
const MAX_UNREAD_S: f64 = 20.0;
/// Virtual devices that are started over connect within this, on their own clock.
const RECONNECT_PATIENCE: Duration = Duration::from_secs(10);

impl Supervisor {
    /// Called before every report and order, and often besides.
    pub fn on_wall_time(&mut self, wall: Duration) {
        let elapsed = wall - std::mem::replace(&mut self.wall, wall);
        self.notice_dropped_flashing();
        if let State::Running(run) = &self.state
            && run.lapses_at.is_some_and(|lapses_at| wall >= lapses_at)
        {
            self.stop(Ending::Aborted("the operator's page went silent".into()));
        }
        if matches!(self.state, State::Reconnecting { .. })
            && wall > RECONNECT_PATIENCE
            && let Some(why) = self.why_not_ready(DUT)
        {
            self.stop(Ending::Fault(why));
        }
        match self.host_clock.as_mut().map(|clock| clock.due(wall)) {
            Some(due) if due.is_empty() => {}
            Some(due) => {
                self.on_samples(Block::blank(due.start, HOST_PERIOD.as_secs_f64(), 1, due.count()))
            }
            None if self.dut_lost_s.is_some() => {
                self.now_s += elapsed.as_secs_f64();
                self.advance();
            }
            None => {}
        }
    }

    pub fn on_report(&mut self, place: usize, mut report: Report) {
        match &mut report {
            Report::Samples(block) => {
                self.discard_absurd(place, block.columns.iter_mut().map(Vec::as_mut_slice));
            }
            Report::Readings(readings) => self.discard_absurd(place, readings.chunks_mut(1)),
            _ => {}
        }
        let in_run = matches!(self.state, State::Running(_) | State::Stopping { .. });
        let is_supply = self.is_supply(place);
        let device = &mut self.devices[place];
        let trouble = match report {
            Report::Samples(block) => return self.on_samples(block),
            Report::Readings(readings) => {
                for (held, new) in device.readings.iter_mut().zip(readings) {
                    *held = new;
                }
                return;
            }
            Report::Applied(serial) if is_supply => return self.supply.on_applied(serial),
            Report::Applied(serial) => return device.on_applied(serial),
            Report::Warning(text) => {
                let warning = format!("{}: {text}", device.status.name);
                return self.feed(Feed::Warning(warning));
            }
            Report::Connected(connected) => {
                device.arriving = Some(connected.identity);
                self.status.send_modify(|status| {
                    status.is_virtual |= connected.simulated;
                    if let Some((control_period_s, decimation)) = connected.clock {
                        status.stream = Some(StreamRate { control_period_s, decimation });
                    }
                });
                if place == DUT {
                    self.dut_lost_s = None;
                } else if self.dut_lost_s.is_some() {
                    self.devices[place].arrive();
                }
                None
            }
            Report::State { enabled, fault } => {
                device.on_state(enabled, fault.clone());
                fault
            }
            Report::Refused(cause) => {
                device.failed = true;
                Some(format!("it refused a command: {cause}"))
            }
            Report::Disconnected(cause) => {
                let was_connected = device.status.connected;
                device.on_disconnected(cause.clone());
                if place == DUT {
                    self.dut_lost_s.get_or_insert(self.now_s);
                } else if is_supply {
                    self.supply.on_disconnected(self.now_s);
                }
                // At rest, a missing device only keeps runs from starting.
                (was_connected && in_run).then_some(cause)
            }
        };
        if let Some(trouble) = trouble
            && !self.waits_for_link(place)
        {
            let status = &self.devices[place].status;
            let newest = |channel: &str| self.newest(channel);
            let trouble = with_reading(trouble, status.role, &self.file.limits, newest);
            self.trip(Trip::Device { name: status.name.clone(), trouble });
        }
        self.publish();
    }

    /// Every reading and sample passes here first. A run's log names each channel once.
    fn discard_absurd<'a>(&mut self, place: usize, columns: impl Iterator<Item = &'a mut [f32]>) {
        let device = &self.devices[place];
        for (channel, values) in device.channels.iter().zip(columns) {
            let Some(value) = absurd::discard(values, channel) else { continue };
            if let State::Running(run) | State::Stopping { run, .. } = &mut self.state
                && !run.absurd_channels.contains(&channel.name)
            {
                run.absurd_channels.push(channel.name.clone());
                _ = run.feed.send(Feed::Warning(format!(
                    "{}: {} read {value:.4e}, which is too large to be a reading; such values count \
                     as missing",
                    device.status.name, channel.name
                )));
            }
        }
    }

    fn on_samples(&mut self, dut: Block) {
        let held = self.devices.iter().flat_map(|device| &device.readings).zip(&self.tares);
        let readings: Vec<f32> = held.map(|(reading, tare)| reading - tare).collect();
        let block = Arc::new(self.file.channel_map.live(dut, &readings));
        // Lost samples took their time too; across a reconnection, the wall clock has counted it.
        let continuous = self.dut_lost_s.is_none() || self.host_clock.is_some();
        let previous = self.newest.replace(block.clone());
        if continuous && let Some(previous) = previous {
            self.now_s += (block.end_sample() - previous.end_sample()) as f64 * block.period_s;
        }
        _ = self.live.send(block.clone());

        let mut has_news = false;
        for device in &mut self.devices {
            has_news |= device.arrive();
        }
        has_news |= self.resume_run(&block);
        let interlock_was = self.watches.open_interlock();
        let breaches = self.watches.check(&block);
        if has_news || interlock_was != self.watches.open_interlock() {
            self.publish();
        }
        self.feed(Feed::Samples { block: block.clone(), complete: true });
        for breach in breaches {
            self.on_breach(breach);
        }
        if let State::Running(run) = &self.state {
            let unread_s = (block.end_sample() - run.read_to.load(Relaxed)) as f64 * block.period_s;
            if unread_s > MAX_UNREAD_S {
                self.trip(Trip::RunHung);
            }
        }
        self.serve_run(block.end_sample());
        self.advance();
    }

    /// Lets a run begin with this block if its devices are back, and says whether it does.
    fn resume_run(&mut self, block: &Block) -> bool {
        if !matches!(self.state, State::Reconnecting { .. }) || self.why_not_ready(DUT).is_some() {
            return false;
        }
        if let State::Reconnecting { run, ready } = std::mem::replace(&mut self.state, State::Idle)
        {
            for device in &mut self.devices {
                device.begin_run();
            }
            self.watches = Watches::new(&self.file);
            run.read_to.store(block.first_sample, Relaxed);
            self.state = State::Running(run);
            self.switch_supply_on();
            drop(ready);
        }
        true
    }
}
