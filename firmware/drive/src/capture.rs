//! The capture buffer: records a window around a tick or an edge, then uploads it.

use core::borrow::BorrowMut;

use heapless::Vec;
use prony_proto::{
    CaptureWindow, EdgeDetector, EdgeWindow, FromDrive, MAX_SAMPLES_PER_FRAME, Refusal, Sample,
    Signal, ticks_after,
};

use crate::stream::WorstStep;

/// 300 ms at 8 kHz with both ends, in 103 KiB.
pub const CAPTURE_CAPACITY: u16 = 2401;

/// Most of a microcontroller's RAM, so there it is a static that is never moved.
pub type CaptureBuffer = Vec<Sample, { CAPTURE_CAPACITY as usize }>;

pub struct Capture<B> {
    buffer: B,
    window: Option<CaptureWindow>,
    /// Until the edge comes, the samples before it are a ring that starts at `oldest`.
    awaited_edge: Option<(Signal, EdgeDetector)>,
    oldest: usize,
    next_tick: u32,
    worst: WorstStep,
    upload_from: Option<usize>,
}

fn length(window: &CaptureWindow) -> usize {
    usize::from(window.before) + 1 + usize::from(window.after)
}

fn check(window: &CaptureWindow) -> Result<(), Refusal> {
    match window.decimation {
        0 => Err(Refusal::BadValue),
        _ if length(window) > CAPTURE_CAPACITY.into() => Err(Refusal::CaptureTooLong),
        _ => Ok(()),
    }
}

impl<B: BorrowMut<CaptureBuffer>> Capture<B> {
    pub fn new(buffer: B) -> Self {
        Self {
            buffer,
            window: None,
            awaited_edge: None,
            oldest: 0,
            next_tick: 0,
            worst: WorstStep::default(),
            upload_from: None,
        }
    }

    fn samples(&self) -> &[Sample] {
        self.buffer.borrow()
    }

    /// Drops the last capture and waits for the window. `next_tick` is the coming period.
    pub fn arm(&mut self, window: CaptureWindow, next_tick: u32) -> Result<(), Refusal> {
        check(&window)?;
        let lead_ticks = u32::from(window.before) * u32::from(window.decimation);
        let first_tick = window.trigger_tick.wrapping_sub(lead_ticks);
        if ticks_after(first_tick, next_tick) < 0 {
            return Err(Refusal::TooLate);
        }
        self.restart(window, first_tick, None);
        Ok(())
    }

    /// Drops the last capture and records from the coming period on.
    pub fn arm_edge(&mut self, around: EdgeWindow, next_tick: u32) -> Result<(), Refusal> {
        let EdgeWindow { signal, edge, before, after, decimation } = around;
        let window = CaptureWindow { trigger_tick: 0, before, after, decimation };
        check(&window)?;
        self.restart(window, next_tick, Some((signal, EdgeDetector::new(edge))));
        Ok(())
    }

    fn restart(
        &mut self,
        window: CaptureWindow,
        first_tick: u32,
        edge: Option<(Signal, EdgeDetector)>,
    ) {
        self.buffer.borrow_mut().clear();
        self.window = Some(window);
        (self.awaited_edge, self.oldest) = (edge, 0);
        self.next_tick = first_tick;
        self.upload_from = None;
        self.worst = WorstStep::default();
    }

    pub fn record(&mut self, tick: u32, sample: &Sample) {
        let buffer = self.buffer.borrow_mut();
        let Some(window) = self.window.as_mut().filter(|window| buffer.len() < length(window))
        else {
            return;
        };
        if buffer.is_empty() && self.awaited_edge.is_none() {
            self.worst = WorstStep::default();
        }
        self.worst.note(sample);
        if tick != self.next_tick {
            return;
        }
        self.next_tick = tick.wrapping_add(window.decimation.into());
        let sample = self.worst.take(sample);
        if let Some((signal, detector)) = &mut self.awaited_edge {
            let crosses = detector.crosses(signal.of(&sample));
            if buffer.len() == usize::from(window.before) {
                if !crosses {
                    if let Some(oldest) = buffer.get_mut(self.oldest) {
                        *oldest = sample;
                        self.oldest = (self.oldest + 1) % buffer.len();
                    }
                    return;
                }
                (window.trigger_tick, self.awaited_edge) = (tick, None);
            }
        }
        buffer.extend([sample]);
    }

    pub fn start_upload(&mut self, from_sample: u16) -> Result<(), Refusal> {
        if self.window.is_none_or(|window| self.samples().len() < length(&window)) {
            return Err(Refusal::CaptureNotReady);
        }
        self.upload_from = Some(from_sample.into());
        Ok(())
    }

    pub fn stop_upload(&mut self) {
        self.upload_from = None;
    }

    pub fn next_upload(&mut self) -> Option<FromDrive> {
        let first = self.upload_from.take().filter(|&first| first < self.samples().len())?;
        let CaptureWindow { trigger_tick, before, .. } = self.window?;
        let before = usize::from(before);
        let place = |at| if at < before { (at + self.oldest) % before } else { at };
        let places = (first..self.samples().len()).take(MAX_SAMPLES_PER_FRAME).map(place);
        let samples = places.map(|at| self.samples()[at]).collect();
        self.upload_from = Some(first + MAX_SAMPLES_PER_FRAME);
        Some(FromDrive::CaptureData { trigger_tick, first_sample: first as u16, samples })
    }
}
