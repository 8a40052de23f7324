//! A Modbus section that is wrong or unsafe is refused, with the place and the cause.

use prony::bench::BenchFile;

use super::acs880_and_labjack;
use crate::assert_contains;
use crate::support::{edited, read};

#[test]
fn a_fault_is_reported_on_its_line() {
    for (from, to, cause) in [
        ("parity: even", "parity: mark", "even"),
        ("unit: 1", "unit: 0", "1 to 247"),
        ("baud: 115200", "baud: 4800", "use a higher baud rate"),
        ("number: 400001", "number: 50000", "`holding: 49999`"),
        ("number: 400001", "number: 400000", "starts at 400001"),
        ("number: 400001", "holding: 400001", "write it under `number`"),
        ("number: 400001", "number: 400001, holding: 0", "give one of"),
        ("number: 400002", "number: 300002", "one kind of register"),
        ("type: i16, scale: 0.15", "type: s16, scale: 0.15", "unknown type"),
        ("scale: 0.15 rpm", "scale: 0 rpm", "zero"),
        ("bit: 2", "bit: 16", "0 to 15"),
        ("bit: 2", "bits: [4]", "the lowest and the highest"),
        ("type: f32}", "type: f32, bit: 1}", "no parts"),
        ("Command: {ControlWord: 0x04FC}", "Command: [{ControlWord: 1}]", "`switch_on`"),
        ("Status: {every: 10 ms}", "Status: {every: 100 ms}", "at least twice"),
        ("Action: Fault", "Action: [Fault]", "only `expect`"),
        ("Action: Fault", "Action: watchdog", "a `scale` that is a time"),
        ("housing_temp: {", "torque: {", "a drive's"),
    ] {
        let original = acs880_and_labjack(&[]);
        let line = original[..original.find(from).unwrap()].matches('\n').count() + 1;
        let error = BenchFile::parse("b.yaml", &acs880_and_labjack(&[(from, to)])).err().expect(to);
        assert_eq!(error.line, line, "{error}");
        assert_contains!(error, cause);
    }
}

#[test]
fn what_could_not_be_run_safely_is_refused() {
    for (from, to, cause) in [
        ("watchdog: 300 ms", "watchdog: 250 ms", "steps of 0.1 s"),
        ("number: 400003", "number: 400013", "address 2, which would be overwritten"),
        ("number: 405806", "number: 305806", "only holding registers and coils"),
        ("number: 400006", "number: 400206", "split it"),
        ("Fieldbus: {Refresh: 1}", "LinkLoss: {Action: Fault}", "give each of its signals a value"),
        ("speed: 3000 rpm", "speed: 5000 rpm", "the limit of 5000 rpm cannot be sent"),
        ("simulated-tcp", "simulated-tcp\n    stop_bits: 2", "no serial line"),
    ] {
        let error = BenchFile::parse("b.yaml", &acs880_and_labjack(&[(from, to)])).err().expect(to);
        assert_contains!(error, cause);
    }
}

#[test]
fn a_watchdog_that_is_not_read_back_is_warned_of() {
    let warnings = |edits| {
        let file = BenchFile::parse("b.yaml", &acs880_and_labjack(edits)).unwrap();
        file.devices().flat_map(|device| device.driver.warnings()).collect::<Vec<_>>()
    };
    assert_eq!(warnings(&[]), []);
    assert_contains!(warnings(&[("    LinkLossTime: {Time: watchdog}\n", "")])[0], "on your word");
}

#[test]
fn units_share_a_port_if_their_numbers_differ_and_their_settings_do_not() {
    let second = "instruments:
  meter:
    {driver: modbus, port: /dev/ttyUSB0, baud: 115200, parity: even, unit: 2,
     registers: {All: {Flow: {input: 0}}}, channels: {flow: All.Flow}}";
    let parse = |edits| {
        BenchFile::parse(
            "b.yaml",
            &(read("test-benches/modbus-acs880.yaml") + &edited(second, edits)),
        )
    };
    assert_eq!(parse(&[]).unwrap().real_ports, ["/dev/ttyACM0", "/dev/ttyUSB0"]);
    assert_contains!(parse(&[("unit: 2", "unit: 1")]).err().unwrap(), "is unit 1 already");
    assert_contains!(parse(&[("even", "odd")]).err().unwrap(), "115200 baud, 8E1");
    assert_contains!(parse(&[("USB0", "ACM0")]).err().unwrap(), "another device is on this port");
}
