//! The drive as a host sees it, on a board whose readings the test sets.

use std::collections::VecDeque;

use prony_control::{Angle, Measurement, MpcLp, Parameters};
use prony_drive::{Board, BoardInfo, CAPTURE_CAPACITY, Drive};
use prony_proto::*;

const RATINGS: TripLevels =
    TripLevels { current_a: 15.0, speed_rpm: 3500.0, dc_link_min_v: 400.0, dc_link_max_v: 750.0 };

struct Bare {
    readings: Measurement,
    angle_step: u32,
    gates_on: bool,
    incoming: VecDeque<u8>,
    outgoing: Vec<u8>,
    room: usize,
    wall_ms: u32,
}

impl Board for Bare {
    fn measure(&mut self) -> Measurement {
        self.readings.rotor_angle.0 = self.readings.rotor_angle.0.wrapping_add(self.angle_step);
        self.readings
    }
    fn set_duties(&mut self, _: [f32; 3]) {
        self.gates_on = true;
    }
    fn gates_off(&mut self) {
        self.gates_on = false;
    }
    fn receive(&mut self) -> Option<u8> {
        self.incoming.pop_front()
    }
    fn transmit_room(&self) -> usize {
        self.room
    }
    fn transmit(&mut self, bytes: &[u8]) {
        self.outgoing.extend(bytes);
    }
    fn wall_ms(&self) -> u32 {
        self.wall_ms
    }
    fn stopwatch_ns(&self) -> u32 {
        0
    }
}

struct Host {
    drive: Box<Drive<MpcLp>>,
    board: Bare,
    sequence: u16,
    next_tick: u32,
}

fn healthy() -> Measurement {
    Measurement { phase_currents_a: [0.0; 3], rotor_angle: Angle(0), dc_link_v: 570.0 }
}

impl Host {
    fn booted(next_tick: u32) -> Self {
        let info = BoardInfo {
            name: "bare",
            serial_number: "1",
            simulated: true,
            tick_ns: 125_000,
            ratings: RATINGS,
        };
        let drive = Box::new(Drive::new(MpcLp::new(&Parameters::default()), info, next_tick));
        let board = Bare {
            readings: healthy(),
            angle_step: 0,
            gates_on: false,
            incoming: VecDeque::new(),
            outgoing: Vec::new(),
            room: 1024,
            wall_ms: u32::MAX - 50,
        };
        Self { drive, board, sequence: u16::MAX - 2, next_tick }
    }

    fn enabled(next_tick: u32) -> Self {
        let mut host = Self::booted(next_tick);
        host.ask(Command::Hello { link_bytes_per_s: 92_160 }).unwrap();
        host.ask(Command::Enable).unwrap();
        assert!(host.board.gates_on);
        host
    }

    fn run(&mut self, ticks: u32) -> Vec<FromDrive> {
        for _ in 0..ticks {
            self.drive.communicate(&mut self.board);
            self.drive.control(&mut self.board);
        }
        self.next_tick = self.next_tick.wrapping_add(ticks);
        let mut deframer = Deframer::new();
        self.board.outgoing.drain(..).filter_map(|byte| deframer.push(byte)).flatten().collect()
    }

    fn send(&mut self, message: &ToDrive) -> Vec<FromDrive> {
        self.board.incoming.extend(Frame::encode(message).unwrap().bytes());
        self.run(1)
    }

    fn ask_as(&mut self, sequence: u16, command: Command) -> Option<Result<Reply, Refusal>> {
        self.send(&ToDrive::Request { sequence, command }).into_iter().find_map(|m| match m {
            FromDrive::Reply { sequence: answered, result } if answered == sequence => Some(result),
            _ => None,
        })
    }

    fn ask(&mut self, command: Command) -> Result<Reply, Refusal> {
        self.sequence = self.sequence.wrapping_add(1);
        self.ask_as(self.sequence, command).expect("a reply")
    }

    fn state(&self) -> DriveState {
        self.drive.status().state
    }

    fn streamed(&mut self, ticks: u32) -> Vec<(u32, Samples)> {
        let frames = self.run(ticks).into_iter().filter_map(|message| match message {
            FromDrive::Stream { first_tick, samples, .. } => Some((first_tick, samples)),
            _ => None,
        });
        frames.collect()
    }
}

#[test]
fn a_booted_drive_obeys_nothing_before_hello() {
    let mut host = Host::booted(0);
    let enable = ToDrive::Request { sequence: 1, command: Command::Enable };
    assert_eq!(host.send(&enable), [FromDrive::NoSession]);
    assert!(!host.board.gates_on);
}

#[test]
fn a_new_session_switches_the_drive_off() {
    let mut host = Host::enabled(0);
    let Ok(Reply::Identity(identity)) = host.ask(Command::Hello { link_bytes_per_s: 92_160 })
    else {
        panic!("no identity")
    };
    assert_eq!((identity.firmware.as_str(), identity.decimation), ("mpc-lp", 8));
    assert!(!host.board.gates_on);
    assert_eq!(host.ask(Command::Set(Setpoint::TorqueNm(1.0))), Err(Refusal::NotEnabled));
}

#[test]
fn each_fault_latches_until_it_is_gone_and_cleared() {
    type Cause = fn(&mut Bare);
    let causes: [(Fault, Cause); 5] = [
        (Fault::Overcurrent, |board| board.readings.phase_currents_a = [16.0, -8.0, -8.0]),
        (Fault::Overcurrent, |board| board.readings.phase_currents_a[1] = f32::NAN),
        (Fault::Overspeed, |board| board.angle_step = u32::MAX / 120),
        (Fault::DcLinkLow, |board| board.readings.dc_link_v = 300.0),
        (Fault::DcLinkHigh, |board| board.readings.dc_link_v = 800.0),
    ];
    for (fault, cause) in causes {
        let mut host = Host::enabled(0);
        cause(&mut host.board);
        host.run(if fault == Fault::Overspeed { 40 } else { 1 });
        assert_eq!((host.state(), host.board.gates_on), (DriveState::Faulted(fault), false));
        assert_eq!(host.ask(Command::ClearFault), Err(Refusal::Faulted(fault)));

        (host.board.readings, host.board.angle_step) = (healthy(), 0);
        host.run(200);
        host.ask(Command::Set(Setpoint::Off)).unwrap();
        assert_eq!(host.ask(Command::Enable), Err(Refusal::Faulted(fault)));
        host.ask(Command::ClearFault).unwrap();
        assert_eq!((host.state(), host.board.gates_on), (DriveState::Off, false));
    }
}

#[test]
fn only_intact_frames_feed_the_watchdog() {
    let mut host = Host::enabled(0);
    for _ in 0..3 {
        host.board.wall_ms = host.board.wall_ms.wrapping_add(HOST_SILENT_MS);
        host.run(1);
        host.send(&ToDrive::Heartbeat { consumed_tick: None });
    }
    assert_eq!(host.state(), DriveState::Enabled);
    host.board.wall_ms += HOST_SILENT_MS + 1;
    host.board.incoming.extend(b"noise\0");
    host.run(1);
    assert_eq!(host.state(), DriveState::Faulted(Fault::HostSilent));
    assert!(!host.board.gates_on);
}

#[test]
fn a_host_can_tighten_the_trips_but_not_loosen_them() {
    for (asked_a, flowing_a) in [(5.0, 6.0), (100.0, 16.0)] {
        let mut host = Host::enabled(0);
        host.ask(Command::Protect(TripLevels { current_a: asked_a, ..RATINGS })).unwrap();
        host.board.readings.phase_currents_a = [flowing_a, -flowing_a / 2.0, -flowing_a / 2.0];
        host.run(1);
        assert_eq!(host.state(), DriveState::Faulted(Fault::Overcurrent));
    }
    let nonsense = Command::Protect(TripLevels { speed_rpm: f32::NAN, ..RATINGS });
    assert_eq!(Host::enabled(0).ask(nonsense), Err(Refusal::BadValue));
}

#[test]
fn a_repeat_is_answered_but_not_carried_out_again() {
    let mut host = Host::enabled(0);
    let step = Command::Schedule { tick: host.next_tick + 5, setpoint: Setpoint::TorqueNm(2.0) };
    host.ask(step.clone()).unwrap();
    host.run(10);
    assert_eq!(host.ask_as(host.sequence, step.clone()), Some(Ok(Reply::Done)));
    assert_eq!(host.ask(step), Err(Refusal::TooLate));
}

#[test]
fn a_delayed_enable_cannot_undo_a_stop() {
    let mut host = Host::enabled(0);
    let enable_sequence = host.sequence;
    host.ask(Command::Set(Setpoint::Off)).unwrap();
    assert_eq!(host.ask_as(enable_sequence, Command::Enable), None);
    assert_eq!(host.state(), DriveState::Off);
}

#[test]
fn a_stop_cancels_a_scheduled_step() {
    let mut host = Host::enabled(0);
    host.ask(Command::Schedule { tick: 50, setpoint: Setpoint::TorqueNm(8.0) }).unwrap();
    host.ask(Command::Set(Setpoint::TorqueNm(0.0))).unwrap();
    let (_, samples) = host.streamed(200).pop().unwrap();
    assert_eq!(samples[0].torque_ref_nm, 0.0);
}

#[test]
fn setpoints_that_are_not_numbers_or_too_fast_are_refused() {
    let mut host = Host::enabled(0);
    for setpoint in
        [Setpoint::TorqueNm(f32::NAN), Setpoint::SpeedRpm(f32::NAN), Setpoint::SpeedRpm(-3501.0)]
    {
        assert_eq!(host.ask(Command::Set(setpoint)), Err(Refusal::BadValue));
    }
}

#[test]
fn a_capture_is_exact_to_the_sample_across_the_wrap_of_the_clock() {
    let mut host = Host::enabled(u32::MAX - 30);
    let window = CaptureWindow { trigger_tick: 3, before: 10, after: 20, decimation: 1 };
    host.ask(Command::ArmCapture(window)).unwrap();
    host.ask(Command::Schedule { tick: 3, setpoint: Setpoint::TorqueNm(2.0) }).unwrap();
    let read = Command::ReadCapture { from_sample: 0 };
    assert_eq!(host.ask(read.clone()), Err(Refusal::CaptureNotReady));
    host.run(60);

    let mut messages = host.send(&ToDrive::Request { sequence: 100, command: read });
    messages.extend(host.run(20));
    let mut references = Vec::new();
    for message in messages {
        if let FromDrive::CaptureData { first_sample, samples, .. } = message {
            assert_eq!(usize::from(first_sample), references.len());
            references.extend(samples.iter().map(|sample| sample.torque_ref_nm));
        }
    }
    assert_eq!(references, [&[0.0; 10][..], &[2.0; 21]].concat());
}

#[test]
fn an_edge_is_recorded_in_order_wherever_the_ring_stands() {
    for (before, edge_at) in [(0, 3), (7, 7), (7, 8), (7, 52), (7, 56)] {
        let mut host = Host::enabled(u32::MAX - 30);
        let edge = Edge { level: 600.0, hysteresis: 0.0, rising: true, falling: false };
        let window = EdgeWindow { signal: Signal::DcLink, edge, before, after: 5, decimation: 1 };
        let (first_tick, dc_link_v) = (host.next_tick, |at: u16| f32::from(600 + at - edge_at));
        host.board.readings.dc_link_v = dc_link_v(0);
        host.ask(Command::ArmEdge(window)).unwrap();
        for at in 1..80 {
            host.board.readings.dc_link_v = dc_link_v(at);
            let early = host.ask(Command::ReadCapture { from_sample: 99 }).is_err();
            assert_eq!(early, at <= edge_at + 5);
        }
        let (sequence, command) = (1000, Command::ReadCapture { from_sample: 0 });
        let mut recorded = Vec::new();
        for message in [host.send(&ToDrive::Request { sequence, command }), host.run(9)].concat() {
            if let FromDrive::CaptureData { trigger_tick, samples, .. } = message {
                assert_eq!(trigger_tick, first_tick.wrapping_add(edge_at.into()));
                recorded.extend(samples.iter().map(|sample| sample.dc_link_v));
            }
        }
        assert_eq!(recorded, Vec::from_iter((600 - before..=605).map(f32::from)));
    }
}

#[test]
fn a_capture_that_cannot_be_whole_is_refused() {
    let mut host = Host::enabled(1000);
    let window = CaptureWindow { trigger_tick: 1010, before: 20, after: 5, decimation: 1 };
    assert_eq!(host.ask(Command::ArmCapture(window)), Err(Refusal::TooLate));
    let long = CaptureWindow { before: 0, after: CAPTURE_CAPACITY, ..window };
    assert_eq!(host.ask(Command::ArmCapture(long)), Err(Refusal::CaptureTooLong));
}

#[test]
fn the_stream_fits_the_link() {
    for baud in [115_200, 460_800, 921_600, 3_000_000, 12_000_000] {
        let mut host = Host::booted(u32::MAX - 4000);
        host.ask(Command::Hello { link_bytes_per_s: baud / 10 }).unwrap();
        for _ in 0..8000 {
            host.drive.communicate(&mut host.board);
            host.drive.control(&mut host.board);
        }
        let share = host.board.outgoing.len() as f64 / f64::from(baud / 10);
        assert!((0.25..=0.6).contains(&share), "{share} of {baud} baud");
    }
}

#[test]
fn frames_dropped_by_a_full_queue_show_in_the_ticks() {
    let mut host = Host::enabled(0);
    let (last_tick, _) = host.streamed(320).pop().unwrap();
    host.board.room = 300;
    assert_eq!(host.streamed(320), []);
    host.board.room = 1024;
    assert_eq!(host.streamed(320)[0].0, last_tick + 32 + 320);
}

#[test]
fn parameters_change_while_running_and_all_or_none() {
    let mut host = Host::enabled(0);
    let mut change = |from_defaults, changes: &[(Parameter, f32)]| {
        let changes = changes.iter().copied().collect();
        host.ask(Command::Parameters { from_defaults, changes }).map(|reply| match reply {
            Reply::Parameters(values) => (values[Parameter::Horizon as usize].1 * 1e3).round(),
            other => panic!("{other:?}"),
        })
    };
    assert_eq!(change(false, &[(Parameter::Horizon, 1.0)]), Ok(1000.0));
    let half_bad = [(Parameter::Horizon, 4.0), (Parameter::Flux, f32::NAN)];
    assert_eq!(change(false, &half_bad), Err(Refusal::BadValue));
    assert_eq!(change(false, &[]), Ok(1000.0));
    assert_eq!(change(true, &[]), Ok(2000.0));
    assert_eq!(host.state(), DriveState::Enabled);
}
