//! A shared bus, seen from the adapter's end of its serial line.

use std::cell::Cell;
use std::time::Duration;

use prony::bench::{BenchFile, BenchState};
use prony::links::{CanAdapter, CanBus, CanError, CanLink, LinkError, Port, PortAddress};
use prony_equipment::links::{BusFrame, FrameFormat};
use prony_proto::can::CanFrame;
use prony_sim::Pace;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::assert_contains;
use crate::cia402::{refusal, simulating};
use crate::support::rig::{PATIENCE, TestBench};
use crate::support::{edited, virtual_bench};

pub fn slcan_bus(address: String, baud: u32) -> CanBus {
    CanBus::new(CanAdapter::Slcan {
        port: Port { address: PortAddress::Named(address), baud },
        bitrate: 500_000,
    })
}

pub async fn next(link: &mut CanLink) -> Result<CanFrame, LinkError> {
    tokio::time::timeout(PATIENCE, link.receive()).await.expect("nothing came")
}

pub async fn next_frame(link: &mut CanLink) -> BusFrame {
    tokio::time::timeout(PATIENCE, link.receive_frame()).await.expect("nothing came").unwrap()
}

pub async fn failure(link: &mut CanLink) -> CanError {
    loop {
        match next(link).await {
            Ok(_) => {}
            Err(LinkError::Can(error)) => return error,
            Err(other) => panic!("{other}"),
        }
    }
}

/// An adapter that a test plays by hand.
struct Adapter(BufReader<TcpStream>);

impl Adapter {
    async fn open(baud: u32) -> (Self, CanBus, CanLink) {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let bus = slcan_bus(Port::tcp_address(listener.local_addr().unwrap()), baud);
        let link = bus.join().await.unwrap();
        let (stream, _) = listener.accept().await.unwrap();
        stream.set_nodelay(true).unwrap();
        let mut adapter = Self(BufReader::new(stream));
        assert_eq!(adapter.lines_until("O").await, ["C", "C", "S6"]);
        (adapter, bus, link)
    }

    async fn say(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).await.unwrap();
    }

    async fn lines_until(&mut self, last: &str) -> Vec<String> {
        let mut lines = Vec::new();
        loop {
            let mut line = Vec::new();
            tokio::time::timeout(PATIENCE, self.0.read_until(b'\r', &mut line))
                .await
                .unwrap()
                .unwrap();
            assert_eq!(line.pop(), Some(b'\r'), "no `{last}` after {lines:?}");
            assert!(!line.is_empty(), "a CANable repeats its last frame on an empty line");
            if line == last.as_bytes() {
                return lines;
            }
            lines.push(String::from_utf8(line).unwrap());
        }
    }
}

fn frame(id: u16, byte: u8) -> CanFrame {
    CanFrame::standard(id, &[byte])
}

#[tokio::test]
async fn frames_split_at_every_byte_and_across_the_timestamp_wrap_reach_every_driver() {
    let (mut adapter, bus, mut first) = Adapter::open(115_200).await;
    let mut second = bus.join().await.unwrap();
    for &byte in b"\x07\x07\r\rt123101EA5F\rz\rT1FFFFFFF1020000\r" {
        adapter.say(&[byte]).await;
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    let extended = CanFrame { id: 0x1FFF_FFFF, extended: true, ..frame(0, 2) };
    for link in [&mut first, &mut second] {
        assert_eq!(next(link).await.unwrap(), frame(0x123, 1));
        assert_eq!(next(link).await.unwrap(), extended);
    }
}

#[tokio::test]
async fn drivers_on_one_task_stay_in_step_through_a_burst() {
    let (mut adapter, bus, mut first) = Adapter::open(3_000_000).await;
    let mut second = bus.join().await.unwrap();
    adapter.say("t1230\r".repeat(2000).as_bytes()).await;
    let (lead, most) = (Cell::new(0i32), Cell::new(0));
    let read = async |link: &mut CanLink, step: i32| {
        for _ in 0..2000 {
            next(link).await.unwrap();
            lead.set(lead.get() + step);
            most.set(most.get().max(lead.get().abs()));
        }
    };
    futures_util::future::join(read(&mut first, 1), read(&mut second, -1)).await;
    assert!(most.get() <= 64, "one was {} frames ahead", most.get());
}

#[tokio::test]
async fn a_stop_and_another_drivers_frame_overtake_a_backlog() {
    let (mut adapter, bus, busy) = Adapter::open(115_200).await;
    let other = bus.join().await.unwrap();
    (0..60).for_each(|count| busy.send(&CanFrame::standard(0x300, &[count; 8])));
    // The backlog has reached the bus's task, and some of it the adapter.
    tokio::task::yield_now().await;
    (1..=50).rev().for_each(|setpoint| busy.send_newest(&frame(0x200, setpoint)));
    busy.send_newest(&frame(0x200, 0));
    other.send(&frame(0x400, 0));
    let ahead = adapter.lines_until("t200100").await;
    assert!(ahead.len() <= 4 && ahead.iter().all(|line| line.starts_with("t300")), "{ahead:?}");
    assert!(adapter.lines_until("t400100").await.len() <= 1);
}

#[tokio::test]
async fn each_frame_is_either_sent_or_withdrawn_and_the_next_does_not_wait() {
    let (mut adapter, _bus, link) = Adapter::open(115_200).await;
    (0..60).for_each(|count| link.send(&frame(0x300, count)));
    tokio::task::yield_now().await;
    let withdrawn = link.withdraw();
    link.send(&frame(0x300, 0xFF));
    let sent = adapter.lines_until("t3001FF").await.len() as u8;
    assert!((1..=6).contains(&sent), "{sent}");
    assert_eq!(withdrawn, (sent..60).map(|count| frame(0x300, count)).collect::<Vec<_>>());
    assert_eq!(link.withdraw(), []);
}

#[tokio::test]
async fn a_driver_that_floods_the_bus_or_reconnects_disturbs_no_other() {
    let (mut adapter, bus, mut steady) = Adapter::open(115_200).await;
    let mut flooding = bus.join().await.unwrap();
    (0..2000).for_each(|_| flooding.send(&CanFrame::standard(0x300, &[0; 8])));
    assert_eq!(failure(&mut flooding).await, CanError::Backlog);
    drop(flooding);
    bus.join().await.unwrap().send(&frame(0x300, 1));
    steady.send(&frame(0x400, 1));
    let lines = adapter.lines_until("t400101").await;
    assert!(lines.len() < 1000 && lines.iter().all(|line| line.starts_with("t300")), "{lines:?}");
    adapter.say(b"t500101\r").await;
    assert_eq!(next(&mut steady).await.unwrap(), frame(0x500, 1));
}

#[tokio::test]
async fn an_adapter_that_stops_answering_gets_no_backlog_and_is_closed() {
    let (mut adapter, _bus, mut link) = Adapter::open(3_000_000).await;
    adapter.say(b"\x07\x07\r\rz\rt500101\r").await;
    next(&mut link).await.unwrap();
    (0..100).for_each(|count| link.send(&frame(0x200, count)));
    assert_eq!(failure(&mut link).await, CanError::Mute);
    let written = adapter.lines_until("C").await;
    assert!(written.len() <= 20, "{written:?}");
}

#[tokio::test]
async fn the_last_drivers_last_frame_goes_out_before_the_channel_is_closed() {
    let (mut adapter, _bus, link) = Adapter::open(115_200).await;
    link.send(&frame(0x200, 0));
    drop(link);
    assert_eq!(adapter.lines_until("C").await, ["t200100"]);
}

#[tokio::test]
async fn an_adapter_that_writes_x_for_extended_frames_is_read_and_answered_in_its_own_spelling() {
    let extended = CanFrame { id: 0x12AB_CDEF, extended: true, ..frame(0, 0xAA) };
    // A CANdapter answers with ACK. One that answers as a Lawicel does is written to as one.
    for (answer, lines) in
        [("\x06", ["X12ABCDEF1AA", "T123101"]), ("\r", ["T12ABCDEF1AA", "t123101"])]
    {
        let (mut adapter, _bus, mut link) = Adapter::open(921_600).await;
        let said = format!("\x07{}x12ABCDEF1AA\r", answer.repeat(3));
        adapter.say(said.as_bytes()).await;
        assert_eq!(next(&mut link).await.unwrap(), extended);
        link.send(&extended);
        link.send(&frame(0x123, 1));
        assert_eq!(adapter.lines_until(lines[1]).await, [lines[0]]);
        adapter.say(format!("{answer}{answer}t500101\r").as_bytes()).await;
        assert_eq!(next(&mut link).await.unwrap(), frame(0x500, 1));
        assert_eq!(link.silence_advice(), "");
    }
}

#[tokio::test]
async fn what_is_not_understood_is_named_with_an_example() {
    for (said, advice) in [
        (
            "r1230\r:S123N01;\r\n:S123N02;\r\n".into(),
            "2 lines that are not understood, such as `:S123N02;`",
        ),
        (":S123N01;".repeat(60) + "\r", "not understood, such as `"),
        (format!("b1239{}\r", "00".repeat(12)), "CAN FD frames, such as 0x123"),
    ] {
        let (mut adapter, _bus, mut link) = Adapter::open(921_600).await;
        adapter.say((said + "t500101\r").as_bytes()).await;
        assert_eq!(next_frame(&mut link).await.id, 0x500);
        assert_contains!(link.silence_advice(), advice);
    }
}

#[tokio::test]
async fn a_can_fd_frame_on_a_classic_bus_is_refused_with_advice_to_its_driver_only() {
    let (mut adapter, bus, mut link) = Adapter::open(921_600).await;
    let mut other = bus.join().await.unwrap();
    assert_eq!(bus.fd_format(), None);
    link.send_frame(&BusFrame {
        id: 1,
        extended: false,
        data: vec![0; 9],
        format: FrameFormat::Fd,
    });
    assert_contains!(next(&mut link).await.unwrap_err(), "0x001: it needs CAN FD; give the bus");
    other.send(&frame(0x200, 0));
    assert_eq!(adapter.lines_until("t200100").await, [""; 0]);
    adapter.say(b"t500101\r").await;
    assert_eq!(next(&mut other).await.unwrap(), frame(0x500, 1));
}

#[tokio::test]
async fn s7_is_what_the_bench_file_says_and_the_wrong_one_is_named() {
    let at = |rate| format!("{rate} kbit/s\n    s7: {rate} kbit/s");
    let canable = simulating("slcan: canable", &[("500 kbit/s", &at(750))]);
    TestBench::open(&canable, Pace::Max).await.reach(BenchState::Idle).await;
    assert_contains!(refusal(&edited(&canable, &[("canable", "lawicel")])).await, "the bit rate");
}

#[test]
fn a_wrong_bus_is_refused_with_advice() {
    let text = virtual_bench(&[]);
    let (start, end) = (text.find("\nbuses:").unwrap(), text.find("\nload:").unwrap());
    let with = |buses: &str| format!("{}\nbuses: {buses}\n{}", &text[..start], &text[end..]);
    for (buses, advice) in [
        ("{dyno: {port: x, baud: 115200, bitrate: 800 kbit/s}}", "`s7: 800 kbit/s`"),
        ("{dyno: {port: x, baud: 115200, bitrate: 750 kbit/s, s7: 800 kbit/s}}", "`s7: 750"),
        ("{dyno: {socketcan: can0, baud: 115200}}", "for an SLCAN adapter"),
        ("{dyno: {socketcan: can0, parity: even}}", "for an SLCAN adapter"),
        ("{dyno: {socketcan: can0, fd: false, data_bitrate: 2 Mbit/s}}", "remove one of the two"),
        ("{dyno: {socketcan: /dev/can0}}", "such as can0"),
        ("{dyno: {socketcan: can0}, other: {socketcan: can0}}", "on this interface already"),
    ] {
        assert_contains!(BenchFile::parse("b.yaml", &with(buses)).err().expect(buses), advice);
    }
    for (bus, link) in [
        ("socketcan: can0", "SocketCAN can0"),
        ("socketcan: can0, fd: true", "SocketCAN can0, CAN FD"),
        (
            "port: x, baud: 921600, parity: even, stop_bits: 2, bitrate: 1 Mbit/s, data_bitrate: 5 Mbit/s",
            "x, 921600 baud, 8E2, SLCAN at 1000 kbit/s, CAN FD at 5000 kbit/s",
        ),
    ] {
        let file = BenchFile::parse("b.yaml", &with(&format!("{{dyno: {{{bus}}}}}"))).unwrap();
        assert_eq!(file.devices().nth(1).unwrap().driver.link(), format!("{link}, node 2"));
    }
}
