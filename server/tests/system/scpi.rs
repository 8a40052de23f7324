//! An SCPI power analyser as an instrument.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::time::Duration;

use prony::bench::{BenchError, BenchFile, BenchState};
use prony::links::{LineLink, Port, PortAddress};
use prony::store::{Outcome, Verdict};
use prony_sim::plant::{Inverter, LoadAction};
use prony_sim::{
    Address, Pace, PortConfig, Rig, RigConfig, Role, SerialTwin, Simulation, Transport, Twin,
};

use crate::assert_contains;
use crate::support::faults::{assert_faulted, problem, split_every_byte};
use crate::support::rig::{TestBench, value};
use crate::support::{edited, read, repository, virtual_bench};

/// Step 2 is the wait.
const LOADED: &str = "
name: Loaded
steps:
  - load: {speed: 1000 rpm, ramp: 4000 rpm/s}
  - dut: {torque: 6 Nm}
  - wait: 30 min
";
const SERIAL: &str = "port: simulated\n    baud: 57600";
const TCP: (&str, &str) = (SERIAL, "port: simulated-tcp");
pub const VXI11: (&str, &str) = (SERIAL, "port: simulated-vxi11");
const NOT_FRESH: (&str, &str) = ("fresh: {", "# fresh: {");

/// The virtual bench, with the analyser of the shipped example.
pub fn analysed_bench(edits: &[(&str, &str)]) -> String {
    let example = edited(
        &read("test-benches/scpi-analyser.yaml"),
        &[("port: vxi11://analyser.lab/inst0", SERIAL)],
    );
    let section = &example[example.find("\ninstruments:").unwrap()..];
    edited(&(virtual_bench(&[]) + section), edits)
}

#[tokio::test]
async fn the_analysers_power_replaces_the_duts_over_every_kind_of_port() {
    let plan = LOADED.replace(
        "wait: 30 min",
        "wait: 500 ms\n  - capture: {name: c, after: 300 ms, measure: {
      p: {metric: mean, channel: p_elec}, u: {metric: mean, channel: u_rms},
      i: {metric: mean, channel: i_rms}, pf: {metric: mean, channel: power_factor},
      iq: {metric: mean, channel: iq}, id: {metric: mean, channel: id},
      ud: {metric: mean, channel: ud}, uq: {metric: mean, channel: uq}}}",
    );
    let gain =
        ("torque_noise:", "power_noise: 0.1 W\n    power_gain_error: 5 %\n    torque_noise:");
    let scaled = ("unit: W}", "unit: kW, scale: 0.001}");
    for edits in [&[gain][..], &[gain, TCP, NOT_FRESH, scaled], &[gain, VXI11]] {
        let bench = TestBench::ready(&analysed_bench(edits), Pace::Max).await;
        let run = bench.run(&plan, &[]).await;
        let [p, u, i, pf, id, iq, ud, uq] =
            ["p", "u", "i", "pf", "id", "iq", "ud", "uq"].map(|name| value(&run, name, 0.0));
        // Against what the DUT's firmware measured, which has no gain error.
        for (found, expected) in [
            (p, 1.05 * 1.5 * (ud * id + uq * iq)),
            (i, 1.05 * id.hypot(iq) / 2f64.sqrt()),
            (u, ud.hypot(uq) / 2f64.sqrt()),
            (pf, p / (3.0 * u * i)),
        ] {
            assert!((found / expected - 1.0).abs() < 0.005, "{found} is not {expected}");
        }
        assert_eq!(run.result.summary.outcome, Outcome::Completed);
    }
}

#[tokio::test]
async fn a_passing_nan_fails_the_measurement_and_an_optional_one_does_not_stop_the_run() {
    let bench = TestBench::ready(&analysed_bench(&[]), Pace::Max).await;
    // Longer than `no_reading_for`, at standstill, where there is no power factor.
    let plan = "{name: t, steps: [{wait: 10 ms}, {capture: {name: c, after: 1.5 s,
        measure: {p: {metric: mean, channel: p_elec, max: 1 kW}}}}]}";
    let started = bench.start_until(plan, 1).await;
    bench.simulation().visit(|rig| rig.trip(Role::Instrument, 0, false));
    let run = bench.finish(started).await;
    let summary = &run.result.summary;
    assert_eq!((summary.outcome, summary.verdict), (Outcome::Completed, Verdict::Fail));
    assert_eq!(run.result.measurements[0].value, None);
    assert!(run.events.iter().any(|event| event.message.contains("p_elec has no reading")));
}

async fn faulted_by(edits: &[(&str, &str)], inject: fn(&mut Rig), expected: &str) -> TestBench {
    let quick = [("rate: 10 Hz", "timeout: 300 ms\n    no_reading_for: 300 ms\n    rate: 10 Hz")];
    let bench = TestBench::ready(&analysed_bench(&[&quick, edits].concat()), Pace::Max).await;
    let started = bench.start_until(LOADED, 2).await;
    bench.simulation().visit(inject);
    assert_faulted(&bench.finish(started).await, expected);
    bench.assert_at_rest();
    bench
}

#[tokio::test]
async fn a_lasting_nan_stops_the_run_until_the_readings_are_back() {
    let cause = "analyser: u_rms has had no reading for 300ms: no data (NAN)";
    let bench = faulted_by(&[], |rig| rig.trip(Role::Instrument, 0, true), cause).await;
    let refusal = bench.station.bench.acknowledge().await;
    assert!(matches!(refusal, Err(BenchError::FaultPersists(_))), "{refusal:?}");
    bench.simulation().visit(|rig| rig.trip(Role::Instrument, 0, false));
    let mut status = bench.station.bench.status();
    status.wait_for(|status| status.devices[2].problem.is_none()).await.unwrap();
    bench.station.bench.acknowledge().await.unwrap();
    bench.reach(BenchState::Idle).await;
}

pub fn answer_with(rig: &mut Rig, answer: &'static [u8]) {
    rig.line(Role::Instrument).tamper = Some(Box::new(move |bytes| {
        if bytes.contains(&b',') && !bytes.starts_with(b"YOKO") && !bytes.contains(&b'"') {
            *bytes = answer.into();
        }
    }));
}

#[tokio::test]
async fn whatever_else_goes_wrong_is_the_cause_of_the_stop() {
    let fault = async |inject, cause| drop(faulted_by(&[], inject, cause).await);
    tokio::join!(
        fault(|rig| rig.line(Role::Instrument).cut = true, "analyser: no answer to :"),
        fault(|rig| rig.reboot(Role::Instrument), "analyser: no answer to :"),
        fault(
            |rig| answer_with(rig, b"1,2,9.9E+37,1\n"),
            "p_elec has had no reading for 300ms: over"
        ),
    );
    tokio::join!(
        fault(|rig| answer_with(rig, b"1,2,3\xB0,1\n"), "no number at position 3 (p_elec)"),
        fault(|rig| answer_with(rig, b"1,2,3,4,5\n"), "no longer has 4 values"),
        fault(|rig| answer_with(rig, b"1,2,3,4\n1\n"), "`1` unasked"),
    );
}

#[tokio::test]
async fn an_overdue_reading_is_not_held_and_a_split_one_is_read() {
    let text = analysed_bench(&[("rate: 10 Hz", "timeout: 5 s\n    rate: 10 Hz")]);
    let bench = TestBench::ready(&text, Pace::Max).await;
    split_every_byte(&bench, Role::Instrument);
    let plan = "{name: t, steps: [{wait: 10 ms}, {capture: {name: c, after: 800 ms,
        measure: {p: {metric: mean, channel: p_elec, max: 1 W}}}}]}";
    assert_eq!(bench.run(plan, &[]).await.result.summary.verdict, Verdict::Pass);
    bench.simulation().observe(|rig| rig.line(Role::Instrument).cut |= rig.is_energised(Role::Dut));
    let plan = plan.replace("{wait: 10 ms}", "{dut: {torque: 0 Nm}}");
    assert_eq!(bench.run(&plan, &[]).await.result.summary.verdict, Verdict::Fail);
}

#[tokio::test]
async fn a_wrong_instrument_or_set_up_is_refused_with_advice() {
    let refused = async |edit, advice: &str| {
        let bench = TestBench::open(&analysed_bench(&[edit]), Pace::Max).await;
        assert_contains!(problem(&bench, 2).await, advice);
    };
    tokio::join!(
        refused(("YOKOGAWA,WT", "HIOKI"), "not with a line that has `HIOKI`; check the port"),
        refused(("P,SIGMA", "PP,SIGMA"), "Illegal parameter value\"`; check `setup`"),
        refused(("position: 3", "position: 5"), "no number at position 5 (p_elec)"),
        refused(("FILT1 FALL", "FILT1 NEVER"), "no new values"),
    );
}

#[tokio::test]
async fn a_late_answer_is_never_taken_for_the_next_questions() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = PortAddress::Named(Port::tcp_address(listener.local_addr().unwrap()));
    // A serial server, which gives a new connection what was meant for the one before.
    let device = std::thread::spawn(move || {
        let mut owed = "";
        for stream in listener.incoming().take(2).map(Result::unwrap) {
            for question in BufReader::new(&stream).lines().map_while(Result::ok) {
                match question.as_str() {
                    "SLOW?" => owed = "1\nMeter\n",
                    "*IDN?" => writeln!(&stream, "{}Meter", std::mem::take(&mut owed)).unwrap(),
                    _ => writeln!(&stream, "2").unwrap(),
                }
            }
        }
    });
    let (port, patience) = (Port { address, baud: Port::NETWORK_BAUD }, Duration::from_secs(5));
    let mut link = LineLink::open(&port, "\n", "meter", patience).await.unwrap();
    assert_contains!(link.ask("SLOW?", patience / 100).await.unwrap_err(), "no answer to SLOW?");
    drop(link);
    let mut link = LineLink::open(&port, "\n", "meter", patience).await.unwrap();
    assert_eq!(link.ask("NEXT?", patience).await.unwrap(), b"2");
    drop(link);
    device.join().unwrap();
}

#[test]
fn a_wrong_section_is_refused_with_its_cause() {
    for (from, to, cause) in [
        ("*CLS", "*OPC?", "a query does not belong here"),
        ("*CLS", "*CLS\\n*RST", "one line"),
        (":NUM:NORM:VAL?", ":NUM:NORM:VAL", "question mark"),
        ("unit: W", "unit: V", "`p_elec` is a power"),
        (", unit: W", "", "`p_elec` is a power"),
        ("unit: V", "unit: =1+1", "starts with a letter"),
        ("unit: V", "unit: V, scale: 0", "zero"),
        ("position: 1", "position: 0", "from 1 to 255"),
        ("rate: 10 Hz", "rate: 1 kHz", "100 Hz"),
        ("u_rms:", "u_dc:", "`u_dc` already"),
        (SERIAL, "port: COM3", "`baud` is missing"),
        (SERIAL, "port: tcp://localhost", "port number"),
        (SERIAL, "port: vxi11://localhost:x/inst0", "vxi11://host/inst0"),
        (SERIAL, "port: TCPIP::localhost::INSTR", "VISA name"),
        (
            "port: simulated\n    baud: 57600",
            "port: simulated-vxi11\n    baud: 57600",
            "no serial line",
        ),
        (
            "port: simulated\n  baud: 921600",
            "port: simulated-vxi11\n  baud: 921600",
            "only an SCPI",
        ),
        ("rate: 10 Hz", "parity: mark\n    rate: 10 Hz", "none, even, odd"),
        ("unit: V", "unit: V, invalid: -1 V", "plain number"),
    ] {
        let error = BenchFile::parse("b.yaml", &analysed_bench(&[(from, to)])).err().expect(to);
        assert_contains!(error, cause);
    }
}

#[test]
#[ignore = "needs PyVISA; run scripts/test"]
fn pyvisa_reads_the_virtual_analyser() {
    let twin = Twin::Serial(SerialTwin::PowerAnalyser);
    let ports = vec![PortConfig { transport: Transport::Tcp, baud: Port::NETWORK_BAUD, twin }];
    let mut config = RigConfig { ports, ..RigConfig::default() };
    config.shaft.load_inertia_kg_m2 = 1e6;
    let devices = Simulation::start(&config, Pace::Realtime).unwrap();
    devices
        .visit(|rig| rig.plant.step(1.0, Inverter::Off, 600.0, LoadAction::HoldSpeedRadS(100.0)));
    let Address::Tcp(socket) = devices.addresses[0] else { unreachable!() };
    let output = std::process::Command::new(std::env::var("PRONY_PYTHON").unwrap())
        .arg(repository("server/tests/system/scpi_pyvisa.py"))
        .arg(socket.port().to_string())
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    // The open machine's voltage is 3 × 100 rad/s × 0.334 Vs / √2, at 300 rad/s / 2π.
    assert_eq!(
        String::from_utf8_lossy(&output.stdout).lines().collect::<Vec<_>>(),
        ["YOKOGAWA,WT333E,VIRTUAL,F1.00", "[70.852, 47.746, 0.0, nan]", "0,\"No error\""]
    );
}
