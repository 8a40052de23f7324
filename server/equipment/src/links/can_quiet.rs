//! Keeping old commands out of an adapter that cannot be emptied. No I/O.
//!
//! While its CAN cable is off, such an adapter queues what it is given, drops the newest when it is
//! full, and sends it all when the cable is back. It says nothing of this. The only sign is that
//! the bus has gone quiet. From then on it gets nothing but stops, which so fit directly behind the
//! few commands that it has.

use std::time::Duration;

use tokio::time::Instant;

use super::BusFrame;

/// So many frames go out after the last that was heard, however quiet the bus is.
const FREE_FRAMES: u32 = 6;
/// Enough for a stop that is split over several frames, or whose first has a stale counter.
const STOP_FRAMES_PER_ID: usize = 3;
/// What the stops of two drives take at the least.
const ROOM_FOR_STOPS: u32 = 4;
/// For how long a pause in the traffic counts as usual.
const MEMORY: Duration = Duration::from_secs(1);
/// The frames of a shorter time may be one burst, which says nothing of the pauses.
const LEAST_OBSERVED: Duration = Duration::from_millis(30);
const JITTER: Duration = Duration::from_millis(2);
/// By then every stop is queued. A device that speaks only after many frames must get them.
const LONGEST_HOLD: Duration = Duration::from_secs(5);

/// Lets a driver's stop pass.
struct Pass {
    place: usize,
    is_unlimited: bool,
    used: Vec<BusFrame>,
}

#[derive(Default)]
pub struct Quiet {
    /// The least that the adapter's queue holds, if it cannot be emptied.
    pub kept_frames: Option<u32>,
    /// The most frames that a driver has said its stop takes.
    pub longest_stop: usize,
    first_heard: Option<Instant>,
    heard: Option<Instant>,
    /// The longest pause of the last [`MEMORY`] and of the present one, and when that began.
    pauses: [Duration; 2],
    pauses_since: Option<Instant>,
    /// Frames handed over since the last was heard, without the stops.
    unheard_frames: u32,
    passes: Vec<Pass>,
}

impl Quiet {
    pub fn on_heard(&mut self, now: Instant) {
        let pause = self.silence(now);
        self.first_heard.get_or_insert(now);
        if now - *self.pauses_since.get_or_insert(now) > MEMORY {
            (self.pauses, self.pauses_since) = ([self.pauses[1], Duration::ZERO], Some(now));
        }
        self.pauses[1] = self.pauses[1].max(pause);
        (self.heard, self.unheard_frames) = (Some(now), 0);
        self.passes.clear();
    }

    pub fn on_handed_over(&mut self) {
        self.unheard_frames = self.unheard_frames.saturating_add(self.kept_frames.is_some().into());
    }

    pub fn on_opened(&mut self) {
        self.passes.clear();
    }

    /// A driver starts by switching its device off. If that does not fit, it has to be repeated
    /// until the cable is back.
    pub fn on_joined(&mut self, place: usize, now: Instant) {
        let is_unlimited = self.silence(now) > LONGEST_HOLD || !self.stops_fit();
        self.passes.push(Pass { place, is_unlimited, used: Vec::new() });
    }

    pub fn on_stop(&mut self, place: usize) {
        match self.passes.iter_mut().find(|pass| pass.place == place) {
            Some(pass) => pass.used.clear(),
            None => self.passes.push(Pass { place, is_unlimited: false, used: Vec::new() }),
        }
    }

    pub fn on_left(&mut self, place: usize) {
        self.passes.retain(|pass| pass.place != place);
    }

    /// Nothing can be running on a bus that has never been heard.
    fn silence(&self, now: Instant) -> Duration {
        self.heard.map_or(Duration::ZERO, |heard| now.saturating_duration_since(heard))
    }

    /// Frames have come through it, and never an answer of its own.
    pub fn is_known_to_keep_frames(&self) -> bool {
        self.kept_frames.is_some() && self.heard.is_some()
    }

    pub fn may_hold_old_frames(&self, now: Instant) -> bool {
        let usual_pause = self.pauses[0].max(self.pauses[1]);
        let observed = self.heard.zip(self.first_heard).map(|(last, first)| last - first);
        self.kept_frames.is_some()
            && observed >= Some(LEAST_OBSERVED)
            && self.unheard_frames > 0
            && self.silence(now) > usual_pause * 3 / 2 + JITTER
    }

    pub fn takes_only_stops(&self, now: Instant) -> bool {
        self.unheard_frames >= FREE_FRAMES && self.may_hold_old_frames(now)
    }

    pub fn is_stop(&self, place: usize, frame: &BusFrame) -> bool {
        let Some(pass) = self.passes.iter().find(|pass| pass.place == place) else { return false };
        let has_its_id = |used: &&BusFrame| (used.id, used.extended) == (frame.id, frame.extended);
        let has_room =
            pass.used.iter().filter(has_its_id).count() < STOP_FRAMES_PER_ID.max(self.longest_stop);
        pass.is_unlimited || (has_room && !pass.used.contains(frame))
    }

    pub fn on_stop_handed_over(&mut self, place: usize, frame: BusFrame) {
        let its_own = |pass: &&mut Pass| pass.place == place && !pass.is_unlimited;
        if let Some(pass) = self.passes.iter_mut().find(its_own) {
            pass.used.push(frame);
        }
    }

    fn stops_fit(&self) -> bool {
        let stops = ROOM_FOR_STOPS.max(2 * self.longest_stop as u32);
        self.kept_frames.is_none_or(|room| self.unheard_frames.saturating_add(stops) <= room)
    }

    pub fn warning(&self, now: Instant) -> Option<String> {
        if !self.may_hold_old_frames(now) {
            return None;
        }
        let frames = self.unheard_frames;
        let effect = match self.stops_fit() {
            true => "for a moment",
            false => "until Prony is heard again, as `off` may not fit behind them",
        };
        Some(format!(
            "if the CAN cable is off, the adapter keeps {frames} old frames and sends them when it \
             is back, and a drive may follow them {effect}; isolate the drives before you plug it in"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::links::FrameFormat;

    fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    /// A bus that was heard in this period for two seconds, and when it was last heard.
    fn heard_every(period_ms: u64) -> (Quiet, Instant) {
        let (mut quiet, start) =
            (Quiet { kept_frames: Some(28), ..Quiet::default() }, Instant::now());
        for at_ms in (0..=2000).step_by(period_ms as usize) {
            quiet.on_heard(start + ms(at_ms));
        }
        (quiet, start + ms(2000))
    }

    /// With a frame in every millisecond.
    fn frames_until_held(quiet: &mut Quiet, since: Instant) -> u64 {
        let mut frames = 0;
        while !quiet.takes_only_stops(since + ms(frames)) {
            quiet.on_handed_over();
            frames += 1;
        }
        frames
    }

    #[test]
    fn a_usual_pause_holds_nothing_back_and_a_queue_that_may_be_full_is_named() {
        for (period_ms, frames, effect) in [(1, 6, "for a moment"), (100, 153, "may not fit")] {
            let (mut quiet, last) = heard_every(period_ms);
            assert_eq!(frames_until_held(&mut quiet, last), frames);
            assert!(quiet.warning(last + ms(160)).unwrap().contains(effect));
            quiet.on_heard(last + ms(170));
            assert!(!quiet.takes_only_stops(last + ms(171)));
        }
    }

    #[test]
    fn a_first_burst_holds_nothing_back_and_a_long_stop_passes_whole() {
        let (mut quiet, start) =
            (Quiet { kept_frames: Some(28), ..Quiet::default() }, Instant::now());
        quiet.on_heard(start);
        (0..20).for_each(|_| quiet.on_handed_over());
        assert!(!quiet.takes_only_stops(start + ms(190)));

        let (mut quiet, last) = heard_every(10);
        quiet.longest_stop = 5;
        frames_until_held(&mut quiet, last);
        quiet.on_stop(1);
        for branch in 0..5 {
            let frame = BusFrame {
                id: 7,
                extended: false,
                data: vec![branch],
                format: FrameFormat::Classic,
            };
            assert!(quiet.is_stop(1, &frame));
            quiet.on_stop_handed_over(1, frame);
        }
    }

    #[test]
    fn only_a_stop_passes_without_repeats_until_the_silence_is_old() {
        let frame = |id, byte| BusFrame {
            id,
            extended: false,
            data: vec![byte],
            format: FrameFormat::Classic,
        };
        let (mut quiet, last) = heard_every(10);
        frames_until_held(&mut quiet, last);
        quiet.on_stop(1);
        quiet.on_joined(2, last + ms(400));
        quiet.on_joined(3, last + ms(6000));
        let offers = [(1, 0), (1, 0), (1, 1), (1, 2), (1, 3), (2, 0)];
        for (place, expected) in [(0, 0), (1, 4), (2, 4), (3, 6)] {
            let mut passed = 0;
            for (id, byte) in offers {
                if quiet.is_stop(place, &frame(id, byte)) {
                    quiet.on_stop_handed_over(place, frame(id, byte));
                    passed += 1;
                }
            }
            assert_eq!(passed, expected, "{place}");
        }
    }
}
