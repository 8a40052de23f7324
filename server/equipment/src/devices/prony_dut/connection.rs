//! One session with the firmware: acknowledged requests, heartbeats and the live stream.

use std::collections::BTreeMap;

use prony_base::{DeviceIdentity, Firmware, Role};
use prony_proto::{
    CaptureWindow, Command, DriveState, Frame, FrameError, FromDrive, Identity, Refusal, Reply,
    Sample, Status, ToDrive, VERSION,
};

use super::PronyDut;
use super::edge::EdgeWatch;
use super::link::Link;
use super::samples::{self, Numbering};
use crate::devices::heartbeat::Heartbeat;
use crate::devices::{Connected, DeviceError, EdgeOrder, EdgeProgress, Report, Reporter, Wires};

const REPEAT_MS: u64 = 60;
const GIVE_UP_MS: u64 = 600;
/// Counts of unsolved steps are reported at most this often, in bench time.
const WARNING_GAP_S: f64 = 1.0;

pub struct Connection<'a> {
    driver: &'a PronyDut,
    pub link: Link,
    reports: Reporter,
    pub heartbeat: Heartbeat,
    sequence: u16,
    reply: Option<Result<Reply, Refusal>>,
    /// Why bytes that came were not understood, for when nothing else comes.
    frame_error: Option<FrameError>,
    /// Known once the session is open.
    identity: Option<Identity>,
    /// Known once the stream has started.
    numbering: Option<Numbering>,
    status: Option<Status>,
    unsolved_warned_s: f64,
    /// Of a plan's capture, until that is fetched or the bench stops.
    pub window: Option<CaptureWindow>,
    /// By sample number.
    pub uploaded: BTreeMap<usize, Sample>,
    pub edge_watch: Option<EdgeWatch>,
}

fn lost(cause: impl Into<String>) -> DeviceError {
    DeviceError::Lost(cause.into())
}

impl<'a> Connection<'a> {
    pub async fn open(driver: &'a PronyDut, wires: &Wires) -> Result<Self, DeviceError> {
        let mut connection = Self {
            driver,
            link: driver.route.open(driver.framing).await?,
            reports: wires.reports.clone(),
            heartbeat: Heartbeat::new(),
            sequence: 0,
            reply: None,
            frame_error: None,
            identity: None,
            numbering: None,
            status: None,
            unsolved_warned_s: f64::NEG_INFINITY,
            window: None,
            uploaded: BTreeMap::new(),
            edge_watch: None,
        };
        let hello = Command::Hello { link_bytes_per_s: driver.route.bytes_per_s(driver.framing) };
        let identity = match connection.call(hello).await?? {
            Reply::Identity(identity) if identity.tick_ns > 0 && identity.decimation > 0 => {
                identity
            }
            _ => return Err(lost("it did not say who it is")),
        };
        connection.call(Command::Protect(driver.trip_levels)).await??;
        let connected = describe(&identity);
        connection.identity = Some(identity);
        connection.heartbeat.heard();
        connection.await_status().await?;
        connection.reports.send(Report::Connected(connected));
        Ok(connection)
    }

    /// The firmware's identity and the stream's numbering, which an open connection has.
    pub fn clock(&self) -> Result<(&Identity, Numbering), DeviceError> {
        self.identity.as_ref().zip(self.numbering).ok_or_else(|| lost("its stream has not started"))
    }

    /// Sends a command until it is answered. Repeats are safe: the firmware carries it out once.
    pub async fn call(&mut self, command: Command) -> Result<Result<Reply, Refusal>, DeviceError> {
        self.sequence = self.sequence.wrapping_add(1);
        self.reply = None;
        let request = ToDrive::Request { sequence: self.sequence, command };
        let started_ms = self.heartbeat.now_ms();
        let mut due_ms = started_ms;
        while self.heartbeat.now_ms() < started_ms + GIVE_UP_MS {
            if self.heartbeat.now_ms() >= due_ms {
                self.send(&request)?;
                due_ms += REPEAT_MS;
            }
            self.exchange().await?;
            if let Some(reply) = self.reply.take() {
                return Ok(reply);
            }
        }
        Err(lost(match self.frame_error {
            _ if self.identity.is_some() => "it does not answer commands".into(),
            Some(FrameError::Version(theirs)) => {
                format!("it speaks protocol version {theirs}, and this program {VERSION}")
            }
            noise => self.driver.route.advice(noise.is_some()).into(),
        }))
    }

    /// Puts `off` behind the commands that a CAN adapter may still hold, and says so.
    pub fn give_up(&mut self, error: DeviceError) -> DeviceError {
        let Some(bus) = self.link.can_link() else { return error };
        let error = error.with_advice_of(bus);
        if bus.may_hold_old_frames() {
            self.link.withdraw_unsent();
            let command = Command::Set(prony_proto::Setpoint::Off);
            _ = self.send(&ToDrive::Request { sequence: self.sequence.wrapping_add(1), command });
        }
        error
    }

    pub fn watch_edge(&mut self, order: EdgeOrder) {
        if self.edge_watch.as_ref().is_some_and(|watch| !watch.is_over()) {
            order
                .progress
                .send_replace(EdgeProgress::Unavailable("another scope has the drive's buffer"));
        } else if let Some(identity) = &self.identity {
            self.edge_watch = EdgeWatch::new(order, identity);
            if self.window.is_some()
                && let Some(watch) = &mut self.edge_watch
            {
                watch.release_buffer();
            }
        }
    }

    /// Only between calls, as the firmware ignores a request that a newer one has overtaken.
    pub fn serve_edge_watch(&mut self) -> Result<(), DeviceError> {
        self.edge_watch.take_if(|watch| watch.is_over());
        let sequence = self.sequence.wrapping_add(1);
        if self.window.is_none()
            && let Some(watch) = &mut self.edge_watch
            && let Some(command) = watch.due(self.heartbeat.now_ms(), sequence)
        {
            self.sequence = sequence;
            self.send(&ToDrive::Request { sequence, command })?;
        }
        Ok(())
    }

    /// Waits for a status that is newer than all that has been received.
    pub async fn await_status(&mut self) -> Result<(), DeviceError> {
        let position = |connection: &Self| connection.numbering.map(|n| n.next_sample);
        let before = position(self);
        while position(self) == before {
            self.exchange().await?;
        }
        Ok(())
    }

    fn send(&mut self, message: &ToDrive) -> Result<(), DeviceError> {
        let frame = Frame::encode(message).map_err(|_| lost("a command does not fit a frame"))?;
        self.link.send(&frame)
    }

    fn send_heartbeat(&mut self) -> Result<(), DeviceError> {
        // Before the session is open, a heartbeat would only keep an abandoned drive running.
        if self.numbering.is_none() {
            return Ok(());
        }
        self.send(&ToDrive::Heartbeat { consumed_tick: None })
    }

    /// Handles the next message or beat. Safe to cancel.
    pub async fn exchange(&mut self) -> Result<(), DeviceError> {
        tokio::select! {
                    biased;
                    () = self.heartbeat.beat() => {
                        if self.identity.is_some() {
        self.heartbeat.check_fresh()?;
        }
                        self.send_heartbeat()
                    }
                    frame = self.link.receive() => self.on_frame(frame?),
                }
    }

    fn on_frame(&mut self, frame: Result<FromDrive, FrameError>) -> Result<(), DeviceError> {
        match frame {
            Ok(FromDrive::NoSession) if self.identity.is_some() => Err(lost("it has rebooted"))?,
            Ok(FromDrive::Reply { sequence, result }) => {
                if let Some(watch) = &mut self.edge_watch {
                    watch.on_reply(sequence, &result);
                }
                if sequence == self.sequence {
                    self.reply = Some(result);
                }
            }
            Ok(FromDrive::Stream { status, first_tick, samples }) if !samples.is_empty() => {
                self.on_stream(status, first_tick, &samples)?;
            }
            Ok(FromDrive::CaptureData { trigger_tick, first_sample, samples }) => {
                let ours = self.window.is_some_and(|window| window.trigger_tick == trigger_tick);
                if ours {
                    self.uploaded.extend((first_sample.into()..).zip(samples));
                } else if let Some((watch, numbering)) =
                    self.edge_watch.as_mut().zip(self.numbering)
                {
                    let place = (trigger_tick, first_sample.into());
                    watch.on_data(place, &samples, numbering, self.heartbeat.now_ms());
                }
            }
            Ok(_) => {}
            // A foreign version says more than the noise around it.
            Err(_) if matches!(self.frame_error, Some(FrameError::Version(_))) => {}
            Err(error) => self.frame_error = Some(error),
        }
        Ok(())
    }

    fn on_stream(&mut self, status: Status, tick: u32, live: &[Sample]) -> Result<(), DeviceError> {
        let Some(identity) = &self.identity else { return Ok(()) };
        let decimation = u32::from(identity.decimation);
        let period_s = f64::from(identity.tick_ns) * f64::from(decimation) / 1e9;
        let mut timeline =
            self.driver.timeline.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let numbering = self.numbering.get_or_insert_with(|| {
            let next_sample = (timeline.resumed_s() / period_s).ceil() as i64;
            Numbering { decimation, next_tick: tick, next_sample }
        });
        let first_sample = numbering.sample_at(tick);
        if first_sample < numbering.next_sample {
            return Err(lost("its clock went backwards"));
        }
        numbering.advance_to(first_sample + live.len() as i64);
        let now_s = numbering.next_sample as f64 * period_s;
        timeline.pause_at(now_s);
        self.heartbeat.heard();
        self.on_status(status, now_s);
        self.reports.send(Report::Samples(samples::block(first_sample, period_s, live)));
        Ok(())
    }

    fn on_status(&mut self, status: Status, now_s: f64) {
        if self.status.map(|known| known.state) != Some(status.state) {
            let fault = match status.state {
                DriveState::Faulted(fault) => Some(fault.to_string()),
                _ => None,
            };
            let enabled = status.state == DriveState::Enabled;
            self.reports.send(Report::State { enabled, fault });
        }
        let known = self.status.get_or_insert(status);
        known.state = status.state;
        let unsolved = status.unsolved_steps.wrapping_sub(known.unsolved_steps);
        // Short of a whole number of samples, so that rounding never decides.
        let due = now_s >= self.unsolved_warned_s + WARNING_GAP_S - 1e-6;
        if unsolved > 0 && (due || status.state != DriveState::Enabled) {
            (known.unsolved_steps, self.unsolved_warned_s) = (status.unsolved_steps, now_s);
            self.reports.send(Report::Warning(format!(
                "in {unsolved} control periods the optimiser had no answer within its limits"
            )));
        }
    }
}

fn describe(identity: &Identity) -> Connected {
    let firmware = Firmware {
        name: identity.firmware.to_string(),
        version: identity.version.to_string(),
        commit: Some(identity.commit.to_string()).filter(|commit| !commit.is_empty()),
        sha256: None,
    };
    Connected {
        identity: DeviceIdentity {
            role: Role::Dut,
            model: identity.board.to_string(),
            serial_number: identity.serial_number.to_string(),
            firmware: Some(firmware),
        },
        simulated: identity.simulated,
        clock: Some((f64::from(identity.tick_ns) / 1e9, identity.decimation.into())),
    }
}
