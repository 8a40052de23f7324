//! A data frame of either classic CAN or CAN FD.

use std::time::Duration;

use prony_proto::can::CanFrame;

/// The numbers of bytes that a frame's length code stands for. Classic CAN has the first nine.
pub(super) const LENGTHS: [usize; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameFormat {
    Classic,
    Fd,
    /// CAN FD that switches to the data bit rate.
    FdFast,
}

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BusFrame {
    pub id: u32,
    /// True for a 29-bit identifier.
    pub extended: bool,
    /// Up to 8 bytes, or 64 with CAN FD. The link pads it with zeros to a length that CAN FD has.
    pub data: Vec<u8>,
    pub format: FrameFormat,
}

impl FrameFormat {
    pub fn max_bytes(self) -> usize {
        if self == Self::Classic { 8 } else { 64 }
    }
}

impl From<&CanFrame> for BusFrame {
    fn from(frame: &CanFrame) -> Self {
        let CanFrame { id, extended, ref data } = *frame;
        Self { id, extended, data: data.to_vec(), format: FrameFormat::Classic }
    }
}

impl BusFrame {
    /// None for a CAN FD frame.
    pub fn classic(&self) -> Option<CanFrame> {
        let is_classic = self.format == FrameFormat::Classic && self.data.len() <= 8;
        let Self { id, extended, ref data, .. } = *self;
        is_classic.then(|| CanFrame { id, extended, ..CanFrame::standard(0, data) })
    }

    /// The code of the shortest length that holds the data.
    pub(super) fn length_code(&self) -> usize {
        LENGTHS.partition_point(|&length| length < self.data.len()).min(LENGTHS.len() - 1)
    }

    pub(super) fn padded(&self) -> Self {
        let mut padded = self.clone();
        padded.data.resize(LENGTHS[self.length_code()], 0);
        padded
    }

    /// With about as many stuff bits as is usual.
    pub(super) fn time_on_bus(&self, bitrate: u32, data_bitrate: Option<u32>) -> Duration {
        /// CAN FD's longer checksum, with its stuff bits.
        const FD_BITS: u32 = 18;
        let time = |bits: u32, bitrate: u32| Duration::from_secs(bits.into()) / bitrate;
        let (framing, data) = (if self.extended { 72 } else { 50 }, 9 * self.data.len() as u32);
        match (self.format, data_bitrate) {
            (FrameFormat::Classic, _) => time(framing + data, bitrate),
            (FrameFormat::FdFast, Some(fast)) => time(framing, bitrate) + time(data, fast),
            _ => time(framing + FD_BITS + data, bitrate),
        }
    }
}
