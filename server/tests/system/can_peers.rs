//! Our SLCAN and CANopen, both ends of each, against python-can and canopen.
#![cfg(unix)]

use prony::store::Verdict;
use prony_equipment::links::{BusFrame, CanBus, FrameFormat};
use prony_sim::{Address, Pace, RigConfig, Role, Simulation, SlcanModel};
use serde_json::json;

use crate::can_buses::{next_frame, slcan_bus};
use crate::cia402::RPM_UNIT;
use crate::support::peer::Peer;
use crate::support::rig::{TestBench, speed_rpm};
use crate::support::virtual_bench;

#[tokio::test]
#[ignore = "needs python-can; run scripts/test"]
async fn python_can_reads_our_frames_and_we_read_its() {
    let mut peer = Peer::start("slcan_peer.py", &[]);
    let port = peer.read().await;
    let adapter = slcan_bus(port.as_str().unwrap().into(), 921_600).adapter().clone();
    let mut link = CanBus::new_fd(adapter, Some(2_000_000)).join().await.unwrap();
    let classic = (0..=8).map(|length| (FrameFormat::Classic, length, length));
    let padded =
        [(0, 0), (8, 8), (9, 12), (16, 16), (17, 20), (24, 24), (25, 32), (48, 48), (49, 64)];
    let fd = [FrameFormat::Fd, FrameFormat::FdFast]
        .into_iter()
        .flat_map(|format| padded.map(|(length, padded)| (format, length, padded)));
    for (format, length, padded) in classic.chain(fd) {
        for (id, extended) in [(0, false), (0x7FF, false), (0x7FF, true), (0x1FFF_FFFF, true)] {
            let mut data = [0x00, 0xFF, 0x0D, 0x07, 0xA5, 0x5A, 0x10, 0x01].repeat(8);
            data.truncate(length);
            link.send_frame(&BusFrame { id, extended, data: data.clone(), format });
            data.resize(padded, 0);
            assert_eq!(peer.read().await, json!([id, extended, format!("{format:?}"), data]));
            data.reverse();
            assert_eq!(
                next_frame(&mut link).await,
                BusFrame { id: id ^ 1, extended, data, format }
            );
        }
    }
}

#[tokio::test]
#[ignore = "needs canopen; run scripts/test"]
async fn python_canopen_is_master_of_the_virtual_drive_through_each_virtual_adapter() {
    use SlcanModel::*;
    for slcan_model in [Lawicel, LawicelWithTimestamps, Canable] {
        let config = RigConfig { slcan_model, ..RigConfig::default() };
        let devices = Simulation::start(&config, Pace::Realtime).unwrap();
        let Address::Serial(port) = &devices.addresses[1] else { unreachable!() };
        let mut master = Peer::start("canopen_master.py", &[port]);
        assert_eq!(
            master.read().await,
            json!(["Prony virtual load", "SWITCH ON DISABLED", "0x6020000"])
        );

        assert_eq!(master.go_on().await, json!(["OPERATION ENABLED", "PROFILED VELOCITY"]));
        assert!((devices.visit(|rig| speed_rpm(rig)) + 250.0).abs() < 3.0);

        assert_eq!(master.go_on().await, json!(["OPERATION ENABLED", "PROFILED TORQUE"]));
        assert!((devices.visit(|rig| rig.plant.load_torque_nm()) - 0.1).abs() < 0.011);

        devices.visit(|rig| rig.trip(Role::Load, 0x4310, false));
        assert_eq!(master.go_on().await, json!(["FAULT", 0x4310, "Temperature"]));
        assert_eq!(master.go_on().await, json!(["OPERATION ENABLED"]));

        // The master falls silent.
        assert_eq!(master.go_on().await, json!(["SWITCH ON DISABLED", 0x8130]));
        assert!(devices.visit(|rig| speed_rpm(rig)).abs() < 10.0);
    }
}

#[tokio::test]
#[ignore = "needs canopen; run scripts/test"]
async fn our_master_drives_a_python_canopen_node() {
    let mut node = Peer::start("canopen_node.py", &[]);
    let port = format!("    port: {}", node.read().await.as_str().unwrap());
    // The scripted node turns no shaft.
    let text = virtual_bench(&[
        ("    port: simulated", &port),
        ("  speed: 3000 rpm\n", "  speed: 3000 rpm\n  speed_mismatch: off\n"),
        ("  node: 2\n", "  node: 2\n  period: 20 ms\n"),
        RPM_UNIT,
    ]);
    let bench = TestBench::ready(&text, Pace::Realtime).await;
    let plan = "
name: t
steps:
  - load: {speed: -120 rpm}
  - settle: {channel: load_speed, at: -120 rpm, within: 0.1 rpm, timeout: 5 s}
  - load: {torque: 2 Nm}
  - settle: {channel: load_torque, at: 2 Nm, within: 0.01 Nm, timeout: 5 s}
  - capture: {name: c, after: 20 ms, measure: {input: {metric: mean, channel: shaft_torque, min: -1.235 Nm, max: -1.233 Nm}}}
";
    let run = bench.run(plan, &[]).await;
    assert_eq!(run.result.summary.verdict, Verdict::Pass, "{:?} {:?}", run.result, run.events);
    let logged =
        "load: emergency message 0x4210: the device is too hot (vendor's bytes 01 02 00 00 00)";
    assert!(run.events.iter().any(|event| event.message == logged), "{:?}", run.events);
    let identity = bench.station.bench.status().borrow().devices[1].identity.clone().unwrap();
    assert_eq!((&*identity.model, &*identity.serial_number), ("Scripted CiA 402 node", "4711"));
    let seen = json!({
        "states": ["READY TO SWITCH ON", "SWITCHED ON", "OPERATION ENABLED", "SWITCH ON DISABLED"],
        "lowest_velocity": -120,
        "lowest_torque": -250,
        "heartbeat": [127, 220],
        "reaction": 3,
    });
    assert_eq!(node.go_on().await, seen);
}
