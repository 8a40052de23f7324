//! A run of registers or coils, as requests and as a message's bytes. No I/O.
//!
//! Each takes two bytes. With the high word first the bytes are big-endian throughout, and with
//! the low word first little-endian.

use std::fmt;

use tokio_modbus::{Request, Response};

#[derive(Clone, Copy, PartialEq)]
pub enum Table {
    Holding,
    Input,
    Coil,
    Discrete,
}

#[derive(Clone)]
pub struct Block {
    pub name: String,
    pub table: Table,
    /// As on the wire, from 0.
    pub address: u16,
    pub count: u16,
    pub low_word_first: bool,
}

impl Table {
    pub fn has_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Discrete)
    }

    pub fn is_writable(self) -> bool {
        matches!(self, Self::Holding | Self::Coil)
    }
}

impl Block {
    pub fn bytes(&self) -> usize {
        2 * usize::from(self.count)
    }

    /// Whether an RTU answer to a read of the one would pass for one of the other.
    pub fn has_answers_like(&self, other: &Self) -> bool {
        let size = |block: &Self| {
            if block.table.has_bits() { block.count.div_ceil(8) } else { block.count }
        };
        self.table == other.table && size(self) == size(other)
    }

    pub fn read_request(&self) -> Request<'static> {
        let request = match self.table {
            Table::Holding => Request::ReadHoldingRegisters,
            Table::Input => Request::ReadInputRegisters,
            Table::Coil => Request::ReadCoils,
            Table::Discrete => Request::ReadDiscreteInputs,
        };
        request(self.address, self.count)
    }

    /// None if the answer is to a request of another size.
    pub fn data_of(&self, response: Response) -> Option<Vec<u8>> {
        let count = usize::from(self.count);
        let words = match response {
            Response::ReadHoldingRegisters(words) | Response::ReadInputRegisters(words) => words,
            Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits)
                if bits.len() == count.next_multiple_of(8) =>
            {
                bits[..count].iter().map(|&bit| bit.into()).collect()
            }
            _ => return None,
        };
        let to_bytes = if self.low_word_first { u16::to_le_bytes } else { u16::to_be_bytes };
        (words.len() == count).then(|| words.into_iter().flat_map(to_bytes).collect())
    }

    /// With the answer that confirms it.
    pub fn write_request(&self, data: &[u8], as_several: bool) -> (Request<'static>, Response) {
        let from_bytes = if self.low_word_first { u16::from_le_bytes } else { u16::from_be_bytes };
        let words: Vec<u16> = data.as_chunks().0.iter().map(|&pair| from_bytes(pair)).collect();
        let Self { address, count, .. } = *self;
        match (self.table.has_bits(), count == 1 && !as_several) {
            (false, true) => (
                Request::WriteSingleRegister(address, words[0]),
                Response::WriteSingleRegister(address, words[0]),
            ),
            (false, false) => (
                Request::WriteMultipleRegisters(address, words.into()),
                Response::WriteMultipleRegisters(address, count),
            ),
            (true, true) => (
                Request::WriteSingleCoil(address, words[0] != 0),
                Response::WriteSingleCoil(address, words[0] != 0),
            ),
            (true, false) => (
                Request::WriteMultipleCoils(address, words.iter().map(|&word| word != 0).collect()),
                Response::WriteMultipleCoils(address, count),
            ),
        }
    }
}

/// As a bench file writes addresses: `holding 3 to 5`.
impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = ["holding", "input", "coil", "discrete"][self.table as usize];
        write!(f, "{table} {}", self.address)?;
        if self.count > 1 { write!(f, " to {}", self.address + (self.count - 1)) } else { Ok(()) }
    }
}
