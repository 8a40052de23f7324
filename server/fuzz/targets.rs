//! Every parser and decoder that reads a user's file or a device's bytes, with what must hold for
//! any input. `scripts/fuzz` drives them with libFuzzer, and the tests with seeded mutations.

use std::sync::LazyLock;

use prony::bench::{BUILT_IN_BENCHES, BenchFile};
use prony::devices::canopen::{SdoRequest, object};
use prony::devices::{Image, dbc, magtrol, scpi};
use prony::links::{LineSplitter, SlcanDecoder, SlcanEvent};
use prony::plan::document::decode;
use prony::plan::{Action, Capabilities, Plan, Setpoint};
use prony_proto::can::CanFrame;
use prony_proto::can_mapping::SegmentReader;
use prony_proto::{Deframer, Frame, FromDrive, ToDrive};

pub type Target = fn(&[u8]);

pub const TARGETS: [(&str, Target); 8] = [
    ("plan", plan),
    ("bench", bench),
    ("dbc", database),
    ("image", image),
    ("csv", csv),
    ("firmware-link", firmware_link),
    ("can", can),
    ("instruments", instruments),
];

/// A plan that is accepted keeps to the bench's limits.
fn plan(bytes: &[u8]) {
    static BENCH: LazyLock<Capabilities> = LazyLock::new(|| {
        BenchFile::parse("virtual", BUILT_IN_BENCHES[0].1).unwrap().capabilities()
    });
    let program = decode("f", bytes).and_then(|text| Plan::parse("f", &text)?.compile(&[], &BENCH));
    for step in program.map(|program| program.steps).unwrap_or_default() {
        let commands = match step.action {
            Action::Command(command) => vec![command],
            Action::Capture(capture) => capture.commands,
            _ => continue,
        };
        for command in commands {
            match command.setpoint {
                Setpoint::Off => {}
                Setpoint::TorqueNm(torque_nm) => assert!(torque_nm.abs() <= BENCH.max_torque_nm),
                Setpoint::SpeedRpm(speed_rpm) => assert!(speed_rpm.abs() <= BENCH.max_speed_rpm),
            }
        }
    }
}

/// A bench file that is accepted has limits that limit. It is only read, never opened.
fn bench(bytes: &[u8]) {
    // With a path in it, the text could name any file of this computer as its DBC file.
    let text = decode("f", bytes).map(|text| text.replace(": /", ": ").replace("..", "."));
    if let Ok(file) = text.and_then(|text| BenchFile::parse("no-such-folder/f", &text)) {
        let limits = [file.limits.speed_rpm, file.limits.torque_nm, file.limits.current_a];
        assert!(limits.iter().all(|limit| limit.is_finite() && *limit > 0.0));
        assert!(file.capabilities().channels.iter().any(|(name, _)| name == "speed"));
    }
}

/// What a message encodes has its length.
fn database(bytes: &[u8]) {
    let Ok(database) = dbc::Database::from_bytes("f", bytes) else { return };
    for message in database.messages.iter().filter(|message| message.flaw.is_none()) {
        let values = message.decode(&bytes[bytes.len().saturating_sub(message.bytes)..]);
        if let Ok(encoded) = message.encode(&values) {
            assert_eq!(encoded.len(), message.bytes);
        }
    }
}

fn image(bytes: &[u8]) {
    if let Ok(image) = Image::inspect(bytes.into()) {
        assert!(!image.firmware.name.is_empty() && !image.board.contains(char::is_control));
    }
}

/// A trace that is read has even steps, and a column for each channel.
fn csv(bytes: &[u8]) {
    if let Ok(trace) = prony::import::csv::read(bytes, &Default::default()) {
        assert!(trace.samples.period_s.is_finite() && trace.samples.period_s > 0.0);
        assert!(!trace.samples.is_empty());
        assert_eq!(trace.samples.columns.len(), trace.reading.columns.len());
    }
}

/// No bytes keep the next frame from being read.
fn firmware_link(bytes: &[u8]) {
    let (mut deframer, mut segments) = (Deframer::new(), SegmentReader::default());
    let over_can: Vec<u8> =
        bytes.chunks(8).flat_map(|frame| segments.accept(frame)).copied().collect();
    bytes.iter().chain(&over_can).for_each(|&byte| _ = deframer.push::<FromDrive>(byte));
    // A fuzzer finds no checksum by chance, so the bytes also go into an intact frame.
    let body: [u8; 32] = std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0));
    for &byte in Frame::encode(&body).unwrap().bytes() {
        _ = deframer.push::<ToDrive>(byte);
    }
    let next = Frame::encode(&FromDrive::NoSession).unwrap();
    let read = next.bytes().iter().filter_map(|&byte| deframer.push(byte)).last();
    assert_eq!(read, Some(Ok(FromDrive::NoSession)));
}

/// A frame that is read from an adapter reads the same when it is written again.
fn can(bytes: &[u8]) {
    let mut decoder = SlcanDecoder::default();
    for event in bytes.iter().filter_map(|&byte| decoder.push(byte)) {
        if let SlcanEvent::Frame(frame) = event {
            let line = frame.to_slcan();
            assert_eq!(CanFrame::from_slcan(&line[..line.len() - 1]), Some(frame));
        }
    }
    for &response in bytes.as_chunks().0 {
        let asked = object(u16::from_le_bytes([response[1], response[2]]), response[3]);
        for request in [SdoRequest::Read(asked), SdoRequest::Segment { toggle: false }] {
            _ = request.read_response(response);
        }
    }
}

fn instruments(bytes: &[u8]) {
    let mut lines = LineSplitter::default();
    _ = lines.push(bytes);
    while let Some(line) = lines.pop() {
        assert!(!line.contains(&b'\n'));
        _ = (magtrol::parse_output_data(&line), scpi::parse_answer(&line));
    }
}
