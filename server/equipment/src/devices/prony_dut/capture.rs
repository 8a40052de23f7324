//! Triggering a capture on the firmware, and fetching it.

use prony_base::trace::{Block, periods_in};
use prony_proto::{CaptureWindow, Command, Identity, Refusal, Setpoint};

use super::connection::Connection;
use super::samples;
use crate::devices::{DeviceError, Trigger};

/// How far ahead a window starts. After a delay on the way, the next one is tried.
const LEADS_S: [f64; 5] = [0.03, 0.06, 0.15, 0.4, 1.0];
/// An upload that has not advanced for this long is asked for again.
const UPLOAD_STALL_MS: u64 = 150;
const UPLOAD_STALLS: u32 = 8;

/// A window in the firmware's terms.
pub struct Extent {
    pub before: u16,
    pub after: u16,
    pub decimation: u16,
}

impl Extent {
    /// The finest that fits the buffer, unless the live stream is as fine and not at full rate.
    pub fn finest(identity: &Identity, before_s: f64, after_s: f64) -> Option<Self> {
        (1..identity.decimation.max(2)).find_map(|decimation| {
            let period_s = f64::from(identity.tick_ns) / 1e9 * f64::from(decimation);
            let count = |span_s| u16::try_from(periods_in(span_s, period_s)).ok();
            let (before, after) = (count(before_s)?, count(after_s)?);
            let fits = before.checked_add(after)? < identity.capture_capacity;
            fits.then_some(Self { before, after, decimation })
        })
    }
}

impl Connection<'_> {
    /// Picks a t = 0, arms the buffer around it, and schedules the setpoint for it.
    pub async fn trigger(
        &mut self,
        before_s: f64,
        after_s: f64,
        setpoint: Option<Setpoint>,
    ) -> Result<Trigger, DeviceError> {
        for lead_s in LEADS_S {
            let (identity, numbering) = self.clock()?;
            let tick_s = f64::from(identity.tick_ns) / 1e9;
            let live_period_s = tick_s * f64::from(identity.decimation);
            let sample = numbering.next_sample + periods_in(lead_s + before_s, live_period_s);
            let trigger_tick = numbering.tick_of(sample);
            let window = Extent::finest(identity, before_s, after_s).map(|extent| {
                let Extent { before, after, decimation } = extent;
                CaptureWindow { trigger_tick, before, after, decimation }
            });
            if let (Some(watch), Some(_)) = (&mut self.edge_watch, window) {
                watch.release_buffer();
            }
            self.window = window;
            self.uploaded.clear();

            let mut outcome = Ok(());
            let schedule =
                setpoint.map(|setpoint| Command::Schedule { tick: trigger_tick, setpoint });
            for command in window.map(Command::ArmCapture).into_iter().chain(schedule) {
                if outcome.is_ok() {
                    outcome = self.call(command).await?.map(drop);
                }
            }
            if outcome != Err(Refusal::TooLate) {
                return Ok(outcome.map(|()| Trigger { sample, on_device: window.is_some() })?);
            }
        }
        Err(Refusal::TooLate.into())
    }

    /// Fetches the finished capture whole. It keeps what follows a gap, and asks again from the gap.
    pub async fn upload(&mut self) -> Result<Block, DeviceError> {
        let window = self.window.ok_or(Refusal::CaptureNotReady)?;
        let length = usize::from(window.before) + 1 + usize::from(window.after);
        let mut stalls = 0;
        while let Some(from_sample) = (0..length).find(|at| !self.uploaded.contains_key(at)) {
            let had = self.uploaded.len();
            self.call(Command::ReadCapture { from_sample: from_sample as u16 }).await??;
            let mut advanced_ms = self.heartbeat.now_ms();
            while self.uploaded.len() < length
                && self.heartbeat.now_ms() < advanced_ms + UPLOAD_STALL_MS
            {
                let received = self.uploaded.len();
                self.exchange().await?;
                if self.uploaded.len() > received {
                    advanced_ms = self.heartbeat.now_ms();
                }
            }
            stalls = if self.uploaded.len() > had { 0 } else { stalls + 1 };
            if stalls == UPLOAD_STALLS {
                return Err(DeviceError::Refused(
                    "the capture does not get through the link".into(),
                ));
            }
        }
        let period_s = f64::from(self.clock()?.0.tick_ns) * f64::from(window.decimation) / 1e9;
        let whole: Vec<_> = self.uploaded.values().take(length).copied().collect();
        self.window = None;
        Ok(samples::block(-i64::from(window.before), period_s, &whole))
    }
}
