//! The driver against scripted drives, on a paused clock.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use prony_base::{Limits, Role, Setpoint, document};
use tokio::sync::{mpsc, watch};
use tokio::time::{Interval, sleep};

use super::section::{self, Setting, drive_keys};
use super::{Frame, Link, MappedDevice, Mapping, Message, Outgoing, Wiring};
use crate::devices::dbc::Database;
use crate::devices::{Demand, DeviceError, Driver, Report, Reporter, Wires};

/// Each signal has a byte of its own.
const DBC: &str = r#"
BO_ 1 Command: 8 Host
 SG_ Enable : 0|8@1+ (1,0) [0|0] "" Drive
 SG_ Forward : 8|8@1+ (1,0) [0|0] "" Drive
 SG_ Torque : 16|8@1+ (1,0) [0|0] "Nm" Drive
 SG_ DcOn : 24|8@1+ (1,0) [0|0] "" Drive
BO_ 2 Status: 8 Drive
 SG_ Enabled : 0|8@1+ (1,0) [0|0] "" Host
 SG_ DcReady : 8|8@1+ (1,0) [0|0] "" Host
 SG_ Speed : 16|8@1+ (1,0) [0|0] "rpm" Host
 SG_ Sum : 56|8@1+ (1,0) [0|0] "" Host
"#;

const WITH_DIRECTION: &str = "
watchdog: 500 ms
channels: {speed: Status.Speed}
enabled: Status.Enabled
send: {Command: {every: 10 ms}}
commands:
  off: {Command: {Enable: 0, Forward: 1}}
  torque:
    Command:
      {Enable: 1, DcOn: 1, Torque: {setpoint: magnitude}, Forward: {positive: 1, negative: 0}}
";

const STAGES: &str = "
  switch_on:
    - {send: {Command: {DcOn: 1}}, until: Status.DcReady, within: 300 ms}
    - {send: {Command: {DcOn: 1, Enable: 1}}, until: Status.Enabled}
  switch_off:
    - {send: {Command: {DcOn: 1, Enable: 1}}, for: 40 ms}
    - {send: {Command: {DcOn: 1}}, until: {signal: Status.Enabled, is: 0}, within: 200 ms}
";

/// Enable, Forward, Torque and DcOn.
type Command = [u8; 4];
/// Gives Enabled and DcReady, from the commands so far.
type Script = fn(&[Command]) -> [u8; 2];

#[derive(Clone)]
struct Scripted {
    script: Script,
    /// Each command once, however often it is repeated.
    commands: Arc<Mutex<Vec<Command>>>,
}

struct ScriptedLink(Scripted, Interval);

impl std::fmt::Display for Scripted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a script")
    }
}

impl Wiring for Scripted {
    const DRIVER: &'static str = "scripted";

    type Link = ScriptedLink;

    async fn open(&self, _: bool) -> Result<ScriptedLink, DeviceError> {
        Ok(ScriptedLink(self.clone(), tokio::time::interval(Duration::from_millis(10))))
    }
}

impl Link for ScriptedLink {
    fn send(&mut self, _: &Outgoing, data: Vec<u8>) {
        let mut commands = self.0.commands.lock().unwrap();
        commands.push(*data.first_chunk().unwrap());
        commands.dedup();
    }

    fn withdraw(&mut self) -> Vec<Frame> {
        Vec::new()
    }

    async fn receive(&mut self) -> Result<Option<Frame>, DeviceError> {
        self.1.tick().await;
        let [enabled, dc_ready] = (self.0.script)(&self.0.commands.lock().unwrap());
        let data = vec![enabled, dc_ready, 0, 0, 0, 0, 0, enabled + dc_ready + 128];
        Ok(Some(Frame { id: 2, extended: false, data }))
    }

    fn place_of(&self, message: &Message) -> String {
        message.id.to_string()
    }

    fn advice(&self, _: bool) -> Option<String> {
        None
    }
}

fn mapping(dbc: &str, section: &str) -> Result<Mapping, String> {
    mapping_as(Role::Dut, dbc, section)
}

fn mapping_as(role: Role, dbc: &str, section: &str) -> Result<Mapping, String> {
    let (database, root) =
        (Database::parse("f.dbc", dbc).unwrap(), document::parse("b.yaml", section).unwrap());
    let limits = Limits {
        speed_rpm: 100.0,
        torque_nm: 10.0,
        current_a: 10.0,
        dc_link_min_v: 0.0,
        dc_link_max_v: 100.0,
        ramp_rpm_per_s: 100.0,
    };
    let setting = Setting { messages: &database.messages, limits, role, is_polled: false };
    let fields = root.fields(drive_keys!("driver")).unwrap();
    section::read(&fields, setting).map_err(|errors| errors.to_string())
}

#[derive(Clone, Copy)]
enum Step {
    /// As a plan's step, which may enable.
    Start(f64),
    /// As a point of a ramp.
    Follow(f64),
    Stop,
    Off,
    WaitMs(u64),
}

/// Gives what the drive was sent, and each refusal, fault, warning and loss.
async fn play(section: &str, script: Script, steps: &[Step]) -> (Vec<Command>, Vec<String>) {
    let drive = Scripted { script, commands: Arc::default() };
    let device = MappedDevice::new(drive.clone(), mapping(DBC, section).unwrap(), String::new());
    let off = Demand { serial: 0, setpoint: Setpoint::Off, may_enable: false, stops: 0 };
    let (demands, (sender, mut reports)) = (watch::Sender::new(off), mpsc::unbounded_channel());
    let mut wires = Wires {
        demand: demands.subscribe(),
        requests: mpsc::unbounded_channel().1,
        consumed: watch::channel(None).1,
        reports: Reporter { place: 0, sender },
    };
    let bench = async {
        for &step in [Step::WaitMs(50)].iter().chain(steps).chain(&[Step::WaitMs(3000)]) {
            let (setpoint, may_enable, stops) = match step {
                Step::Start(torque_nm) => (Setpoint::TorqueNm(torque_nm), true, 0),
                Step::Follow(torque_nm) => (Setpoint::TorqueNm(torque_nm), false, 0),
                Step::Stop => (Setpoint::TorqueNm(0.0), false, 1),
                Step::Off => (Setpoint::Off, false, 0),
                Step::WaitMs(ms) => {
                    sleep(Duration::from_millis(ms)).await;
                    continue;
                }
            };
            demands.send_modify(|last| {
                *last = Demand {
                    serial: last.serial + 1,
                    setpoint,
                    may_enable,
                    stops: last.stops + stops,
                };
            });
        }
    };
    let mut troubles = Vec::new();
    tokio::select! {
        biased;
        Err(error) = device.serve(&mut wires) => troubles.push(error.to_string()),
        () = bench => {}
    }
    while let Ok((_, report)) = reports.try_recv() {
        if let Report::Refused(text)
        | Report::Warning(text)
        | Report::State { fault: Some(text), .. } = report
        {
            troubles.push(text);
        }
    }
    let commands = drive.commands.lock().unwrap().clone();
    (commands, troubles)
}

/// A change of direction while it is enabled locks it out until it is disabled.
fn locks_out(commands: &[Command]) -> [u8; 2] {
    let enabled: Vec<_> = commands.iter().rev().take_while(|command| command[0] == 1).collect();
    let is_on = !enabled.is_empty() && enabled.iter().all(|command| command[1] == enabled[0][1]);
    [is_on.into(), commands.last().map_or(0, |command| command[3])]
}

const OFF: Command = [0, 1, 0, 0];
use Step::*;

#[tokio::test(start_paused = true)]
async fn zero_keeps_the_direction() {
    let steps = [Start(-1.0), WaitMs(100), Stop, WaitMs(100), Off];
    let sent = vec![OFF, [1, 0, 1, 1], [1, 0, 0, 1], OFF];
    assert_eq!(play(WITH_DIRECTION, locks_out, &steps).await, (sent, vec![]));
}

#[tokio::test(start_paused = true)]
async fn a_reversal_goes_through_off_also_in_a_ramp_and_without_a_report_of_the_state() {
    let steps = [Start(2.0), WaitMs(100), Follow(-1.0), WaitMs(4), Follow(-3.0)];
    for section in [WITH_DIRECTION, &WITH_DIRECTION.replace("enabled: Status.Enabled", "")] {
        let sent = vec![OFF, [1, 1, 2, 1], OFF, [1, 0, 3, 1]];
        assert_eq!(play(section, locks_out, &steps).await, (sent, vec![]));
    }
    let live = WITH_DIRECTION.replace("negative: 0", "negative: 0, while_on: true");
    let (sent, troubles) = play(&live, locks_out, &steps).await;
    assert_eq!(sent[2], [1, 0, 1, 1]);
    assert_eq!(troubles, ["it left the enabled state by itself: Enabled is 0"]);
}

#[tokio::test(start_paused = true)]
async fn a_stop_at_any_moment_of_a_reversal_enables_nothing_afterwards() {
    let section = format!("{WITH_DIRECTION}{STAGES}");
    for ms in 1..200 {
        let steps = [Start(2.0), WaitMs(200), Follow(-1.0), WaitMs(ms)];
        let (whole, _) = play(&section, locks_out, &steps).await;
        let (sent, troubles) = play(&section, locks_out, &[&steps[..], &[Stop]].concat()).await;
        let last = *sent.last().unwrap();
        // Only one that had come through may stay on, at zero torque.
        assert!(
            last == OFF || (last == [1, 0, 0, 1] && sent.starts_with(&whole)),
            "{ms}: {sent:?}"
        );
        // One that is on already goes through `switch_off`, which only takes things away.
        let before = whole.iter().zip(&sent).take_while(|(whole, sent)| whole == sent).count();
        for pair in sent[before - 1..].windows(2) {
            let ([was_enabled, .., had_dc], [enable, _, torque, dc_on]) = (pair[0], pair[1]);
            assert!(enable <= was_enabled && dc_on <= had_dc && torque == 0, "{ms}: {sent:?}");
        }
        assert!(troubles.is_empty(), "{ms}: {troubles:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_reversal_that_fails_in_a_ramp_is_a_fault() {
    let only_forward =
        |commands: &[Command]| [commands.last().map_or(0, |last| last[0] & last[1]), 0];
    let mut steps = vec![Start(2.0), WaitMs(100)];
    steps.extend([Follow(-1.0), WaitMs(4)].repeat(400));
    let (sent, troubles) = play(WITH_DIRECTION, only_forward, &steps).await;
    assert_eq!(sent[3..], [[1, 0, 1, 1], OFF]);
    assert_eq!(troubles[0], "while reversing, it does not switch on: Enabled is 0");
}

#[tokio::test(start_paused = true)]
async fn stages_go_in_order_and_have_the_direction_of_their_command() {
    let steps = [Start(-2.0), WaitMs(200), Off];
    let (dc_on, enabled) = ([0, 0, 0, 1], [1, 0, 0, 1]);
    let sent = vec![OFF, dc_on, enabled, [1, 0, 2, 1], enabled, dc_on, OFF];
    assert_eq!(play(&format!("{WITH_DIRECTION}{STAGES}"), locks_out, &steps).await, (sent, vec![]));
}

#[tokio::test(start_paused = true)]
async fn a_stage_that_does_not_end_refuses_the_start_and_does_not_hold_up_the_end() {
    let section = format!("{WITH_DIRECTION}{STAGES}");
    let (sent, troubles) = play(&section, |_| [0, 0], &[Start(2.0)]).await;
    assert_eq!(sent, [OFF, [0, 1, 0, 1], OFF]);
    let cause = "it does not switch on: after 300 ms in stage 1 of `switch_on`, DcReady is 0";
    assert_eq!(troubles, [cause]);

    let follows_dc_on = |commands: &[Command]| [commands.last().map_or(0, |last| last[3]); 2];
    let (sent, troubles) = play(&section, follows_dc_on, &[Start(2.0), WaitMs(200), Off]).await;
    assert_eq!(sent.last(), Some(&OFF));
    let warning =
        "after 200 ms in stage 2 of `switch_off`, Enabled is 1; going on to switch it off";
    assert_eq!(troubles, [warning]);
}

#[tokio::test(start_paused = true)]
async fn a_drive_that_drops_out_while_it_winds_down_is_not_started_again() {
    let section = format!("{WITH_DIRECTION}{STAGES}");
    let drops_out = |commands: &[Command]| match commands {
        [.., [1, _, 2, 1], [1, _, 0, 1]] => [0, 1],
        _ => locks_out(commands),
    };
    let (sent, _) = play(&section, drops_out, &[Start(2.0), WaitMs(200), Off]).await;
    assert_eq!(sent[3..], [[1, 1, 2, 1], [1, 1, 0, 1], OFF]);
}

#[test]
fn what_would_let_the_shaft_go_or_hide_a_running_drive_is_refused() {
    let load = WITH_DIRECTION
        .replace("speed: Status.Speed", "load_speed: Status.Speed, load_torque: Command.Torque")
        .replace("negative: 0", "negative: 0, while_on: false");
    assert!(mapping_as(Role::Load, DBC, &load).err().unwrap().contains("must not let go"));

    let blind = WITH_DIRECTION
        .replace("enabled: Status.Enabled", "")
        .replace("Status.Speed", "Status.Speed, sum: {signal: Status.Sum, when_off: 0}");
    assert!(mapping(DBC, &blind).err().unwrap().contains("this needs `enabled`"));
}

#[test]
fn a_prefix_counts_before_a_unit_of_direct_current() {
    for (unit, amperes) in [("Adc", 1.0), ("mA_dc", 1e-3), ("µAdc", 1e-6)] {
        let dbc = DBC.replace("56|8@1+ (1,0) [0|0] \"", &format!("56|8@1+ (1,0) [0|0] \"{unit}"));
        let section = WITH_DIRECTION.replace("Status.Speed", "Status.Speed, iq: Status.Sum");
        assert_eq!(mapping(&dbc, &section).unwrap().feedback.readings[1].scale, amperes, "{unit}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_frame_with_a_wrong_checksum_is_no_data() {
    let checked = |add| {
        format!(
            "{WITH_DIRECTION}receive: {{Status: {{checksum: {{signal: Sum, kind: sum, add: {add}}}}}}}"
        )
    };
    assert_eq!(
        play(&checked(128), locks_out, &[Start(1.0)]).await,
        (vec![OFF, [1, 1, 1, 1]], vec![])
    );
    let cause =
        "no data for 160 ms: the checksum of `Status` is 0x80, where the bench file's gives 0x7F";
    assert_eq!(play(&checked(127), locks_out, &[Start(1.0)]).await, (vec![], vec![cause.into()]));
}

#[test]
fn checksums_cover_the_bytes_that_their_keys_say() {
    let data = [0x12, 0x34, 0x56, 0x78, 0x9A, 0xBC, 0xD2, 0xF3];
    let crc8 = |algorithm, bytes: &[u8]| u64::from(crc::Crc::<u8>::new(algorithm).checksum(bytes));
    let ccitt = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);
    for (bits, keys, expected) in [
        ("56|8", "kind: sum, add: 128", 0xBC),
        ("56|8", "kind: sum, before: [id, length]", 0x3C + 0x23 + 0x01 + 8),
        ("56|8", "kind: sum, negate: true", 0xC4),
        ("56|8", "kind: sum, xor_out: 0xFF, bytes: [1, 2]", 0x75),
        ("56|8", "kind: xor", 0xFC),
        ("56|4", "kind: nibble_xor", 0xC),
        (
            "56|4",
            "kind: nibble_sum, before: id, negate: true, add: 8",
            (8u64.wrapping_sub(108 + 6)) & 15,
        ),
        (
            "56|8",
            "kind: crc8, polynomial: 0x1D, start: 0xFF, xor_out: 0xFF",
            crc8(&crc::CRC_8_SAE_J1850, &data[..7]),
        ),
        (
            "0|8",
            "kind: crc8_sae_j1850_zero, before: [0x23, 1]",
            crc8(&crc::CRC_8_GSM_A, &[&[0x23, 1], &data[1..]].concat()),
        ),
        (
            "0|8",
            "kind: crc8_autosar, after_by_counter: [9, 8, 7, 6]",
            crc8(&crc::CRC_8_AUTOSAR, &[&data[1..], &[7]].concat()),
        ),
        (
            "0|16",
            "kind: crc16_ccitt_false, after: [0x34, 0x12]",
            ccitt.checksum(&[&data[2..], &[0x34, 0x12]].concat()).into(),
        ),
    ] {
        let dbc = format!(
            "{DBC}BO_ 291 Other: 8 Host\n SG_ Check : {bits}@1+ (1,0) [0|0] \"\" Drive\n \
             SG_ Count : 48|2@1+ (1,0) [0|0] \"\" Drive"
        );
        let other =
            format!("send: {{Other: {{counter: Count, checksum: {{signal: Check, {keys}}}}}, ");
        let mapping = mapping(&dbc, &WITH_DIRECTION.replace("send: {", &other)).unwrap();
        let Outgoing { message, checksum, .. } = &mapping.commands.messages[0];
        assert_eq!(checksum.as_ref().unwrap().of(message, &data), expected, "{keys}");
    }
}

#[test]
fn stages_that_a_stop_could_not_wait_for_or_that_never_end_are_refused() {
    for (from, to, cause) in [
        ("within: 200 ms", "within: 900 ms", "1000 ms in all"),
        (", for: 40 ms", "", "say what ends this stage"),
        ("for: 40 ms", "for: 40 ms, within: 30 ms", "longer than `for`"),
        ("{DcOn: 1}}, until: Status.DcReady", "{Torque: setpoint}}, for: 1 ms", "only `torque`"),
    ] {
        let errors = mapping(DBC, &format!("{WITH_DIRECTION}{}", STAGES.replace(from, to)));
        let errors = errors.err().expect(to);
        assert!(errors.contains(cause) && errors.lines().count() == 1, "{errors}");
    }
}
