//! The keys `parity`, `stop_bits` and `data_bits` of a serial port.

use prony_base::document::{Fields, Together};
use tokio_serial::{DataBits, Parity, StopBits};

use super::{Checked, Result};
use crate::links::Framing;

pub(crate) fn framing(fields: &Fields) -> Checked<Framing> {
    /// The first option is the default.
    fn choose<T: Copy>(fields: &Fields, key: &str, options: &[(&str, T)]) -> Result<T> {
        let names: Vec<_> = options.iter().map(|(name, _)| *name).collect();
        Ok(options[fields.get(key).map_or(Ok(0), |node| node.choice(&names))?].1)
    }
    let parities = [("none", Parity::None), ("even", Parity::Even), ("odd", Parity::Odd)];
    let (data_bits, parity, stop_bits) = (
        choose(fields, "data_bits", &[("8", DataBits::Eight), ("7", DataBits::Seven)]),
        choose(fields, "parity", &parities),
        choose(fields, "stop_bits", &[("1", StopBits::One), ("2", StopBits::Two)]),
    )
        .together()?;
    Ok(Framing { data_bits, parity, stop_bits })
}
