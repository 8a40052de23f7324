//! Reaching the firmware on a CAN bus that it shares with other devices.

use prony_proto::can::CanFrame;
use prony_proto::can_mapping::{
    CYCLE_MS, CYCLIC_FRAMES, LEAST_SEGMENTS_PER_S, Node, SegmentReader, SegmentWriter,
};

use crate::devices::DeviceError;
use crate::devices::heartbeat::Heartbeat;
use crate::links::{CanAdapter, CanBus, CanLink};

/// Eight bytes, with the most stuff bits that they can need and the gap after them.
const BITS_PER_FRAME: u32 = 135;
/// As a line of SLCAN.
const CHARACTERS_PER_FRAME: u32 = 22;
/// The rest is for commands, repeats after bus errors, and an adapter's timestamps.
const USABLE_PERCENT: u32 = 80;
const CYCLIC_FRAMES_PER_S: u32 = CYCLIC_FRAMES as u32 * 1000 / CYCLE_MS;
/// Enough to tell one counter from two.
const CYCLES_TO_HEAR: usize = 5;
const LISTEN_MS: u64 = 600;

pub struct CanRoute {
    pub(super) bus: CanBus,
    pub(super) node: Node,
    pub(super) segments_per_s: u32,
}

pub struct CanEnd {
    pub link: CanLink,
    node: Node,
    writer: SegmentWriter,
    reader: SegmentReader,
    segment: CanFrame,
}

impl CanRoute {
    /// Gives the firmware what the other devices leave of the bus, or says why that is too little.
    pub fn new(bus: CanBus, node: Node, other_frames_per_s: u32) -> Result<Self, String> {
        let (bitrate, baud) = match bus.adapter() {
            CanAdapter::Slcan { port, bitrate } => (*bitrate, port.baud),
            CanAdapter::SocketCan { bitrate, .. } => (*bitrate, u32::MAX),
        };
        let serial_bits = CHARACTERS_PER_FRAME * bus.framing().bits_per_character();
        let (on_bus, on_serial) = (bitrate / BITS_PER_FRAME, baud / serial_bits);
        let taken = other_frames_per_s + CYCLIC_FRAMES_PER_S;
        let needed = ((taken + LEAST_SEGMENTS_PER_S) * 100).div_ceil(USABLE_PERCENT);
        let shortfall = |carrier: String, carried, advice: String| {
            Err(format!(
                "{carrier} carries {carried} frames a second, and this DUT needs {needed}, with \
                 {other_frames_per_s} for other devices (`other_frames_per_s`); {advice}"
            ))
        };
        if on_bus < needed {
            let least = (needed * BITS_PER_FRAME).div_ceil(1000);
            let advice = format!("use at least {least} kbit/s, or give the DUT a serial port");
            return shortfall(format!("a bus at {} kbit/s", bitrate / 1000), on_bus, advice);
        }
        if on_serial < needed {
            let advice = format!(
                "use one with at least {} baud, or write `baud: 3000000` if it is a USB device \
                 that ignores the setting",
                needed * serial_bits
            );
            return shortfall(format!("an adapter at {baud} baud"), on_serial, advice);
        }
        let segments_per_s = on_bus.min(on_serial) * USABLE_PERCENT / 100 - taken;
        Ok(Self { bus, node, segments_per_s })
    }

    /// Sends nothing until the cyclic frames show that our firmware, and only one, has the number.
    pub(super) async fn open(&self) -> Result<CanEnd, DeviceError> {
        let (node, mut link, mut heartbeat) = (self.node, self.bus.join().await?, Heartbeat::new());
        let (mut counters, mut neighbour) = (Vec::new(), None);
        while counters.len() < CYCLES_TO_HEAR {
            let frame = tokio::select! {
                biased;
                () = heartbeat.beat() => match heartbeat.now_ms() < LISTEN_MS {
                    true => continue,
                    false => return Err(unheard(node, neighbour, &link)),
                },
                frame = link.receive() => frame?,
            };
            refuse_foreign(node, &frame)?;
            match Node::all().find(|sender| is_on(&frame, sender.status_id())) {
                Some(sender) if sender == node => counters.push(frame.data[0]),
                sender => neighbour = neighbour.or(sender),
            }
        }
        if !is_one_counter(&counters) {
            return Err(DeviceError::Refused(format!(
                "the frames on 0x{:03X} do not count up; check that only one drive is node {node}, \
                 and that no other device has that identifier",
                node.status_id()
            )));
        }
        let (writer, reader) = (SegmentWriter::new(node.command_id()), SegmentReader::default());
        Ok(CanEnd { link, node, writer, reader, segment: CanFrame::standard(0, &[]) })
    }
}

impl CanEnd {
    pub fn send(&mut self, message: &[u8]) {
        let mut bytes = message.iter().copied();
        while let Some(segment) = self.writer.next_segment(&mut bytes) {
            self.link.send(&segment);
        }
    }

    /// Waits for the node's next segment. Safe to cancel.
    pub async fn receive(&mut self) -> Result<&[u8], DeviceError> {
        loop {
            self.segment = self.link.receive().await?;
            refuse_foreign(self.node, &self.segment)?;
            if is_on(&self.segment, self.node.message_id()) {
                return Ok(self.reader.accept(&self.segment.data));
            }
        }
    }
}

fn is_on(frame: &CanFrame, id: u16) -> bool {
    !frame.extended && frame.id == u32::from(id)
}

/// Fails on a frame that has one of the node's identifiers, and that the node cannot have sent.
fn refuse_foreign(node: Node, frame: &CanFrame) -> Result<(), DeviceError> {
    let foreign = match frame.id as u16 {
        _ if frame.extended => false,
        id if id == node.command_id() => true,
        id if id == node.message_id() => false,
        id => node.drive_ids().contains(&id) && frame.data.len() != 8,
    };
    if foreign {
        return Err(DeviceError::Lost(format!(
            "another device sends on 0x{:03X}, which belongs to node {node}; check for a second \
             host, or give the drive another node number",
            frame.id
        )));
    }
    Ok(())
}

/// Of two counters that take turns, every other step goes nowhere or back. One such step is only
/// a repeated frame.
fn is_one_counter(counters: &[u8]) -> bool {
    counters.windows(2).filter(|pair| pair[1].wrapping_sub(pair[0]) as i8 <= 0).count() < 2
}

fn unheard(node: Node, neighbour: Option<Node>, link: &CanLink) -> DeviceError {
    let cause = match (neighbour, link.unusable_traffic()) {
        (Some(other), _) => {
            format!("is silent, but there are frames of node {other}; check `node`")
        }
        (None, Some(_)) => "is not heard".into(),
        (None, None) => "is silent; check its power, the port and the bit rate".into(),
    };
    DeviceError::Lost(format!("node {node} {cause}{}", link.silence_advice()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_drives_with_one_number_are_told_from_one_on_a_bad_bus() {
        for offset in 0..=u8::MAX {
            assert!(!is_one_counter(&[0, offset, 1, offset.wrapping_add(1), 2]), "{offset}");
        }
        assert!(is_one_counter(&[253, 255, 255, 0, 4]));
    }
}
