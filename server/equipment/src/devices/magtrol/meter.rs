//! What the controllers and the display share: being identified, and being polled.

use std::time::Duration;

use prony_base::{DeviceIdentity, Role};

use super::Magtrol;
use super::protocol::{Letter, Model, parse_output_data};
use crate::devices::{Connected, DeviceError, Report};
use crate::links::{LineLink, printable};

/// The manuals ask for at least a second.
const GREETING_PATIENCE: Duration = Duration::from_secs(1);
/// The stop depends on these readings, so they may be no older than a drive's.
const POLL_PATIENCE: Duration = Duration::from_millis(150);

/// With the bench's signs: positive when the DUT turns and drives forward.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    pub speed_rpm: f64,
    pub torque_nm: f64,
    pub alarm: bool,
}

pub struct Meter<'a> {
    device: &'a Magtrol,
    pub link: LineLink,
    question: String,
    pub newest: Reading,
    /// An alarm hides the direction, so the last one is kept.
    sign: f64,
    answer_bytes: Option<usize>,
}

impl<'a> Meter<'a> {
    /// Makes sure of the model and its mode, and takes a first reading. It commands no load.
    pub async fn open(device: &'a Magtrol) -> Result<Self, DeviceError> {
        let mut link =
            LineLink::open(&device.port, "\r\n", &device.identity, GREETING_PATIENCE).await?;
        if let Model::Dsp7000(_) = device.model {
            // Out of its 6001 mode. The poll, which names a channel, then confirms that.
            link.tell("MODE0")?;
        }
        let (question, newest) = (device.model.poll(), Reading::default());
        let mut meter = Self { device, link, question, newest, sign: 1.0, answer_bytes: None };
        meter.poll_within(GREETING_PATIENCE).await?;
        Ok(meter)
    }

    pub fn connected(&self, role: Role) -> Report {
        let (model, serial_number) = (self.link.identity(), String::new());
        let identity = DeviceIdentity { role, model, serial_number, firmware: None };
        Report::Connected(Connected { identity, simulated: false, clock: None })
    }

    /// Safe to cancel: the next call takes the answer.
    pub async fn poll(&mut self) -> Result<(), DeviceError> {
        self.poll_within(POLL_PATIENCE).await
    }

    async fn poll_within(&mut self, patience: Duration) -> Result<(), DeviceError> {
        let line = self.link.ask(&self.question, patience).await?;
        // Answers have a fixed length, so another one has lost a digit. A sign may add to it.
        let whole =
            line.contains(&b'-') || *self.answer_bytes.get_or_insert(line.len()) == line.len();
        // On a line that garbles bytes, a digit may be next, and that could not be seen.
        let data = if whole { parse_output_data(&line) } else { None };
        let data = data.ok_or_else(|| {
            DeviceError::Lost(format!(
                "`{}` is no answer to {}; check the cable, the baud rate and the model",
                printable(&line),
                self.question
            ))
        })?;
        if data.letter != Letter::Alarm {
            self.sign = if data.letter == self.device.forward { 1.0 } else { -1.0 };
        }
        let speed_sign = if self.device.letter_is_of_torque { 1.0 } else { self.sign };
        self.newest = Reading {
            speed_rpm: data.speed_rpm * speed_sign + 0.0,
            torque_nm: data.torque * self.device.torque_unit_nm * self.sign + 0.0,
            alarm: data.letter == Letter::Alarm,
        };
        Ok(())
    }
}
