//! Both ends of our Modbus, against pymodbus.

use prony_sim::{
    Address, Pace, PortConfig, RigConfig, Role, SerialTwin, Simulation, Transport, Twin,
};
use rustix::termios::ControlModes;
use serde_json::json;

use super::acs880_and_labjack;
use crate::support::peer::Peer;
use crate::support::program::{Workplace, measured};
use crate::support::python;
use crate::support::rig::TestBench;

/// The peer's unit 1 has the high word first, and its unit 2 the low one.
const BENCH: &str = "name: peer
limits: {speed: 3000 rpm, torque: 10 Nm, current: 9 A, dc_link: {min: 0 V, max: 60 V}, ramp: 100 rpm/s}
dut:
  {driver: modbus, PORT, unit: 1, answer_within: 5 s, accept_no_watchdog: true, confirm_within: 30 s,
   registers: {
     Run: {On: {coil: 3}},
     Lamps: {Red: {number: 000011}, Green: {number: 000012}},
     Command: {Torque: {holding: 40, type: i32, scale: 1 mNm}},
     Limit: {Amps: {holding: 50, scale: 0.1 A}},
     State: {Running: {coil: 3}},
     Echo: {Torque: {holding: 40, type: i32, scale: 1 mNm}, Amps: {holding: 50, scale: 0.1 A}},
     Doors: {Left: {discrete: 1}, Right: {number: 100010}},
     Values: VALUES},
   setup: {Limit: {Amps: 8.5 A}},
   enabled: State.Running,
   receive: {State: SLOW, Echo: SLOW, Doors: SLOW, Values: SLOW},
   channels: {speed: {signal: Values.Part, scale: 1 rpm}, echo: Echo.Torque, amps: Echo.Amps,
     left: Doors.Left, right: Doors.Right, CHANNELS_a},
   send: {Command: {every: 50 ms}, Lamps: {constants: {Green: 1}}},
   commands: {off: {Run: {On: 0}, Command: {Torque: 0}}, torque: {Command: {Torque: setpoint}, Run: {On: 1}}}}
instruments:
  other:
    {driver: modbus, PORT, unit: 2, answer_within: 5 s, word_order: low_first,
     registers: {Values: VALUES}, receive: {Values: SLOW}, channels: {CHANNELS_b}}
";

/// Each with its place among the peer's input registers, and the value that it has there.
const VALUES: [(&str, &str, f64); 10] = [
    ("U16", "input: 0", 65_000.0),
    ("I16", "input: 1, type: i16", -1234.0),
    ("U32", "number: 30003, type: u32", 0xFE_DC00 as f64),
    ("I32", "input: 4, type: i32", -100_000.0),
    ("F32", "input: 6, type: f32", -12.5),
    ("U64", "input: 8, type: u64, scale: 0.000244140625", 0x12_3400 as f64),
    ("I64", "input: 12, type: i64", -70_000.0),
    ("F64", "input: 16, type: f64, offset: 1", 1.15625),
    ("Part", "input: 2, type: u32, bits: [12, 19]", 0xED as f64),
    ("Bit", "input: 0, bit: 3", 1.0),
];

#[tokio::test]
#[ignore = "needs pymodbus; run scripts/test"]
async fn we_read_and_write_every_kind_of_register_of_pymodbus_and_leave_its_settings_as_found() {
    for (framing, baud) in [("socket", ""), ("rtu", ", baud: 115200")] {
        let mut peer = Peer::start("modbus_server.py", &[framing]);
        let port = format!("port: 'tcp://127.0.0.1:{}'{baud}", peer.read().await);
        let list = |item: &dyn Fn(&str, &str) -> String| {
            VALUES.map(|(name, keys, _)| item(name, keys)).join(", ")
        };
        let bench = BENCH
            .replace("PORT", &port)
            .replace("SLOW", "{every: 20 ms, timeout: 30 s}")
            .replace(
                "VALUES",
                &format!("{{{}}}", list(&|name, keys| format!("{name}: {{{keys}}}"))),
            )
            .replace("CHANNELS_a", &list(&|name, _| format!("a_{name}: Values.{name}")))
            .replace("CHANNELS_b", &list(&|name, _| format!("b_{name}: Values.{name}")));
        let mut expected =
            vec![("amps".to_owned(), 8.5), ("left".into(), 0.0), ("right".into(), 1.0)];
        for (name, _, value) in VALUES {
            expected
                .extend(["a", "b"].map(|unit| (format!("{unit}_{}", name.to_lowercase()), value)));
        }
        let measures: Vec<_> = expected
            .iter()
            .map(|(name, _)| format!("{name}: {{metric: max, channel: {name}}}"))
            .collect();
        let place = Workplace::new();
        place.write("b.yaml", bench);
        place.write("p.yaml", format!(
            "{{name: t, steps: [{{dut: {{torque: -7.5 Nm}}}}, {{capture: {{name: c, after: 10 ms, measure: {{{}}}}}}}]}}",
            measures.join(", ")
        ));
        let run = place.run("run p.yaml --bench b.yaml --json").expect(0).json().remove(0);
        for (name, value) in expected {
            assert_eq!(measured(&run, &name), [value], "{framing}: {name}");
        }
        let written = json!({
            "3": [[false], [true], [false]],
            "10": [[false, true]],
            "40": [0, -7500, 0],
            "50": [[85], [20]],
        });
        assert_eq!(peer.go_on().await, written, "{framing}");
    }
}

#[test]
#[ignore = "needs pymodbus; run scripts/test"]
fn pymodbus_reads_and_commands_our_twins() {
    let port = |transport, role, rtu_baud| PortConfig {
        transport,
        baud: 115_200,
        twin: Twin::Serial(SerialTwin::Modbus { role, unit: 5, rtu_baud }),
    };
    let ports = vec![
        port(Transport::Serial, Role::Load, Some(115_200)),
        port(Transport::Tcp, Role::Instrument, None),
    ];
    let simulation =
        Simulation::start(&RigConfig { ports, ..RigConfig::default() }, Pace::Realtime).unwrap();
    let [Address::Serial(drive), Address::Tcp(labjack)] = &simulation.addresses[..] else {
        panic!()
    };
    let seen = json!({
        "fault": 0x6681, "loss_time": 6000, "status": 0x237, "speed": -2000, "no_such": 2, "no_coils": 1,
        "product": 7.0, "unset": 4, "temperature": 298,
    });
    assert_eq!(python("modbus_client.py", &[drive, &labjack.port().to_string()]), seen);
}

/// A pseudo-terminal keeps these two flags, though not the one that turns parity on.
#[tokio::test]
async fn the_port_gets_its_parity_and_stop_bits() {
    let bench = acs880_and_labjack(&[("parity: even", "parity: odd\n  stop_bits: 2")]);
    let bench = TestBench::ready(&bench, Pace::Realtime).await;
    let Address::Serial(path) = &bench.simulation().addresses[1] else { panic!() };
    let flags = rustix::fs::OFlags::RDONLY | rustix::fs::OFlags::NOCTTY;
    let port = rustix::fs::open(path, flags, rustix::fs::Mode::empty()).unwrap();
    let modes = rustix::termios::tcgetattr(port).unwrap().control_modes;
    assert!(modes.contains(ControlModes::PARODD | ControlModes::CSTOPB));
    assert!(bench.station.bench.status().borrow().devices[1].link.contains("115200 baud, 8O2"));
}
