//! The virtual DUT: an inverter, and a processor that runs the real drive firmware.

mod firmware;
#[cfg_attr(not(target_os = "linux"), path = "no_image.rs")]
mod image;
mod native;

use std::time::Instant;

pub use firmware::{Firmware, FlashError, ImageFault};
use image::ImageDut;
use native::NativeDut;
pub use native::{FIRMWARES, native_identity};
use prony_control::Measurement;
use prony_drive::{CanController, CanPort};
use prony_proto::{DriveState, Setpoint, TripLevels};

use crate::line::Line;
use crate::plant::Inverter;

/// Real boards greet the port before the protocol starts, so this one does too.
const BOOT_BANNER: &[u8] = b"Prony drive: booting\r\n";

pub(crate) enum Processor {
    Native(NativeDut),
    Image(ImageDut),
}

impl Processor {
    fn start(firmware: Firmware, on_can: bool) -> Result<Self, FlashError> {
        match firmware {
            Firmware::Native(name) => {
                let place = FIRMWARES.iter().position(|known| *known == name);
                Ok(Self::Native(NativeDut::new(place.ok_or(FlashError::UnknownName(name))?, 0)))
            }
            Firmware::Image(_) if on_can => Err(FlashError::ImageOnCan),
            Firmware::Image(elf) => ImageDut::start(&elf).map(Self::Image),
        }
    }

    /// The firmware running; or the default one, and why.
    pub fn start_or_default(firmware: Firmware, on_can: bool) -> (Self, Result<(), FlashError>) {
        match Self::start(firmware, on_can) {
            Ok(processor) => (processor, Ok(())),
            Err(error) => (Self::Native(NativeDut::new(0, 0)), Err(error)),
        }
    }
}

pub(crate) struct Dut {
    /// None while it is being flashed.
    processor: Option<Processor>,
    /// Written in the last period, and in force in this one.
    pending: Inverter,
    just_booted: bool,
    ratings: Option<TripLevels>,
    /// When the clock for a native firmware's `step_time` started. None if it stands still.
    pub stopwatch: Option<Instant>,
}

impl Dut {
    /// With the default firmware.
    pub fn boot(first_tick: u32, ratings: Option<TripLevels>) -> Self {
        let mut dut = Self {
            processor: None,
            pending: Inverter::Off,
            just_booted: false,
            ratings,
            stopwatch: Some(Instant::now()),
        };
        dut.fit(Some(Processor::Native(NativeDut::new(0, first_tick))));
        dut
    }

    /// Swaps the processor, and gives the old one.
    pub fn fit(&mut self, mut processor: Option<Processor>) -> Option<Processor> {
        if let (Some(Processor::Native(native)), Some(ratings)) = (&mut processor, self.ratings) {
            native.rate(ratings);
        }
        self.just_booted = processor.is_some();
        self.pending = Inverter::Off;
        std::mem::replace(&mut self.processor, processor)
    }

    pub fn reset(&mut self) {
        let mut processor = self.processor.take();
        match &mut processor {
            Some(Processor::Native(native)) => native.reset(),
            Some(Processor::Image(image)) => image.reset(),
            None => {}
        }
        self.fit(processor);
    }

    /// Runs one period, and gives what the inverter does during it.
    pub fn tick(&mut self, measurement: Measurement, line: &mut Line, wall_ms: u32) -> Inverter {
        if std::mem::take(&mut self.just_booted) {
            line.transmit(BOOT_BANNER);
        }
        let asked = match &mut self.processor {
            Some(Processor::Native(native)) => {
                native.tick(measurement, line, wall_ms, self.stopwatch)
            }
            Some(Processor::Image(image)) => image.tick(measurement, line, wall_ms),
            None => {
                line.discard_received();
                Inverter::Off
            }
        };
        self.apply(asked)
    }

    /// As [`Self::tick`], on a board whose host link is CAN. No image runs on such a board.
    pub fn tick_on_can(
        &mut self,
        measurement: Measurement,
        port: &mut CanPort,
        controller: &mut impl CanController,
        wall_ms: u32,
    ) -> Inverter {
        if std::mem::take(&mut self.just_booted) {
            *port = CanPort::new(port.node());
        }
        let Some(Processor::Native(native)) = &mut self.processor else {
            while controller.receive().is_some() {}
            return self.apply(Inverter::Off);
        };
        port.serve(controller, &native.telemetry());
        let asked = native.tick(measurement, port, wall_ms, self.stopwatch);
        self.apply(asked)
    }

    /// Duties wait for the next period; switching off does not.
    fn apply(&mut self, asked: Inverter) -> Inverter {
        let pending = std::mem::replace(&mut self.pending, asked);
        if asked == Inverter::Off { asked } else { pending }
    }

    pub fn state(&self) -> DriveState {
        match &self.processor {
            Some(Processor::Native(native)) => native.state(),
            Some(Processor::Image(image)) => image.state(),
            None => DriveState::Off,
        }
    }

    pub fn image(&self) -> Option<&ImageDut> {
        match &self.processor {
            Some(Processor::Image(image)) => Some(image),
            _ => None,
        }
    }

    pub fn setpoint(&self) -> Setpoint {
        let Some(Processor::Native(native)) = &self.processor else { return Setpoint::Off };
        if native.state() != DriveState::Enabled {
            return Setpoint::Off;
        }
        let sample = native.telemetry().sample;
        match (sample.speed_ref_rpm.is_nan(), sample.torque_ref_nm.is_nan()) {
            (false, _) => Setpoint::SpeedRpm(sample.speed_ref_rpm),
            (true, false) => Setpoint::TorqueNm(sample.torque_ref_nm),
            (true, true) => Setpoint::Off,
        }
    }
}
