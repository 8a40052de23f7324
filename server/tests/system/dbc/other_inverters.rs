//! What goes on the wire, against scripted inverters behind an SLCAN adapter on loopback. An
//! ODrive's and a WaveSculptor's sections run here, with those makers' own DBC files.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use prony::store::Outcome;
use prony_proto::can::CanFrame;
use prony_sim::Pace;

use super::{back_to_back, public_files};
use crate::assert_contains;
use crate::support::rig::{PATIENCE, TestBench, cause, value};
use crate::support::{edited, read};

type Heard = Arc<Mutex<Vec<CanFrame>>>;

/// Every 5 ms, sends what `script` makes of all that the host has sent, a byte at a time.
fn scripted(
    mut script: impl FnMut(&[CanFrame]) -> Vec<CanFrame> + Send + 'static,
) -> (String, Heard) {
    let (listener, heard) = (TcpListener::bind("127.0.0.1:0").unwrap(), Heard::default());
    let (port, shared) = (format!("tcp://{}", listener.local_addr().unwrap()), heard.clone());
    std::thread::spawn(move || {
        // As the virtual devices do: on a busy computer, a stall would look like silence.
        prony_sim::prefer_this_thread();
        for mut stream in listener.incoming().map_while(Result::ok) {
            stream.set_nodelay(true).unwrap();
            let (lines, heard) = (BufReader::new(stream.try_clone().unwrap()), shared.clone());
            std::thread::spawn(move || {
                prony_sim::prefer_this_thread();
                for line in lines.split(b'\r').map_while(Result::ok) {
                    heard.lock().unwrap().extend(CanFrame::from_slcan(&line));
                }
            });
            loop {
                let frames = script(&shared.lock().unwrap());
                let mut bytes = frames.iter().flat_map(CanFrame::to_slcan);
                if bytes.any(|byte| stream.write_all(&[byte]).is_err()) {
                    break;
                }
                std::thread::sleep(Duration::from_millis(5));
            }
        }
    });
    (port, heard)
}

/// The example's DUT alone, without counters to receive, on this port.
fn alone(port: &str, edits: &[(&str, &str)]) -> String {
    let text = back_to_back(&[("simulated", port)]).replace("{counter: Counter}", "{}");
    edited(&text[..text.find("\nload:").unwrap()], edits)
}

/// All that the example's DUT reads, at rest and in this state.
fn reports(state: u8) -> Vec<CanFrame> {
    vec![
        CanFrame::standard(0x111, &[state, 0, 0, 0x16, 0x44]),
        CanFrame::standard(0x112, &[0; 8]),
        CanFrame::standard(0x113, &[0, 0x19, 0x64, 0, 0]),
        CanFrame { id: 0x18FF_5010, extended: true, data: [0; 7].into() },
    ]
}

fn obedient(heard: &[CanFrame]) -> Vec<CanFrame> {
    reports(heard.last().map_or(1, |command| 1 + (command.data[0] & 1)))
}

#[tokio::test]
async fn another_device_on_the_port_is_refused_and_sent_nothing() {
    let (port, heard) = scripted(|_| vec![CanFrame::standard(0x702, &[5])]);
    let bench = TestBench::open(&alone(&port, &[]), Pace::Realtime).await;
    let mut status = bench.station.bench.status();
    let advice = "the bus carries 0x702, so check the port";
    let told =
        status.wait_for(|s| s.devices[0].problem.as_ref().is_some_and(|p| p.contains(advice)));
    tokio::time::timeout(PATIENCE, told).await.unwrap().unwrap();
    assert_eq!(*heard.lock().unwrap(), []);
}

#[tokio::test]
async fn demands_do_not_wait_for_the_cycle_and_the_counter_has_no_gaps() {
    let (port, heard) = scripted(|heard| if heard.is_empty() { vec![] } else { obedient(heard) });
    let edits = [
        ("watchdog: 180 ms", "accept_no_watchdog: true\n  listen_first: false"),
        ("every: 10 ms", "every: 10 s"),
    ];
    let bench = TestBench::ready(&alone(&port, &edits), Pace::Realtime).await;
    let plan = "{name: t, steps: [{for: {t: {from: -10 Nm, to: 10 Nm, step: 1 Nm}}, \
                steps: [{dut: {torque: $t}}]}]}";
    assert_eq!(bench.run(plan, &[]).await.result.summary.outcome, Outcome::Completed);
    let heard = heard.lock().unwrap();
    let enabling = heard.iter().filter(|frame| frame.data[0] & 1 == 1);
    let torques: Vec<_> = enabling.map(|f| i16::from_be_bytes([f.data[1], f.data[2]])).collect();
    assert_eq!(torques, (-10..=10).chain([0]).map(|nm| nm * 100).collect::<Vec<_>>());
    assert!(heard.iter().enumerate().all(|(at, frame)| usize::from(frame.data[0] >> 4) == at % 16));
    assert_eq!(heard.last().unwrap().data[1..], [0, 0, 0, 0, 0, 0x0C, 0x1C]);
}

#[tokio::test]
async fn an_inverter_that_does_not_switch_on_or_off_faults_the_run() {
    let stuck = |heard: &[CanFrame]| reports(1 + heard.iter().any(|f| f.data[0] & 1 == 1) as u8);
    for ((port, heard), expected) in [
        (scripted(|_| reports(0)), "it does not switch on: State is Locked (0)"),
        (scripted(stuck), "it does not switch off: State is TorqueControl (2)"),
    ] {
        let bench = TestBench::ready(&alone(&port, &[]), Pace::Realtime).await;
        let run = bench.run("{name: t, steps: [{dut: {torque: 1 Nm}}]}", &[]).await;
        assert_eq!(run.result.summary.outcome, Outcome::Faulted);
        assert_contains!(cause(&run), expected);
        assert_eq!(heard.lock().unwrap().last().unwrap().data[0] & 1, 0);
    }
}

/// A bench with this section, which names this DBC file.
fn bench_with(section: &str, file: &Path, port: &str) -> String {
    let name = file.file_name().unwrap().to_str().unwrap();
    let limits = "speed: 3000 rpm, torque: 10 Nm, current: 99 A, dc_link: {min: 0 V, max: 200 V}";
    format!(
        "name: t\nlimits: {{{limits}, ramp: 1000 rpm/s}}\n\
         buses: {{can: {{port: '{port}', baud: 921600, bitrate: 500 kbit/s}}}}\n{}",
        section.replace(name, file.to_str().unwrap())
    )
}

fn floats(id: u16, values: [f32; 2]) -> CanFrame {
    CanFrame::standard(id, values.map(f32::to_le_bytes).as_flattened())
}

fn words(id: u16, values: [u32; 2]) -> CanFrame {
    CanFrame::standard(id, values.map(u32::to_le_bytes).as_flattened())
}

/// Gives what was sent, each frame once in the order of its first time, and the channel's mean.
async fn exercise(text: &str, heard: Heard, channel: &str) -> (Vec<CanFrame>, f64) {
    let plan = format!(
        "{{name: t, steps: [{{dut: {{torque: -2 Nm}}}}, {{dut: {{speed: 600 rpm}}}}, \
         {{capture: {{name: c, after: 300 ms, measure: {{m: {{metric: mean, channel: {channel}}}}}}}}}]}}"
    );
    let bench = TestBench::ready(text, Pace::Realtime).await;
    let run = bench.run(&plan, &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Completed, "{}", cause(&run));
    let mut distinct = Vec::new();
    for frame in heard.lock().unwrap().iter() {
        distinct.extend((!distinct.contains(frame)).then(|| frame.clone()));
    }
    (distinct, value(&run, "m", 0.0))
}

#[tokio::test]
#[ignore = "skipped without the public files; run scripts/test"]
async fn the_odrive_of_the_public_files_gets_its_modes_in_order_and_is_enabled_once() {
    let folder = public_files();
    let (port, heard) = scripted(|heard| {
        let state = heard.iter().rfind(|frame| frame.id == 7).map_or(1, |frame| frame.data[0]);
        vec![words(1, [0, state.into()]), floats(9, [0.0, 10.0]), floats(20, [0.0, 0.0])]
    });
    let section = include_str!("odrive-of-0.1.yaml");
    let text = bench_with(section, &folder.join("odrive/odrive-cansimple.dbc"), &port);
    let (sent, speed_rpm) = exercise(&text, heard.clone(), "speed").await;
    assert_eq!(speed_rpm, 600.0);
    let (idle, closed_loop) = (words(7, [1, 0]), words(7, [8, 0]));
    let off = [idle.clone(), floats(14, [0.0, 0.0])];
    let torque = [floats(14, [-2.0, 0.0]), words(11, [1, 1]), closed_loop.clone()];
    let speed = [floats(13, [10.0, 0.0]), words(11, [2, 1])];
    assert_eq!(sent, [&off[..], &torque, &speed].concat());
    let heard = heard.lock().unwrap();
    assert_eq!(heard.iter().filter(|frame| **frame == closed_loop).count(), 1);
    assert_eq!(heard.iter().rfind(|frame| frame.id == 7), Some(&idle));
}

#[tokio::test]
#[ignore = "skipped without the public files; run scripts/test"]
async fn the_wavesculptor_of_the_public_files_reads_a_real_log_and_gets_a_current_and_a_direction()
{
    let folder = public_files();
    let frame = |line: &str| {
        let (id, data) = line.rsplit_once(' ').unwrap().1.split_once('#').unwrap();
        CanFrame::from_slcan(format!("t{id}{}{data}", data.len() / 2).as_bytes()).unwrap()
    };
    let log = std::fs::read_to_string(folder.join("wavesculptor/candump.log")).unwrap();
    let log: Vec<_> = log.lines().map(frame).collect();
    let link_v = log.iter().filter(|frame| frame.id == 0x82);
    let link_v: Vec<_> =
        link_v.map(|f| f32::from_le_bytes(*f.data.first_chunk().unwrap())).collect();
    let mut replay = log.into_iter().cycle();
    let (port, heard) = scripted(move |_| replay.by_ref().take(2).collect());
    let manual = read("docs/devices/dbc.md");
    let mut sections = manual.split("```yaml\n").map(|rest| rest.split("```").next().unwrap());
    let section = sections.find(|section| section.contains("file: wavesculptor")).unwrap();
    let text = bench_with(section, &folder.join("wavesculptor/wavesculptor_20.dbc"), &port);
    // The log was taken with the DC link off, which no bench's limits allow.
    let (sent, mean_v) = exercise(&text.replace("u_dc", "link"), heard, "link").await;
    assert!(
        link_v.iter().any(|&v| v >= mean_v as f32) && link_v.iter().any(|&v| v <= mean_v as f32)
    );
    let (power, drive) = (floats(66, [0.0, 1.0]), |values| floats(65, values));
    let commands = [[0.0, 0.0], [-100.0, 0.05], [15.0, 0.2], [100.0, 0.0]].map(drive);
    assert_eq!(sent, [&[power][..], &commands].concat());
}
