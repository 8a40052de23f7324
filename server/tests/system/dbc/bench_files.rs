//! A mapping that is wrong or unsafe is refused, with the place and the cause.

use prony::bench::BenchFile;

use super::back_to_back;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{edited, read};

#[test]
fn a_fault_is_reported_on_its_line() {
    for (from, to, cause) in [
        ("speed: Motion.Speed", "speed: Motion.Sped", "did you mean `Speed`"),
        ("speed: Motion.Speed", "speed: Motoin.Speed", "did you mean `Motion`"),
        ("speed: Motion.Speed", "speed: Speed", "as in `Motion.Speed`"),
        ("speed: Motion.Speed", "speed: Motion.Torque", "in \"Nm\"; say what 1 of it stands for"),
        ("speed: Motion.Speed", "speed: Motion.Counter", "no unit"),
        ("speed: Motion.Speed", "speed: {signal: Motion.Speed, scale: 0 rpm}", "zero"),
        ("speed: Motion.Speed", "pace: Motion.Speed", "`speed` is missing"),
        ("load_torque: Load", "torque: Load", "the other machine's"),
        ("is: [TorqueControl", "is: [TorqeControl", "did you mean `TorqueControl`"),
        ("is: [TorqueControl", "is: [16", "4 bits hold 0 to 15"),
        ("- Status.FaultCode", "- {signal: Status.State, is: []}", "at least one"),
        ("Motion: {counter: Counter}", "Motion: {counter: Speed}", "unsigned"),
        ("Health: {timeout: 500 ms}", "LoadStatus: {timeout: 500 ms}", "nothing reads"),
        ("timeout: 500 ms", "timeout: 5 ms", "out of range"),
        ("SpeedLimit: 3100 rpm", "SpeedLimit: 7000 rpm", "range is 100 to 6500"),
        ("SpeedLimit: 3100 rpm", "SpeedLimit: 31 Nm", "plain number"),
        ("Enable: 1, Mode: Torque", "Enable: 2, Mode: Torque", "range is 0 to 1"),
        ("Enable: 1, Mode: Torque", "Enable: 1, Counter: 1", "the counter"),
        ("TorqueRequest: 0,", "TorqueRequest: setpoint,", "only `torque` and `speed`"),
        ("TorqueRequest: setpoint", "SpeedRequest: setpoint", "scale: 1 Nm"),
        ("TorqueRequest: setpoint", "TorqueRequest: 1", "the value `setpoint`"),
        ("TorqueRequest: setpoint", "TorqueRequest: {setpoint: magnitude}", "`negative`"),
        (
            "TorqueRequest: setpoint",
            "TorqueRequest: {setpoint: signed, scale: 0.1 Nm}",
            "-120 does",
        ),
        ("Command: {FaultReset: 1}", "Status: {State: 1}", "cannot be sent"),
        ("watchdog: 220 ms", "watchdog: 190 ms", "let go before the DUT is stopped"),
        ("file: virtual-inverter.dbc", "file: missing.dbc", "cannot read missing.dbc"),
    ] {
        let original = back_to_back(&[]);
        let line = original[..original.find(from).unwrap()].matches('\n').count() + 1;
        let error = BenchFile::parse("b.yaml", &back_to_back(&[(from, to)])).err().expect(to);
        assert_eq!(error.line, line, "{error}");
        assert_contains!(error, cause);
    }
}

#[test]
fn what_could_not_be_run_safely_is_refused() {
    for (from, to, cause) in [
        ("torque: 12 Nm", "torque: 41 Nm", "the limit of 41 Nm cannot be sent"),
        ("speed: 3000 rpm", "speed: 6001 rpm", "the limit of 6001 rpm cannot be sent"),
        ("watchdog: 180 ms", "watchdog: 220 ms", "must be later than the DUT's (220 ms)"),
        ("watchdog: 180 ms", "", "accept_no_watchdog"),
        ("every: 10 ms", "every: 100 ms", "at least twice"),
        ("every: 10 ms, ", "", "a setpoint can be lost"),
        (", constants: {SpeedLimit: 3100 rpm}", "", "100 to 6500; give it a value"),
        ("Command: {Enable: 0,", "LoadCommand: {SpeedLimit: 100,", "would not stop it"),
    ] {
        let error = BenchFile::parse("b.yaml", &back_to_back(&[(from, to)])).err().expect(from);
        assert_contains!(error, cause);
    }
    let twins = back_to_back(&[]).replace("LoadCommand", "Command");
    assert_contains!(BenchFile::parse("b.yaml", &twins).err().unwrap(), "the other machine");
}

#[test]
fn a_dbc_file_beside_the_bench_file_is_read_as_windows_saves_it_and_named_in_errors() {
    let (place, dbc) = (Workplace::new(), read("test-benches/virtual-inverter.dbc"));
    let parse = |edits: &[(&str, &str)]| {
        let text = edited(&dbc, edits).replace('\n', "\r\n");
        place.write("own.dbc", text.chars().map(|c| c as u8).collect::<Vec<_>>());
        let bench = back_to_back(&[("virtual-inverter.dbc", "own.dbc")]);
        BenchFile::parse(place.path("b.yaml").to_str().unwrap(), &bench)
    };
    let channels = parse(&[("degC", "°C")]).unwrap().capabilities().channels;
    assert!(channels.iter().any(|(name, unit)| name == "winding_temp" && unit.symbol() == "°C"));

    let line = dbc[..dbc.find("SG_ DcLinkVoltage").unwrap()].matches('\n').count() + 1;
    for (to, cause) in [("31|16@0+ (0,1,0)", "cannot be read"), ("39|16@0+ (1,0)", "last byte")] {
        let error = parse(&[("31|16@0+ (0.1,0)", to)]).err().unwrap();
        assert_contains!(error, format!("own.dbc:{line}:1: "));
        assert_contains!(error, cause);
    }
    assert_contains!(parse(&[("BO_ 274 10", "BO_ 274 200")]).err().unwrap(), "every 200 ms");
}

#[test]
fn an_identifier_of_a_canopen_node_or_of_our_firmware_is_not_also_an_inverters() {
    let place = Workplace::new();
    let (pair, dbc) = (back_to_back(&[]), read("test-benches/virtual-inverter.dbc"));
    let at = |section: &str| pair.find(&format!("\n{section}:")).unwrap();
    let bus = pair[at("dut")..].split("bus: ").nth(1).unwrap().split_whitespace().next().unwrap();
    let canopen = format!(
        "\nload: {{driver: cia402, bus: {bus}, node: 2, velocity_unit: 1 rpm, rated_torque: 9 Nm}}"
    );
    let ours = format!("\ndut: {{driver: prony, bus: {bus}, node: 1}}");
    let with_canopen = [&pair[..at("load")], &canopen, &pair[at("simulation")..]].concat();
    let with_ours =
        [&pair[..at("dut")], &ours, &pair[at("load")..at("interlocks")], &pair[at("simulation")..]]
            .concat();
    for (bench, message, id, purpose) in [
        (&with_canopen, "Command", 0x202, "CANopen node 2"),
        (&with_canopen, "Motion", 0x80, "CANopen node 2"),
        (&with_ours, "LoadCommand", 0x41, "node 1"),
    ] {
        let parse = |dbc: &str| {
            place.write("own.dbc", dbc);
            let bench = bench.replace("virtual-inverter.dbc", "own.dbc");
            BenchFile::parse(place.path("b.yaml").to_str().unwrap(), &bench).err()
        };
        assert_eq!(parse(&dbc), None);
        let line = dbc
            .lines()
            .find(|line| line.starts_with("BO_") && line.contains(&format!(" {message}:")));
        let old = line.unwrap().split(' ').nth(1).unwrap();
        let error = parse(&dbc.replace(&format!(" {old} "), &format!(" {id} "))).expect(message);
        assert_contains!(error, format!("0x{id:03X} is for"));
        assert_contains!(error, purpose);
    }
}

#[test]
fn a_one_way_inverter_refuses_a_negative_setpoint_beforehand_and_runs_name_its_firmware() {
    let place = Workplace::new();
    place.write(
        "b.yaml",
        back_to_back(&[
            ("TorqueRequest: setpoint", "TorqueRequest: {setpoint: positive}"),
            ("watchdog: 180 ms", "watchdog: 180 ms\n  firmware: {name: traction, version: 2.10}"),
        ]),
    );
    place.write("p.yaml", "{name: t, params: {t: -1 Nm}, steps: [{dut: {torque: $t}}]}");
    assert_contains!(
        place.run("check p.yaml --bench b.yaml").expect(2).stderr,
        "takes no negative torque"
    );
    let run = place.run("run p.yaml --bench b.yaml --set t=0Nm --json").expect(0).json().remove(0);
    assert_eq!([&run["firmware"]["name"], &run["firmware"]["version"]], ["traction", "2.10"]);
}

#[test]
fn the_doctor_names_a_limit_that_nothing_measures() {
    let place = Workplace::new();
    place.write("b.yaml", back_to_back(&[("u_dc: Status", "supply: Status")]));
    let report = place.run("doctor --bench b.yaml").expect(0).stdout;
    assert_contains!(report, "`limits.dc_link`");
    assert!(!report.contains("`limits.torque`"), "{report}");
}
