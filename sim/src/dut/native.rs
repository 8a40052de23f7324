//! The drive firmware compiled into this program, on a board made of the plant and a link.

use std::time::Instant;

use prony_control::{FocPi, Measurement, MpcLp, MpcQp, Parameters, TorqueController};
use prony_drive::{Board, BoardInfo, CanPort, Drive, Telemetry};
use prony_proto::{DriveState, TripLevels};

use crate::line::Line;
use crate::plant::Inverter;

/// The controllers that the virtual DUT can run. The first is the default.
pub const FIRMWARES: [&str; 3] = ["mpc-lp", "mpc-qp", "foc-pi"];
type Boot = fn(BoardInfo, u32) -> Box<dyn AnyDrive>;
const BOOTS: [Boot; FIRMWARES.len()] = [
    |board, tick| boot(MpcLp::new, board, tick),
    |board, tick| boot(MpcQp::new, board, tick),
    |board, tick| boot(FocPi::new, board, tick),
];

/// The version and the commit of the firmwares in [`FIRMWARES`].
pub fn native_identity() -> (&'static str, &'static str) {
    (prony_drive::FIRMWARE_VERSION, prony_drive::FIRMWARE_COMMIT)
}

fn boot<C>(controller: fn(&Parameters) -> C, board: BoardInfo, first_tick: u32) -> Box<dyn AnyDrive>
where
    C: TorqueController + Send + 'static,
{
    Box::new(Drive::new(controller(&Parameters::default()), board, first_tick))
}

/// A drive with any controller.
trait AnyDrive: Send {
    fn run_period(&mut self, board: &mut VirtualBoard);
    fn telemetry(&self) -> Telemetry;
}

impl<C: TorqueController + Send> AnyDrive for Drive<C> {
    fn run_period(&mut self, board: &mut VirtualBoard) {
        self.communicate(board);
        self.control(board);
    }

    fn telemetry(&self) -> Telemetry {
        Drive::telemetry(self)
    }
}

pub(crate) struct NativeDut {
    /// Its place in [`FIRMWARES`].
    firmware: usize,
    board: BoardInfo,
    drive: Box<dyn AnyDrive>,
}

/// The part of [`Board`] that differs between serial and CAN.
pub(crate) trait HostLink {
    fn receive(&mut self) -> Option<u8>;
    fn transmit_room(&self) -> usize;
    fn transmit(&mut self, bytes: &[u8]);
}

macro_rules! host_link {
    ($link:ty) => {
        impl HostLink for $link {
            fn receive(&mut self) -> Option<u8> {
                <$link>::receive(self)
            }

            fn transmit_room(&self) -> usize {
                <$link>::transmit_room(self)
            }

            fn transmit(&mut self, bytes: &[u8]) {
                <$link>::transmit(self, bytes);
            }
        }
    };
}
host_link!(Line);
host_link!(CanPort);

/// The board for the length of one period.
struct VirtualBoard<'a> {
    link: &'a mut dyn HostLink,
    measurement: Measurement,
    asked: Inverter,
    wall_ms: u32,
    stopwatch: Option<Instant>,
}

impl NativeDut {
    pub fn new(firmware: usize, first_tick: u32) -> Self {
        Self::on(BoardInfo::VIRTUAL, firmware, first_tick)
    }

    fn on(board: BoardInfo, firmware: usize, first_tick: u32) -> Self {
        Self { firmware, board, drive: BOOTS[firmware](board, first_tick) }
    }

    /// Starts again, on a power stage that bears this.
    pub fn rate(&mut self, ratings: TripLevels) {
        *self = Self::on(BoardInfo { ratings, ..self.board }, self.firmware, 0);
    }

    pub fn reset(&mut self) {
        *self = Self::on(self.board, self.firmware, 0);
    }

    /// Runs one period, and gives what the firmware asks of the inverter.
    pub fn tick(
        &mut self,
        measurement: Measurement,
        link: &mut dyn HostLink,
        wall_ms: u32,
        stopwatch: Option<Instant>,
    ) -> Inverter {
        let mut board =
            VirtualBoard { link, measurement, asked: Inverter::Off, wall_ms, stopwatch };
        self.drive.run_period(&mut board);
        board.asked
    }

    pub fn state(&self) -> DriveState {
        self.telemetry().state
    }

    pub fn telemetry(&self) -> Telemetry {
        self.drive.telemetry()
    }
}

impl Board for VirtualBoard<'_> {
    fn measure(&mut self) -> Measurement {
        self.measurement
    }

    fn set_duties(&mut self, duties: [f32; 3]) {
        self.asked = Inverter::Duties(duties);
    }

    fn gates_off(&mut self) {
        self.asked = Inverter::Off;
    }

    fn receive(&mut self) -> Option<u8> {
        self.link.receive()
    }

    fn transmit_room(&self) -> usize {
        self.link.transmit_room()
    }

    fn transmit(&mut self, bytes: &[u8]) {
        self.link.transmit(bytes);
    }

    fn wall_ms(&self) -> u32 {
        self.wall_ms
    }

    fn stopwatch_ns(&self) -> u32 {
        self.stopwatch.map_or(0, |started| started.elapsed().as_nanos() as u32)
    }
}
