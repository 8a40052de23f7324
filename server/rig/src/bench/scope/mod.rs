//! A scope's trigger. It only watches, and works with or without a run.
//!
//! The DUT records at its full rate where it can. The live stream is searched as well, and serves
//! when the DUT cannot, is busy with a plan's capture, or was armed too late for the edge.

mod messages;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use messages::*;
use prony_base::trace::{Block, periods_in, sample_time_s};
use prony_equipment::devices::{EdgeOrder, EdgeProgress};
use prony_proto::EdgeDetector;
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{broadcast, watch};

use super::supervisor::Order;
use super::{Bench, BenchError};

/// The live samples kept beyond the window, for the channels that the DUT's capture lacks.
const MARGIN_S: f64 = 5.0;
const UPLOAD_MARGIN_S: f64 = 60.0;
/// How long a shot from the stream waits for word of a finer one from the DUT.
const DUT_PATIENCE: Duration = Duration::from_millis(500);
const ASK_AGAIN: Duration = Duration::from_secs(1);
/// Bounds the rate of shots.
const HOLD_OFF: Duration = Duration::from_millis(50);
/// In auto mode, how long a triggered shot stays before the scope runs free again.
const AUTO_HOLD: Duration = Duration::from_secs(1);

/// Disarmed when dropped.
pub struct Scope {
    bench: Bench,
    trigger: ScopeTrigger,
    column: usize,
    detector: EdgeDetector,
    live: broadcast::Receiver<Arc<Block>>,
    history: VecDeque<Arc<Block>>,
    /// The live sample of the edge that is being recorded.
    edge: Option<i64>,
    /// Its shot, and when that was ready.
    from_stream: Option<(Shot, Instant)>,
    dut: watch::Receiver<EdgeProgress>,
    dut_heard: Instant,
    held_off_until: Instant,
    free_run_due: Instant,
    told: Option<ScopeState>,
    is_finished: bool,
}

impl Bench {
    pub fn scope(&self, trigger: ScopeTrigger) -> Result<Scope, BenchError> {
        trigger.fault().map_or(Ok(()), |fault| Err(BenchError::Unsuitable(fault.into())))?;
        let column = self.file.channel_map.position(&trigger.channel).ok_or_else(|| {
            BenchError::Unsuitable(format!("this bench has no channel `{}`", trigger.channel))
        })?;
        let now = Instant::now();
        Ok(Scope {
            bench: self.clone(),
            column,
            detector: EdgeDetector::new(trigger.edge()),
            live: self.live()?,
            history: VecDeque::new(),
            edge: None,
            from_stream: None,
            dut: self.watch_edge(&trigger, EdgeProgress::Asked),
            dut_heard: now,
            held_off_until: now,
            free_run_due: now,
            told: None,
            is_finished: false,
            trigger,
        })
    }

    fn watch_edge(&self, of: &ScopeTrigger, so_far: EdgeProgress) -> watch::Receiver<EdgeProgress> {
        let (progress, watcher) = watch::channel(so_far);
        let ScopeTrigger { before_s, after_s, .. } = *of;
        let (channel, edge) = (of.channel.clone(), of.edge());
        _ = self.orders.send(Order::WatchEdge(EdgeOrder {
            channel,
            edge,
            before_s,
            after_s,
            progress,
        }));
        watcher
    }
}

impl Scope {
    /// None after a single shot, or when the bench is gone. Safe to cancel.
    pub async fn next(&mut self) -> Option<ScopeEvent> {
        while !self.is_finished {
            self.follow_dut();
            if let Some(shot) = self.shot() {
                return Some(ScopeEvent::Shot(shot));
            }
            let state = self.state();
            if self.told.replace(state.clone()).as_ref() != Some(&state) {
                return Some(ScopeEvent::State(state));
            }
            match self.live.recv().await {
                Ok(block) => self.on_samples(block),
                // The jump in the samples' numbers shows as a gap.
                Err(RecvError::Lagged(_)) => {}
                Err(RecvError::Closed) => break,
            }
        }
        None
    }

    fn follow_dut(&mut self) {
        match self.dut.has_changed() {
            Ok(true) => {
                self.dut.mark_unchanged();
                self.dut_heard = Instant::now();
            }
            // Another scope may have let go, or the DUT have come back.
            Err(_) if self.dut_heard.elapsed() > ASK_AGAIN => {
                let so_far = match *self.dut.borrow() {
                    EdgeProgress::Done { .. } => return,
                    EdgeProgress::Unavailable(why) => EdgeProgress::Unavailable(why),
                    _ => EdgeProgress::Asked,
                };
                self.dut = self.bench.watch_edge(&self.trigger, so_far);
                self.dut_heard = Instant::now();
            }
            _ => {}
        }
    }

    fn state(&self) -> ScopeState {
        let dut = self.dut.borrow();
        let on_stream = match *dut {
            EdgeProgress::Unavailable(why) => Some(why),
            _ if self.dut.has_changed().is_err() => Some("the drive has no buffer to record in"),
            _ => None,
        };
        let is_asking = matches!(*dut, EdgeProgress::Asked) && on_stream.is_none();
        let phase = if self.edge.is_some() || matches!(*dut, EdgeProgress::Uploading) {
            ScopePhase::Triggered
        } else if self.recorded_s() > self.trigger.before_s
            && !is_asking
            && Instant::now() >= self.held_off_until
        {
            ScopePhase::Armed
        } else {
            ScopePhase::Filling
        };
        ScopeState { phase, on_stream }
    }

    fn recorded_s(&self) -> f64 {
        let ends = self.history.front().zip(self.history.back());
        ends.map_or(0.0, |(first, last)| {
            (last.end_sample() - first.first_sample) as f64 * last.period_s
        })
    }

    fn on_samples(&mut self, block: Arc<Block>) {
        // Another DUT has come, with a clock of its own.
        if self.history.back().is_some_and(|last| last.period_s != block.period_s) {
            self.history.clear();
            self.edge = None;
        }
        self.history.push_back(block.clone());
        let ScopeTrigger { before_s, after_s, .. } = self.trigger;
        let earliest = self.history[0].first_sample + periods_in(before_s, block.period_s);
        let is_ready = Instant::now() >= self.held_off_until;
        for (sample, &value) in (block.first_sample..).zip(&block.columns[self.column]) {
            if self.detector.crosses(value) && is_ready && sample >= earliest {
                self.edge.get_or_insert(sample);
            }
        }
        let after = periods_in(after_s, block.period_s);
        let recorded = self.edge.filter(|edge| edge + after < block.end_sample());
        if let (Some(edge), None) = (recorded, &self.from_stream) {
            self.from_stream = self.shot_at(edge, true).map(|shot| (shot, Instant::now()));
        }
        let is_uploading =
            matches!(*self.dut.borrow(), EdgeProgress::Uploading | EdgeProgress::Done { .. });
        let margin_s = if is_uploading { UPLOAD_MARGIN_S } else { MARGIN_S };
        let oldest = block.first_sample - periods_in(before_s + after_s + margin_s, block.period_s);
        while self.history.pop_front_if(|kept| kept.end_sample() < oldest).is_some() {}
    }

    /// The live samples of the window around `origin`, and `margin` more each way.
    fn cut(&self, origin: i64, margin: i64) -> Option<Block> {
        let Block { period_s, ref columns, .. } = **self.history.back()?;
        let [before, after] = [self.trigger.before_s, self.trigger.after_s]
            .map(|span_s| periods_in(span_s, period_s) + margin);
        let mut cut = Block::blank(-before, period_s, columns.len(), (before + 1 + after) as usize);
        for block in &self.history {
            cut.fill_from(block, origin);
        }
        Some(cut)
    }

    fn shot_at(&self, origin: i64, triggered: bool) -> Option<Shot> {
        let samples = self.cut(origin, 0)?;
        let origin_s = sample_time_s(origin, samples.period_s);
        Some(Shot { triggered, on_device: false, origin_s, samples })
    }

    fn shot_of_dut(&self) -> Option<Shot> {
        let EdgeProgress::Done { live_sample, samples } = &*self.dut.borrow() else { return None };
        let (origin, newest) = (live_sample.floor() as i64, self.history.back()?);
        let needed = origin + periods_in(self.trigger.after_s, newest.period_s) + 2;
        let live = (newest.end_sample() > needed).then(|| self.cut(origin, 2))??;
        let map = &self.bench.file.channel_map;
        let samples = map.captured(samples.clone(), &live, live_sample - origin as f64);
        Some(Shot {
            triggered: true,
            on_device: true,
            origin_s: sample_time_s(1, live_sample * live.period_s),
            samples,
        })
    }

    fn shot(&mut self) -> Option<Shot> {
        let state = self.state();
        let is_given_up = |(_, since): &mut (Shot, Instant)| {
            state.on_stream.is_some() || (*since).max(self.dut_heard).elapsed() > DUT_PATIENCE
        };
        let of_dut = self.shot_of_dut();
        let Some(shot) = of_dut.or_else(|| Some(self.from_stream.take_if(is_given_up)?.0)) else {
            return (state.phase != ScopePhase::Triggered).then(|| self.free_run())?;
        };
        (self.edge, self.from_stream) = (None, None);
        let now = Instant::now();
        (self.held_off_until, self.free_run_due) = (now + HOLD_OFF, now + AUTO_HOLD);
        self.is_finished = self.trigger.mode == TriggerMode::Single;
        // Let go first, or the driver would take this scope for another.
        self.dut = watch::channel(EdgeProgress::Asked).1;
        if !self.is_finished {
            let so_far = match state.on_stream {
                Some(why) if !shot.on_device => EdgeProgress::Unavailable(why),
                _ => EdgeProgress::Asked,
            };
            self.dut = self.bench.watch_edge(&self.trigger, so_far);
            self.dut_heard = now;
        }
        Some(shot)
    }

    fn free_run(&mut self) -> Option<Shot> {
        let ScopeTrigger { mode, before_s, after_s, .. } = self.trigger;
        let (now, window_s) = (Instant::now(), before_s + after_s);
        if mode != TriggerMode::Auto || now < self.free_run_due {
            return None;
        }
        let newest = self.history.back()?;
        let origin = newest.end_sample() - 1 - periods_in(after_s, newest.period_s);
        let is_filled =
            origin - periods_in(before_s, newest.period_s) >= self.history[0].first_sample;
        let shot = is_filled.then(|| self.shot_at(origin, false))??;
        self.free_run_due = now + Duration::from_secs_f64(window_s / 8.0).max(2 * HOLD_OFF);
        Some(shot)
    }
}
