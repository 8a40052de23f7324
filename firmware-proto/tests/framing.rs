use prony_proto::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn read<M: serde::de::DeserializeOwned>(bytes: &[u8]) -> Vec<Result<M, FrameError>> {
    let mut deframer = Deframer::new();
    bytes.iter().filter_map(|&byte| deframer.push(byte)).collect()
}

fn wire(message: &impl serde::Serialize) -> Vec<u8> {
    Frame::encode(message).unwrap().bytes().to_vec()
}

fn step(sequence: u16, tick: u32, torque_nm: f32) -> ToDrive {
    let command = Command::Schedule { tick, setpoint: Setpoint::TorqueNm(torque_nm) };
    ToDrive::Request { sequence, command }
}

/// Worked out with Python's `struct` and `zlib.crc32`. If this fails, the wire format has changed.
#[test]
fn a_known_frame_keeps_its_bytes() {
    let expected = [
        0x00, 0x10, 0x01, 0x01, 0x07, 0x03, 0xc0, 0x3e, 0x01, 0x66, 0x66, 0x06, 0x41, 0x13, 0x76,
        0xbe, 0x65, 0x00,
    ];
    assert_eq!(wire(&step(7, 8000, 8.4)), expected);
}

/// Released firmware is in drives and in libraries of images, so no line here may change.
#[test]
fn every_message_keeps_its_encoding() {
    fn check(message: &impl serde::Serialize, expected: &str) {
        let bytes = postcard::to_slice(message, &mut [0; MAX_FRAME_BYTES]).unwrap().to_vec();
        assert_eq!(
            bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>(),
            expected.replace(' ', "")
        );
    }
    let edge = Edge { level: 1.0, hysteresis: 2.0, rising: true, falling: false };
    let levels =
        TripLevels { current_a: 1.0, speed_rpm: 2.0, dc_link_min_v: 4.0, dc_link_max_v: 8.0 };
    let changes = [(Parameter::ALL[1], 1.0)].into_iter().collect();
    for (command, expected) in [
        (Command::Hello { link_bytes_per_s: 128 }, "00 8001"),
        (Command::Enable, "01"),
        (Command::Set(Setpoint::Off), "02 00"),
        (Command::Schedule { tick: 1, setpoint: Setpoint::SpeedRpm(1.0) }, "03 01 02 0000803f"),
        (Command::ClearFault, "04"),
        (Command::Parameters { from_defaults: true, changes }, "05 01 01 01 0000803f"),
        (Command::Protect(levels), "06 0000803f 00000040 00008040 00000041"),
        (
            Command::ArmCapture(CaptureWindow {
                trigger_tick: 1,
                before: 2,
                after: 3,
                decimation: 4,
            }),
            "07 01 02 03 04",
        ),
        (Command::ReadCapture { from_sample: 1 }, "08 01"),
        (
            Command::ArmEdge(EdgeWindow {
                signal: Signal::Iterations,
                edge,
                before: 2,
                after: 3,
                decimation: 4,
            }),
            "09 0a 0000803f 00000040 01 00 02 03 04",
        ),
    ] {
        check(&ToDrive::Request { sequence: 7, command }, &format!("01 07 {expected}"));
    }
    check(&ToDrive::Heartbeat { consumed_tick: Some(2) }, "00 01 02");

    let sample =
        Sample { speed_rpm: 1.0, id_a: 2.0, dc_link_v: 4.0, iterations: 3, ..Sample::default() };
    let samples = Samples::from_iter([sample]);
    let of_samples =
        format!("01 0000803f {0} 00000040 {0} 00008040 00000000 03", "00000000".repeat(3));
    let status = Status { state: DriveState::Faulted(Fault::HostSilent), unsolved_steps: 5 };
    let identity = Identity {
        firmware: "a".parse().unwrap(),
        version: "b".parse().unwrap(),
        commit: "c".parse().unwrap(),
        board: "d".parse().unwrap(),
        serial_number: "e".parse().unwrap(),
        simulated: true,
        tick_ns: 2,
        decimation: 3,
        capture_capacity: 4,
    };
    let reply = |result| FromDrive::Reply { sequence: 7, result };
    check(&FromDrive::NoSession, "00");
    check(&reply(Ok(Reply::Done)), "01 07 00 00");
    check(
        &reply(Ok(Reply::Identity(identity))),
        "01 07 00 01 0161 0162 0163 0164 0165 01 02 03 04",
    );
    check(&reply(Err(Refusal::CaptureNotReady)), "01 07 01 05");
    check(
        &FromDrive::Stream { status, first_tick: 6, samples: samples.clone() },
        &format!("02 02 04 05 06 {of_samples}"),
    );
    check(
        &FromDrive::CaptureData { trigger_tick: 1, first_sample: 2, samples },
        &format!("03 01 02 {of_samples}"),
    );
}

#[test]
fn the_longest_messages_fit_a_frame() {
    let sample = Sample { iterations: u16::MAX, ..Sample::default() };
    let status = Status { state: DriveState::Faulted(Fault::HostSilent), unsolved_steps: u32::MAX };
    fn full<const N: usize>() -> heapless::String<N> {
        "x".repeat(N).parse().unwrap()
    }
    let identity = Identity {
        firmware: full(),
        version: full(),
        commit: full(),
        board: full(),
        serial_number: full(),
        simulated: true,
        tick_ns: u32::MAX,
        decimation: u16::MAX,
        capture_capacity: u16::MAX,
    };
    let values = std::iter::repeat_n((Parameter::SpeedKi, 1.0), 24).collect();
    for message in [
        FromDrive::Stream { status, first_tick: u32::MAX, samples: [sample; 4].into() },
        FromDrive::Reply { sequence: u16::MAX, result: Ok(Reply::Identity(identity)) },
        FromDrive::Reply { sequence: u16::MAX, result: Ok(Reply::Parameters(values)) },
    ] {
        assert_eq!(read::<FromDrive>(&wire(&message)), [Ok(message)]);
    }
}

#[test]
fn a_foreign_version_or_message_is_told_from_noise() {
    let newer = Frame::encode_as(9, &step(1, 2, 3.0)).unwrap();
    assert_eq!(read::<ToDrive>(newer.bytes()), [Err(FrameError::Version(9))]);
    assert_eq!(read::<ToDrive>(&wire(&99u8)), [Err(FrameError::UnknownMessage)]);
}

#[test]
fn no_flipped_bit_yields_a_message() {
    let intact = wire(&step(300, 123_456, -8.4));
    for bit in 8..(intact.len() - 1) * 8 {
        let mut damaged = intact.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(read::<ToDrive>(&damaged).iter().all(Result::is_err), "bit {bit}");
    }
}

#[test]
fn a_long_boot_banner_costs_no_message() {
    let message = step(1, 2, 3.0);
    let bytes = ["bootloader v2.1 ready\r\n".repeat(40).as_bytes(), &wire(&message)].concat();
    assert_eq!(read(&bytes), [Err(FrameError::TooLong), Ok(message)]);
}

#[test]
fn parameters_are_listed_in_wire_order_and_checked() {
    for (position, parameter) in Parameter::ALL.into_iter().enumerate() {
        assert_eq!(parameter as usize, position);
        assert_eq!(Parameter::named(parameter.info().name), Some(parameter));
        assert!(parameter.admits(parameter.info().min as f32));
        assert!(!parameter.admits(f32::NAN));
    }
    assert!(!Parameter::Degree.admits(2.5));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_frame_survives_the_noise_around_it(
        parts in prop::collection::vec(
            (prop::collection::vec(any::<u8>(), 0..400), any::<u16>(), any::<u32>(), -1e3..1e3f32),
            1..6,
        )
    ) {
        let mut bytes = Vec::new();
        let mut sent = Vec::new();
        for (noise, sequence, tick, torque_nm) in parts {
            sent.push(step(sequence, tick, torque_nm));
            bytes.extend(noise);
            bytes.extend(wire(sent.last().unwrap()));
        }
        let received: Vec<ToDrive> = read(&bytes).into_iter().flatten().collect();
        prop_assert_eq!(received, sent);
    }
}
