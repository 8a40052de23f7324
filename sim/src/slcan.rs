//! An SLCAN adapter between a serial line and a CAN bus.

use std::collections::VecDeque;

use crate::can_frame::Frame;
use crate::line::Line;

const OK: &[u8] = b"\r";
const ERROR: &[u8] = b"\x07";
/// An extended CAN FD frame with 64 bytes, and one character too many.
const MAX_COMMAND_BYTES: usize = 139;
const LAWICEL_QUEUE_FRAMES: usize = 8;
const TIMESTAMP_WRAP_MS: u64 = 60_000;
/// The timestamps start just before they wrap, so that every run meets that.
const FIRST_TIMESTAMP_MS: u64 = TIMESTAMP_WRAP_MS - 500;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SlcanModel {
    /// Answers every command and every frame.
    #[default]
    Lawicel,
    /// The same, as an earlier user has left it: with timestamps switched on.
    LawicelWithTimestamps,
    /// Answers nothing, has 750 kbit/s for `S7`, and repeats its last frame on an empty line.
    /// Closing it does not empty its queue.
    Canable,
}

/// The public fields are for tests.
pub struct SlcanAdapter {
    pub model: SlcanModel,
    /// While set, the CAN cable is off: nothing is heard, and the host's frames wait in the queue.
    pub off_the_bus: bool,
    /// 28, or 64 as on a CANable 2.
    pub canable_queue_frames: usize,
    bus_bitrate: u32,
    bitrate: Option<u32>,
    data_bitrate: u32,
    open: bool,
    command: Vec<u8>,
    queue: VecDeque<Frame>,
    last_frame: Option<Frame>,
    ticks: u64,
}

impl SlcanAdapter {
    pub(crate) fn new(bus_bitrate: u32) -> Self {
        Self {
            model: SlcanModel::default(),
            off_the_bus: false,
            canable_queue_frames: 28,
            bus_bitrate,
            bitrate: None,
            data_bitrate: 2_000_000,
            open: false,
            command: Vec::new(),
            queue: VecDeque::new(),
            last_frame: None,
            ticks: 0,
        }
    }

    pub(crate) fn tick(&mut self) {
        self.ticks += 1;
    }

    pub(crate) fn data_bitrate(&self) -> u32 {
        self.data_bitrate
    }

    /// At the wrong bit rate, no node takes the adapter's frames.
    fn on_bus(&self) -> bool {
        self.open && self.bitrate == Some(self.bus_bitrate) && !self.off_the_bus
    }

    /// Works through the host's commands until one puts a frame on the bus.
    pub(crate) fn next_frame(&mut self, line: &mut Line) -> Option<Frame> {
        while !self.on_bus() || self.queue.is_empty() {
            match line.receive()? {
                b'\r' => {
                    let answer = self.execute();
                    self.command.clear();
                    if self.model != SlcanModel::Canable {
                        line.transmit(answer);
                    }
                }
                byte if self.command.len() < MAX_COMMAND_BYTES => self.command.push(byte),
                _ => {}
            }
        }
        self.queue.pop_front()
    }

    fn execute(&mut self) -> &'static [u8] {
        let is_canable = self.model == SlcanModel::Canable;
        let repeated =
            if is_canable && self.command.is_empty() { self.last_frame.clone() } else { None };
        if let Some(frame) = Frame::from_slcan(&self.command).or(repeated) {
            let room = if is_canable { self.canable_queue_frames } else { LAWICEL_QUEUE_FRAMES };
            if !self.open || self.queue.len() >= room {
                return ERROR;
            }
            let answer = if frame.id().1 { b"Z\r" } else { b"z\r" };
            self.queue.push_back(self.last_frame.insert(frame).clone());
            return answer;
        }
        match (&self.command[..], self.open) {
            ([], _) => {}
            (b"V", _) => return b"V1013\r",
            (b"C", true) if is_canable => self.open = false,
            (b"C", true) => (self.open, self.queue) = (false, VecDeque::new()),
            (b"O", false) if self.bitrate.is_some() => self.open = true,
            ([b'S', code @ b'0'..=b'8'], false) => {
                let s7 = if is_canable { 750 } else { 800 };
                let kbit_per_s = [10, 20, 50, 100, 125, 250, 500, s7, 1000];
                self.bitrate = Some(1000 * kbit_per_s[usize::from(code - b'0')]);
            }
            ([b'Y', mbit_per_s @ (b'1' | b'2' | b'4' | b'5' | b'8')], false) => {
                self.data_bitrate = 1_000_000 * u32::from(mbit_per_s - b'0');
            }
            _ => return ERROR,
        }
        OK
    }

    /// Hands a frame from the bus to the host.
    pub(crate) fn deliver(&self, frame: &Frame, line: &mut Line) {
        if !self.on_bus() {
            return;
        }
        let bytes = frame.to_slcan();
        if self.model != SlcanModel::LawicelWithTimestamps {
            return line.transmit(&bytes);
        }
        let now_ms = FIRST_TIMESTAMP_MS + self.ticks * u64::from(crate::TICK_NS) / 1_000_000;
        let stamp = format!("{:04X}\r", now_ms % TIMESTAMP_WRAP_MS);
        line.transmit(&[&bytes[..bytes.len() - 1], stamp.as_bytes()].concat());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The identifiers that reach the bus, and what the adapter answers.
    fn exchange(adapter: &mut SlcanAdapter, written: &str) -> (Vec<u32>, String) {
        let mut line = Line::new(100_000_000);
        line.host_write(written.as_bytes());
        line.tick();
        let ids = std::iter::from_fn(|| adapter.next_frame(&mut line)).map(|f| f.id().0).collect();
        line.tick();
        (ids, String::from_utf8(line.host_read().collect()).unwrap())
    }

    #[test]
    fn a_canable_answers_nothing_repeats_on_an_empty_line_and_has_its_own_s7() {
        let session = "C\rS7\rO\rt0010\r\r";
        let canable =
            |bitrate| SlcanAdapter { model: SlcanModel::Canable, ..SlcanAdapter::new(bitrate) };
        assert_eq!(exchange(&mut canable(750_000), session), (vec![1, 1], String::new()));
        assert_eq!(exchange(&mut canable(800_000), session).0, []);
        let lawicel = exchange(&mut SlcanAdapter::new(800_000), session);
        assert_eq!(lawicel, (vec![1], "\x07\r\rz\r\r".into()));
    }

    #[test]
    fn off_the_bus_the_queue_fills_and_goes_out_later_unless_the_channel_is_closed() {
        for (meanwhile, late_frames) in [("", 8), ("C\rO\r", 0)] {
            let mut adapter = SlcanAdapter { off_the_bus: true, ..SlcanAdapter::new(500_000) };
            let (_, answers) = exchange(&mut adapter, &format!("S6\rO\r{}", "t0010\r".repeat(9)));
            assert_eq!(answers, format!("\r\r{}\x07", "z\r".repeat(8)));
            exchange(&mut adapter, meanwhile);
            adapter.off_the_bus = false;
            assert_eq!(exchange(&mut adapter, "").0.len(), late_frames);
        }
    }

    #[test]
    fn a_canable_keeps_its_oldest_frames_through_closing() {
        let mut adapter = SlcanAdapter::new(500_000);
        (adapter.model, adapter.off_the_bus) = (SlcanModel::Canable, true);
        let frames: String = (0..40).map(|id| format!("t{id:03X}0\r")).collect();
        exchange(&mut adapter, &format!("S6\rO\r{frames}C\r"));
        adapter.off_the_bus = false;
        assert_eq!(exchange(&mut adapter, "").0, []);
        assert_eq!(exchange(&mut adapter, "O\r").0, Vec::from_iter(0..28));
    }

    #[test]
    fn can_fd_frames_go_both_ways_and_a_wrong_length_is_refused() {
        let (mut adapter, data) = (SlcanAdapter::new(500_000), "A5".repeat(12));
        let written = format!("S6\rY5\rO\rb0019{data}\rD000000029{data}\rd003A{data}\r");
        assert_eq!(exchange(&mut adapter, &written), (vec![1, 2], "\r\r\rz\rZ\r\x07".into()));
        let frame =
            crate::can_frame::FdFrame { id: 7, extended: true, fast: true, data: vec![1; 9] };
        assert_eq!(Frame::Fd(frame).to_slcan(), b"B000000079010101010101010101000000\r");
    }

    #[test]
    fn timestamps_wrap_at_a_minute() {
        let model = SlcanModel::LawicelWithTimestamps;
        let mut adapter = SlcanAdapter { model, ..SlcanAdapter::new(500_000) };
        exchange(&mut adapter, "S6\rO\r");
        let mut line = Line::new(100_000_000);
        for ticks in [499 * 8, 500 * 8] {
            adapter.ticks = ticks;
            adapter.deliver(&Frame::from_slcan(b"t0010").unwrap(), &mut line);
        }
        line.tick();
        assert_eq!(line.host_read().as_slice(), b"t0010EA5F\rt00100000\r");
    }
}
