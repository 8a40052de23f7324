//! What `cantools` reads in the frames on the bus, by our DBC files and by ODrive's own.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use prony_sim::{Pace, Role};
use serde_json::Value;

use super::{assert_near, completed, plan, ready, simulated};
use crate::dbc::public_files;
use crate::support::rig::TestBench;
use crate::support::{python, repository};

/// Marks a 29-bit identifier, as in a DBC file.
const EXTENDED: u32 = 1 << 31;

/// The newest frame of each identifier.
type Frames = BTreeMap<u32, Vec<u8>>;
/// An identifier, a signal, and its value or label.
type Expected<'a> = (u32, &'a str, &'a str);

/// At -500 rpm and -6 Nm, where no sign is the default. The load then gives 5.28 Nm.
async fn frames_under_load(bench: &TestBench) -> Frames {
    let frames = Arc::<Mutex<Frames>>::default();
    let (sent, reported) = (frames.clone(), frames.clone());
    bench.simulation().visit(move |rig| {
        rig.can_bus(Role::Load).unwrap().tamper = Some(Box::new(move |frame| {
            let id = frame.id | if frame.extended { EXTENDED } else { 0 };
            sent.lock().unwrap().insert(id, frame.data.to_vec());
            1
        }));
        // That does not see CAN FD frames, so the inverters' are taken from the adapter's line.
        rig.line(Role::Load).tamper = Some(Box::new(move |line| {
            let text = String::from_utf8_lossy(line).into_owned();
            if text.starts_with(['b', 'd']) {
                let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
                let data = (5..text.trim_end().len()).step_by(2).map(byte).collect();
                reported
                    .lock()
                    .unwrap()
                    .insert(u32::from_str_radix(&text[1..4], 16).unwrap(), data);
            }
        }));
    });
    let steps = ["load: {speed: -500 rpm}", "dut: {torque: -6 Nm}", "wait: 500 ms", "wait: 30 min"];
    let started = bench.start_until(&plan(&steps), 3).await;
    let newest = frames.lock().unwrap().clone();
    bench.station.bench.stop("enough");
    bench.finish(started).await;
    newest
}

fn assert_decoded(file: &Path, frames: &Frames, expected: &[Expected]) {
    let chosen = Vec::from_iter(expected.iter().map(|(id, ..)| (id, &frames[id])));
    let list = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&list, serde_json::to_vec(&chosen).unwrap()).unwrap();
    let decoded = python("decode_cyclic.py", &[file, list.path()].map(|p| p.to_str().unwrap()));
    for (place, (id, signal, expected)) in expected.iter().enumerate() {
        let name = format!("{signal} of 0x{id:X} by {}", file.display());
        match (&decoded[place]["signals"][signal], expected.parse::<f64>()) {
            (Value::Number(value), Ok(expected)) => {
                assert_near(&name, value.as_f64().unwrap(), expected, 0.02 * expected.abs());
            }
            (value, _) => assert_eq!(value, expected, "{name}"),
        }
    }
}

async fn assert_ours(bench: &str, files: &[(&str, &[Expected<'_>])]) {
    let frames = frames_under_load(&ready(bench, &[]).await).await;
    for (file, expected) in files {
        assert_decoded(&repository(&format!("test-benches/{file}.dbc")), &frames, expected);
    }
}

#[rustfmt::skip]
const ODRIVE: &[Expected] = &[
    (0x01, "Axis_State", "CLOSED_LOOP_CONTROL"), (0x01, "Axis_Error", "NONE"),
    (0x07, "Axis_Requested_State", "CLOSED_LOOP_CONTROL"), (0x09, "Vel_Estimate", "-8.33"),
    (0x0B, "Control_Mode", "TORQUE_CONTROL"), (0x0B, "Input_Mode", "PASSTHROUGH"),
    (0x0E, "Input_Torque", "-6"), (0x0F, "Velocity_Limit", "51.7"), (0x0F, "Current_Limit", "7"),
    (0x14, "Iq_Measured", "3.99"), (0x17, "Bus_Voltage", "571.6"),
    (0x2B, "Control_Mode", "VELOCITY_CONTROL"), (0x2D, "Input_Vel", "-8.33"),
    (0x34, "Iq_Measured", "3.51"),
];

#[tokio::test]
#[ignore = "needs cantools; run scripts/test"]
#[rustfmt::skip]
async fn cantools_finds_the_plant_and_the_commands_in_the_frames() {
    assert_ours("odrive", &[("odrive", ODRIVE)]).await;
    assert_ours("vesc", &[("vesc", &[
        (EXTENDED | 0x0101, "Current", "-3.99"), (EXTENDED | 0x0901, "Erpm", "-1500"),
        (EXTENDED | 0x0901, "Current", "4"), (EXTENDED | 0x1001, "FetTemperature", "30"),
        (EXTENDED | 0x1B01, "InputVoltage", "571.6"),
    ])]).await;
    assert_ours("cascadia", &[("cascadia", &[
        (0xC0, "Torque", "6"), (0xC0, "Direction", "Reverse"), (0xC0, "Enable", "1"),
        (0xC1, "Address", "FaultClear"), (0xC2, "Written", "1"), (0xA5, "Speed", "-500"),
        (0xA7, "DcBusVoltage", "571.6"), (0xA8, "Iq", "-4"), (0xAA, "VsmState", "Running"),
        (0xAA, "Enabled", "1"), (0xAA, "Lockout", "0"), (0xAB, "RunFaults", "None"),
        (0xAC, "Torque", "-6"), (0xF0, "Speed", "-500"), (0xF0, "SpeedMode", "1"),
        (0xDC, "Torque", "5.28"),
    ])]).await;
    assert_ours("amk", &[("amk", &[
        (0x184, "TargetVelocity", "-3100"), (0x184, "TorqueLimitNegative", "-61.2"),
        (0x184, "DcOn", "1"), (0x283, "QuitInverterOn", "1"), (0x283, "Velocity", "-500"),
        (0x283, "TorqueCurrent", "-3.99"), (0x285, "ErrorInfo", "None"),
    ])]).await;
    assert_ours("automotive", &[("automotive", &[
        (0x140, "TorqueRequest", "-6"), (0x141, "State", "TorqueControl"),
        (0x141, "DcLinkVoltage", "571.6"), (0x142, "Speed", "-500"), (0x142, "Torque", "-6"),
        (0x150, "SpeedRequest", "-500"), (0x152, "Torque", "5.28"),
    ])]).await;
    assert_ours("automotive-fd", &[("automotive-fd", &[
        (0x161, "State", "TorqueControl"), (0x161, "DcLinkVoltage", "571.6"),
        (0x161, "Speed", "-500"), (0x161, "Torque", "-6"), (0x171, "Torque", "5.28"),
    ])]).await;
    // Our own firmware gives a little less torque, to save losses.
    assert_ours("can-instruments", &[
        ("torque-transducer", &[(0x321, "Torque", "-5.2"), (0x321, "Speed", "-500")]),
        ("thermocouples", &[
            (EXTENDED | 0x18FF_6080, "Input3", "25"), (EXTENDED | 0x18FF_6080, "Input4", "Open"),
        ]),
    ]).await;
}

#[tokio::test]
#[ignore = "skipped without the public files; run scripts/test"]
async fn the_odrives_own_dbc_among_the_public_files_serves_in_place_of_ours() {
    let (theirs, folder) =
        (public_files().join("odrive/odrive-cansimple.dbc"), tempfile::tempdir().unwrap());
    // The name chooses the twin.
    let copy = folder.path().join("odrive.dbc");
    std::fs::copy(&theirs, &copy).unwrap();
    // Their file has the factory's slow heartbeat, so it asks for a timeout.
    let text = simulated("odrive", &[])
        .replace("file: odrive.dbc", &format!("file: {}", copy.display()))
        .replace("180 ms", "180 ms\n  receive: {Axis0_Heartbeat: {timeout: 160 ms}}")
        .replace("220 ms", "220 ms\n  receive: {Axis1_Heartbeat: {timeout: 160 ms}}");
    let bench = TestBench::ready(&text, Pace::Max).await;
    assert_decoded(&theirs, &frames_under_load(&bench).await, ODRIVE);
    completed(&bench, &["dut: {speed: 200 rpm}", "wait: 300 ms"]).await;
    assert_near("the top speed", bench.witness().fastest_rpm, 205.0, 10.0);
    bench.assert_at_rest();
}
