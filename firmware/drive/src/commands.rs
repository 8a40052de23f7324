//! The drive's side of the protocol.

use core::borrow::BorrowMut;

use prony_control::TorqueController;
use prony_proto::{
    Command, Frame, FrameError, FromDrive, Identity, MAX_FRAME_BYTES, Refusal, Reply, Setpoint,
    ToDrive, ticks_after,
};

use crate::drive::Mode;
use crate::stream::Stream;
use crate::{
    Board, CAPTURE_CAPACITY, CaptureBuffer, Drive, FIRMWARE_COMMIT, FIRMWARE_VERSION, parameters,
    protection,
};

// Room that each kind of frame leaves in the transmit queue for the more urgent ones.
const LEAVE_FOR_REPLIES: usize = MAX_FRAME_BYTES;
const ROOM_TO_UPLOAD: usize = 4 * MAX_FRAME_BYTES - 64;

pub(crate) struct Session {
    pub(crate) stream: Stream,
    pub(crate) link_bytes_per_s: u32,
    /// Kept so that a repeated request is answered without being carried out again.
    last_reply: Option<(u16, Result<Reply, Refusal>)>,
}

/// Sends a whole frame or nothing. The host repeats a request, and counts a lost sample.
fn send(board: &mut impl Board, message: &FromDrive, leave_bytes: usize) {
    if let Ok(frame) = Frame::encode(message)
        && frame.bytes().len() + leave_bytes <= board.transmit_room()
    {
        board.transmit(frame.bytes());
    }
}

fn clipped<const N: usize>(text: &str) -> heapless::String<N> {
    text[..text.floor_char_boundary(N)].try_into().unwrap_or_default()
}

impl<C: TorqueController, B: BorrowMut<CaptureBuffer>> Drive<C, B> {
    /// Answers the host, and sends what is waiting. Takes at most one frame's bytes a call, so
    /// that a flood cannot hold up the control period.
    pub fn communicate(&mut self, board: &mut impl Board) {
        for _ in 0..MAX_FRAME_BYTES {
            let Some(byte) = board.receive() else { break };
            match self.deframer.push(byte) {
                Some(Ok(message)) => self.on_message(message, board),
                Some(Err(FrameError::Version(_))) => send(board, &FromDrive::NoSession, 0),
                _ => {}
            }
        }
        let status = self.status();
        let Some(session) = &mut self.session else { return };
        if let Some((first_tick, samples)) = session.stream.take_frame() {
            send(board, &FromDrive::Stream { status, first_tick, samples }, LEAVE_FOR_REPLIES);
        }
        if board.transmit_room() >= ROOM_TO_UPLOAD
            && let Some(data) = self.capture.next_upload()
        {
            send(board, &data, 0);
        }
    }

    fn on_message(&mut self, message: ToDrive, board: &mut impl Board) {
        if let ToDrive::Request { command: Command::Hello { link_bytes_per_s }, .. } = message {
            let stream = Stream::fitting(link_bytes_per_s, self.info.tick_ns);
            self.session = Some(Session { stream, link_bytes_per_s, last_reply: None });
        }
        let Some(session) = &mut self.session else {
            return send(board, &FromDrive::NoSession, 0);
        };
        self.host_heard_ms = board.wall_ms();
        let (sequence, command) = match message {
            ToDrive::Heartbeat { consumed_tick } => return self.consumed_tick = consumed_tick,
            ToDrive::Request { sequence, command } => (sequence, command),
        };
        let result = match &session.last_reply {
            Some((last, result)) if *last == sequence => result.clone(),
            // Overtaken by a newer request, which may well have been a stop.
            Some((last, _)) if (sequence.wrapping_sub(*last) as i16) < 0 => return,
            _ => self.execute(command),
        };
        if let Some(session) = &mut self.session {
            session.last_reply = Some((sequence, result.clone()));
        }
        send(board, &FromDrive::Reply { sequence, result }, 0);
    }

    fn execute(&mut self, command: Command) -> Result<Reply, Refusal> {
        match command {
            Command::Hello { .. } => {
                self.set(Setpoint::Off)?;
                self.capture.stop_upload();
                self.consumed_tick = None;
                return Ok(Reply::Identity(self.identity()));
            }
            Command::Enable => match (self.mode, self.present_fault) {
                (Mode::Faulted(fault), _) | (_, Some(fault)) => Err(Refusal::Faulted(fault))?,
                (Mode::Off, None) => self.mode = Mode::following(Setpoint::TorqueNm(0.0)),
                (Mode::Running { .. }, None) => {}
            },
            Command::Set(setpoint) => self.set(setpoint)?,
            Command::Schedule { tick, setpoint } => {
                self.admit(setpoint)?;
                if ticks_after(tick, self.next_tick) < 0 {
                    return Err(Refusal::TooLate);
                }
                if let Mode::Running { scheduled, .. } = &mut self.mode {
                    *scheduled = Some((tick, setpoint));
                }
            }
            Command::ClearFault => match (self.mode, self.present_fault) {
                (Mode::Faulted(_), Some(fault)) => Err(Refusal::Faulted(fault))?,
                (Mode::Faulted(_), None) => self.mode = Mode::Off,
                _ => {}
            },
            Command::Parameters { from_defaults, changes } => {
                let defaults = parameters::defaults(self.info.tick_ns);
                let base = if from_defaults { defaults } else { *self.loops.parameters() };
                let changed = parameters::changed(base, &changes).ok_or(Refusal::BadValue)?;
                self.loops.configure(&changed);
                return Ok(Reply::Parameters(parameters::values(changed)));
            }
            Command::Protect(asked) => {
                self.trip_levels =
                    protection::tightened(&self.info.ratings, &asked).ok_or(Refusal::BadValue)?;
            }
            Command::ArmCapture(window) => self.capture.arm(window, self.next_tick)?,
            Command::ArmEdge(window) => self.capture.arm_edge(window, self.next_tick)?,
            Command::ReadCapture { from_sample } => self.capture.start_upload(from_sample)?,
        }
        Ok(Reply::Done)
    }

    fn set(&mut self, setpoint: Setpoint) -> Result<(), Refusal> {
        self.admit(setpoint)?;
        if matches!(self.mode, Mode::Running { .. }) {
            self.mode = Mode::following(setpoint);
        }
        Ok(())
    }

    /// Switching off is always in order; anything else needs an enabled drive and a sane value.
    fn admit(&self, setpoint: Setpoint) -> Result<(), Refusal> {
        let in_range = match setpoint {
            Setpoint::Off => return Ok(()),
            Setpoint::TorqueNm(torque_nm) => torque_nm.is_finite(),
            Setpoint::SpeedRpm(speed_rpm) => speed_rpm.abs() <= self.trip_levels.speed_rpm,
        };
        match self.mode {
            Mode::Off => Err(Refusal::NotEnabled),
            Mode::Faulted(fault) => Err(Refusal::Faulted(fault)),
            Mode::Running { .. } => in_range.then_some(()).ok_or(Refusal::BadValue),
        }
    }

    fn identity(&self) -> Identity {
        Identity {
            firmware: clipped(self.loops.controller().name()),
            version: clipped(FIRMWARE_VERSION),
            commit: clipped(FIRMWARE_COMMIT),
            board: clipped(self.info.name),
            serial_number: clipped(self.info.serial_number),
            simulated: self.info.simulated,
            tick_ns: self.info.tick_ns,
            decimation: self.session.as_ref().map_or(1, |session| session.stream.decimation()),
            capture_capacity: CAPTURE_CAPACITY,
        }
    }
}
