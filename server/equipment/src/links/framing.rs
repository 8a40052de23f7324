//! The bits around each character on a serial line.

use tokio_serial::{DataBits, Parity, SerialPortBuilder, StopBits};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Framing {
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
}

impl Framing {
    /// 8N1.
    pub const USUAL: Self =
        Self { data_bits: DataBits::Eight, parity: Parity::None, stop_bits: StopBits::One };

    /// With the start bit.
    pub fn bits_per_character(self) -> u32 {
        let parity_bits = u8::from(self.parity != Parity::None);
        (1 + u8::from(self.data_bits) + parity_bits + u8::from(self.stop_bits)).into()
    }

    /// To follow a port's name and baud rate: `, 8E1`, or nothing for the usual framing.
    pub fn suffix(self) -> String {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        if self == Self::USUAL {
            return String::new();
        }
        format!(", {}{parity}{}", u8::from(self.data_bits), u8::from(self.stop_bits))
    }

    pub(super) fn set_on(self, port: SerialPortBuilder) -> SerialPortBuilder {
        port.data_bits(self.data_bits).parity(self.parity).stop_bits(self.stop_bits)
    }
}
