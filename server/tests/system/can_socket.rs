//! SocketCAN on a real `vcan` interface, with can-utils as the peer.
#![cfg(target_os = "linux")]

use std::process::Stdio;
use std::time::Duration;

use prony::links::{CanAdapter, CanBus, CanError, CanLink};
use prony_equipment::links::{BusFrame, FrameFormat};
use prony_proto::can::CanFrame;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;

use crate::assert_contains;
use crate::can_buses::{failure, next, next_frame};
use crate::support::repository;
use crate::support::rig::PATIENCE;

const NAME: &str = "can_socket::frames_and_failures_on_a_real_interface";

async fn run(command: &str) {
    let words: Vec<_> = command.split(' ').collect();
    assert!(
        Command::new(words[0]).args(&words[1..]).status().await.unwrap().success(),
        "{command}"
    );
}

/// Starts itself again where it can make interfaces that touch nothing else.
#[tokio::test]
#[ignore = "needs can-utils, and QEMU if the kernel has no CAN; run scripts/test"]
async fn frames_and_failures_on_a_real_interface() {
    if std::env::var_os("PRONY_OWN_NETWORK").is_none() {
        let mut again = Command::new(repository("scripts/with-can-kernel"));
        again.arg(std::env::current_exe().unwrap()).args(["--ignored", "--exact", NAME]);
        let output = again.stderr(Stdio::inherit()).output().await.unwrap();
        assert_contains!(String::from_utf8_lossy(&output.stdout), "test result: ok. 1 passed");
        return assert!(output.status.success());
    }
    let adapter = CanAdapter::SocketCan { interface: "vcan0".into(), bitrate: 500_000 };
    let bus = CanBus::new(adapter.clone());
    assert_contains!(bus.join().await.err().unwrap(), "there is no CAN interface vcan0");
    run("ip link add vcan0 mtu 72 type vcan").await;
    assert_contains!(bus.join().await.err().unwrap(), "vcan0 is down; try `ip link set vcan0 up");
    run("ip link set vcan0 up").await;
    let mut link = bus.join().await.unwrap();
    assert_frames_cross(&mut link, false).await;

    run("cansend vcan0 20000040#0000000000000000").await;
    assert_eq!(failure(&mut link).await, CanError::BusOff("vcan0".into()));

    // A queue without room, as when no node acknowledges.
    let mut link = bus.join().await.unwrap();
    run("tc qdisc add dev vcan0 root pfifo limit 0").await;
    link.send(&CanFrame::standard(1, &[]));
    let error = failure(&mut link).await;
    assert_eq!(error, CanError::QueueFull);
    run("tc qdisc del dev vcan0 root").await;

    let mut link = bus.join().await.unwrap();
    run("ip link set vcan0 down").await;
    assert!(matches!(failure(&mut link).await, CanError::Down { .. }));
    run("ip link set vcan0 up").await;
    let mut link = bus.join().await.unwrap();
    assert_frames_cross(&mut link, false).await;

    run("cansend vcan0 123##1AA").await;
    run("cansend vcan0 001#").await;
    assert_eq!(next_frame(&mut link).await.id, 1);
    assert_contains!(link.silence_advice(), "CAN FD frames, such as 0x123");
    let fd_bus = CanBus::new_fd(adapter, Some(2_000_000));
    assert_frames_cross(&mut fd_bus.join().await.unwrap(), true).await;
    run("ip link add vcan1 mtu 16 type vcan").await;
    run("ip link set vcan1 up").await;
    let classic = CanAdapter::SocketCan { interface: "vcan1".into(), bitrate: 500_000 };
    let mut without_fd = CanBus::new_fd(classic, Some(2_000_000)).join().await.unwrap();
    without_fd.send_frame(&BusFrame {
        id: 1,
        extended: false,
        data: vec![],
        format: FrameFormat::Fd,
    });
    assert_contains!(next(&mut without_fd).await.unwrap_err(), "500000 dbitrate 2000000 fd on`");

    run("ip link del vcan0").await;
    assert!(matches!(failure(&mut link).await, CanError::Down { .. } | CanError::Missing(_)));
}

async fn assert_frames_cross(link: &mut CanLink, with_fd: bool) {
    use FrameFormat::*;
    let frame =
        |id, extended, data: &[u8], format| BusFrame { id, extended, data: data.into(), format };
    let longest = format!("1FFFFFFF##1{}", "A5".repeat(64));
    let frames = [
        ("000#", frame(0, false, &[], Classic)),
        ("7FF#0102030405060708", frame(0x7FF, false, &[1, 2, 3, 4, 5, 6, 7, 8], Classic)),
        ("000007FF#FF", frame(0x7FF, true, &[0xFF], Classic)),
        ("1FFFFFFF#00A5", frame(0x1FFF_FFFF, true, &[0, 0xA5], Classic)),
        ("123##001", frame(0x123, false, &[1], Fd)),
        (&longest, frame(0x1FFF_FFFF, true, &[0xA5; 64], FdFast)),
    ];
    let frames = &frames[..if with_fd { 6 } else { 4 }];
    run("cansend vcan0 123#R").await;
    for (text, frame) in frames {
        run(&format!("cansend vcan0 {text}")).await;
        assert_eq!(next_frame(link).await, *frame);
    }

    let mut dump = Command::new("candump");
    let mut dump =
        dump.args(["-L", "vcan0"]).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
    let mut lines = BufReader::new(dump.stdout.take().unwrap()).lines();
    // candump does not say when it listens.
    while tokio::time::timeout(Duration::from_millis(100), lines.next_line()).await.is_err() {
        link.send(&CanFrame::standard(0x555, &[]));
    }
    for (text, frame) in frames {
        link.send_frame(frame);
        let mut line = String::from("555#");
        while line.ends_with("555#") {
            line =
                tokio::time::timeout(PATIENCE, lines.next_line()).await.unwrap().unwrap().unwrap();
        }
        // Newer kernels also set the flag 4, which only says that it is CAN FD.
        let line = line.replace("##4", "##0").replace("##5", "##1");
        assert_eq!(line.split(' ').next_back(), Some(*text));
    }
}
