use prony_proto::can::CanFrame;
use proptest::prelude::*;

use super::*;

fn decode(bytes: &[u8]) -> Vec<SlcanEvent> {
    let mut decoder = SlcanDecoder::default();
    bytes.iter().filter_map(|&byte| decoder.push(byte)).collect()
}

fn hearing(bytes: &[u8]) -> Result<Answers, CanError> {
    let mut answers = Answers::default();
    bytes.iter().try_for_each(|&byte| answers.on_byte(byte))?;
    let mut reader = LineReader::default();
    for said in bytes.iter().filter_map(|&byte| reader.push(byte)) {
        answers.on_event(&said)?;
    }
    Ok(answers)
}

fn frames() -> impl Strategy<Value = CanFrame> {
    (any::<u32>(), any::<bool>(), prop::collection::vec(any::<u8>(), 0..=8)).prop_map(
        |(id, extended, data)| {
            let id = id & if extended { 0x1FFF_FFFF } else { 0x7FF };
            CanFrame { id, extended, ..CanFrame::standard(0, &data) }
        },
    )
}

proptest! {
    #[test]
    fn after_any_noise_the_next_whole_line_is_read(
        noise in prop::collection::vec(any::<u8>(), 0..200),
        frame in frames(),
        stamp in prop::option::of(0..60_000),
        ending in prop::sample::select(vec!["\r", "\r\n", "\n"]),
    ) {
        let line = frame.to_slcan();
        let stamp = stamp.map_or(String::new(), |ms| format!("{ms:04x}"));
        let bytes = [&noise[..], b"\r", &line[..line.len() - 1], stamp.as_bytes(), ending.as_bytes()];
        prop_assert_eq!(decode(&bytes.concat()).pop(), Some(SlcanEvent::Frame(frame)));
    }
}

#[test]
fn remote_frames_versions_and_overlong_lines_are_skipped() {
    let long = format!("t1238{}\r", "0".repeat(5000));
    assert_eq!(decode(format!("r1230\rV1013\r{long}t12\x07Z\r").as_bytes()), [SlcanEvent::Taken]);
}

#[test]
fn a_bell_is_an_error_once_the_opening_has_been_answered() {
    for (bytes, error) in [
        (&b"\x07\x07\r\rz\r"[..], None),
        (b"z\r\r\x07\r\r", None),
        (b"\x07\x07\r\rz\r\x07", Some(CanError::QueueFull)),
        (b"\x07\x07\x07\x07\x07", Some(CanError::NotOpened)),
        (&[0xF0; 40], Some(CanError::NotSlcan)),
    ] {
        assert_eq!(hearing(bytes).err(), error, "{bytes:?}");
    }
}

#[test]
fn lost_answers_are_forgiven_and_an_adapter_without_any_is_never_waited_for() {
    let mut answers = hearing(b"z\r").unwrap();
    let admitted: u32 = (0..20).map(|_| u32::from(answers.admit_frame())).sum();
    assert_eq!(admitted, 8);
    answers.on_beat().unwrap();
    assert!(answers.admit_frame() && !answers.admit_frame());
    answers.on_event(&Said::Taken).unwrap();
    (0..100).try_for_each(|_| answers.on_beat()).unwrap();
    assert_eq!(answers.unconfirmed, Some(0));

    let mut silent = Answers::default();
    assert!((0..100).all(|_| silent.admit_frame() && silent.on_beat().is_ok()));
}
