//! DBC files as their makers write them, and what `check` says of a bench file for them.

use prony::bench::BenchFile;

use crate::assert_contains;
use crate::support::edited;
use crate::support::program::Workplace;

const DBC: &str = r#"VERSION ""
BU_: INV HOST
BO_ 256 Command: 8 HOST
 SG_ Torque : 0|16@1- (0.1,0) [0|0] "torque:N.m" INV
 SG_ Enable : 16|1@1+ (1,0) [0|1] "" INV
BO_ 257 Status: 8 INV
 SG_ Speed : 0|16@1- (1,0) [0|0] "angular_speed:rpm" HOST
 SG_ Iq : 16|16@1- (0.1,0) [0|0] "Apk" HOST
 SG_ Other : 32|16@1- (0.1,0) [0|0] "temperature:C" HOST
BO_ 258 SetSpeed: 4 HOST
 SG_ Erpm : 7|32@0- (1,0) [0|0] "ERPM" INV
BO_ 900 Unused: 8 INV
 SG_ Lamp : 0|2@1+ (1,0) [0|3] "" HOST
"#;

const BENCH: &str = "name: b
limits: {speed: 3000 rpm, torque: 10 Nm, current: 100 A, dc_link: {min: 20 V, max: 600 V}, ramp: 4000 rpm/s}
buses:
  can: {port: /dev/prony-none, baud: 921600, bitrate: 500 kbit/s}
dut:
  driver: dbc
  bus: can
  file: f.dbc
  watchdog: 500 ms
  channels:
    speed: Status.Speed
    iq: Status.Iq
    other: Status.Other
  send:
    Command: {every: 10 ms}
  commands:
    off: {Command: {Enable: 0}}
    torque: {Command: {Enable: 1, Torque: setpoint}}
";

type Edits<'a> = &'a [(&'a str, &'a str)];

fn place(dbc: Edits, bench: Edits) -> Workplace {
    let place = Workplace::new();
    place.write("f.dbc", edited(DBC, dbc));
    place.write("b.yaml", edited(BENCH, bench));
    place.write("p.yaml", "{name: t, steps: [{dut: {torque: 1 Nm}}]}");
    place
}

fn parse(dbc: Edits, bench: Edits) -> Result<BenchFile, String> {
    let path = place(dbc, bench);
    let parsed = BenchFile::parse(path.path("b.yaml").to_str().unwrap(), &edited(BENCH, bench));
    parsed.map_err(|error| error.to_string())
}

fn warnings(dbc: Edits, bench: Edits) -> Vec<String> {
    let file = parse(dbc, bench).unwrap();
    file.devices().flat_map(|device| device.driver.warnings()).map(|one| one.message).collect()
}

#[test]
fn units_are_read_as_makers_spell_them() {
    for (written, read) in [
        ("temperature:C", "°C"),
        ("deg C", "°C"),
        ("\u{FFFD}C", "°C"),
        ("Â°C", "°C"),
        ("Celsius", "°C"),
        ("voltage:V", "V"),
        ("Vdc", "V"),
        ("A_peak", "A"),
        ("[mNm]", "Nm"),
        ("RPM", "rpm"),
        ("pressure:bar", "bar"),
        ("Arms", "Arms"),
        ("°C/s", "°C/s"),
        ("-", ""),
    ] {
        let file = parse(&[("temperature:C", written)], &[]).unwrap();
        let channels = file.devices().next().unwrap().driver.channels();
        let units: Vec<_> = channels.iter().map(|channel| channel.unit.as_str()).collect();
        assert_eq!(units, ["rpm", "A", read], "{written}");
    }
    assert_contains!(
        parse(&[("Apk", "Arms")], &[]).err().unwrap(),
        "`scale: 1.4142 A` for the peak"
    );
    assert_contains!(parse(&[("angular_speed:rpm", "ERPM")], &[]).err().unwrap(), "pole pairs");
}

#[test]
fn check_gives_all_of_a_sections_mistakes_and_no_others() {
    let mistakes = [
        ("500 ms", "500"),
        ("Status.Speed", "Status.Sped"),
        ("Status.Iq", "Status.Other"),
        ("every: 10 ms", "every: 1 ms"),
        ("Enable: 0", "Enable: 2"),
        ("Torque: setpoint", "Torq: setpoint"),
    ];
    let report = place(&[], &mistakes).run("check p.yaml --bench b.yaml").expect(2).stderr;
    let lines = report.split("b.yaml:").skip(1).map(|rest| rest.split(':').next().unwrap());
    assert_eq!(lines.collect::<Vec<_>>(), ["9", "11", "12", "15", "17", "18"], "{report}");
}

#[test]
fn a_flaw_spoils_only_its_own_message() {
    let lamp = "[0|3] \"\" HOST\n";
    for flaw in [
        "VAL_ 900 Lamp 3 \"Red\" 2 \"Amber\" 1",
        "VAL_ 900 Lamp 3",
        "VAL_ 900 Lamp x \"Red\";",
        " SG_ 0_Count : 8|2@1+ (1,0) [0|3 \"\" HOST",
        "SIG_VALTYPE_ 900 Gone : 1;",
        "BO_ 901 NoSender: 8",
    ] {
        assert_eq!(parse(&[(lamp, &format!("{lamp}{flaw}"))], &[]).err(), None, "{flaw}");
    }
    let cut = format!("{lamp}VAL_ 256 Enable 1 \"On\" 0");
    assert_eq!(parse(&[(lamp, &cut)], &[("Enable: 1", "Enable: On")]).err(), None);
    let unreadable = parse(&[("16|16@1- (0.1,0)", "16|16@1- (0.1)")], &[]).err().unwrap();
    assert_contains!(unreadable, "f.dbc:8:1: message `Status` cannot be used");
}

#[test]
fn a_checksum_or_counter_that_is_left_at_zero_is_warned_of() {
    let enable = "[0|1] \"\" INV\n";
    let guards = format!(
        "{enable} SG_ Alive_Cnt : 48|4@1+ (1,0) [0|15] \"\" INV\n SG_ CRC8 : 56|8@1+ (1,0) [0|255] \"\" INV\n"
    );
    let dbc = [(enable, guards.as_str())];
    let [counter, checksum] = &warnings(&dbc, &[])[..] else { panic!("not two warnings") };
    assert_contains!(counter, "`Command.Alive_Cnt` is left at 0");
    assert_contains!(checksum, "`Command.CRC8` is left at 0");
    let described = "10 ms, constants: {Alive_Cnt: 0}, checksum: {signal: CRC8, kind: crc8}";
    assert_eq!(warnings(&dbc, &[("10 ms", described)]), [""; 0]);
    let too_wide = parse(&dbc, &[("10 ms", &described.replace("crc8", "crc16_arc"))]);
    assert_contains!(too_wide.err().unwrap(), "this CRC has 16 bits, and its signal has 8");
}

#[test]
fn off_need_not_name_a_command_that_its_frame_overrules() {
    let speed = "    speed: {SetSpeed: {Erpm: {setpoint: signed, scale: 0.125 rpm}}}\n    off:";
    let two_modes = [
        ("  commands:", "    SetSpeed: {every: 20 ms}\n  commands:"),
        ("    off:", speed),
        ("Enable: 0", "Torque: 0"),
        ("Enable: 1, ", ""),
    ];
    let said = ("  watchdog:", "  newest_frame_wins: true\n  watchdog:");
    let both = ("Torque: 0}", "Torque: 0}, SetSpeed: {Erpm: 0}");
    assert_contains!(warnings(&[], &two_modes)[0], "they just cease");
    assert_eq!(warnings(&[], &[&two_modes[..], &[said]].concat()), [""; 0]);
    assert_contains!(
        warnings(&[], &[&two_modes[..], &[both]].concat())[0],
        "brakes on a speed of zero"
    );
    assert_contains!(
        parse(&[], &[&two_modes[..], &[both, said]].concat()).err().unwrap(),
        "would brake"
    );
}

#[test]
fn a_long_message_needs_a_bus_with_can_fd() {
    let (long, fd) =
        ([("Status: 8", "Status: 24")], [("500 kbit/s", "500 kbit/s, data_bitrate: 2 Mbit/s")]);
    assert_contains!(
        parse(&long, &[]).err().unwrap(),
        "`Status`, of 24 bytes, cannot be used: it needs CAN FD"
    );
    assert_eq!(parse(&long, &fd).err(), None);
    assert_contains!(parse(&[("Status: 8", "Status: 65")], &fd).err().unwrap(), "64 fit");
}
