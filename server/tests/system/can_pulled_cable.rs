//! A CAN cable is pulled behind a CANable, and plugged in again: what reaches the bus then?

use std::sync::{Arc, Mutex};

use prony_proto::can::CanFrame;
use prony_proto::can_mapping::SegmentReader;
use prony_proto::{Command, Deframer, Setpoint, ToDrive};
use prony_sim::{Pace, Role, TICK_NS};

use crate::assert_contains;
use crate::cia402::epos4;
use crate::dbc::back_to_back;
use crate::support::program::Workplace;
use crate::support::rig::{PATIENCE, TestBench, cause};
use crate::support::{UNDER_LOAD, edited, read};

const TICKS_PER_MS: u32 = 1_000_000 / TICK_NS;
/// Long enough to fill the queue, and for the drivers to try again.
const PULLED_MS: u32 = 700;
const WATCHED_MS: u32 = 400;

#[derive(Default)]
struct Wire {
    ticks: u32,
    /// From when the cable is back, each with its time in milliseconds.
    frames: Vec<(f64, CanFrame)>,
    a_drive_was_enabled: bool,
}

async fn pull_cable(text: &str) -> (String, Vec<(f64, CanFrame)>) {
    pull_cable_after(text, 0).await
}

/// Gives the trip's cause, and the frames. For `seldom_ms` before, and ever after, the host hears
/// the bus only for 50 ms in every 100.
async fn pull_cable_after(text: &str, seldom_ms: u32) -> (String, Vec<(f64, CanFrame)>) {
    let (pulled, back) = (seldom_ms * TICKS_PER_MS, (seldom_ms + PULLED_MS) * TICKS_PER_MS);
    let bench = TestBench::ready(text, Pace::Max).await;
    let started = bench.start_until(UNDER_LOAD, 2).await;
    let wire = Arc::<Mutex<Wire>>::default();
    let (seen, counted) = (wire.clone(), wire.clone());
    bench.simulation().visit(move |rig| {
        rig.can_bus(Role::Load).unwrap().tamper = Some(Box::new(move |frame| {
            let mut wire = seen.lock().unwrap();
            if let Some(ticks) = wire.ticks.checked_sub(back) {
                wire.frames.push((f64::from(ticks) / f64::from(TICKS_PER_MS), frame.clone()));
            }
            1
        }));
    });
    let (done, mut is_done) = tokio::sync::watch::channel(false);
    let mut were_on = [true; 2];
    bench.simulation().observe(move |rig| {
        let mut wire = counted.lock().unwrap();
        wire.ticks += 1;
        rig.can_bus(Role::Load).unwrap().adapter.off_the_bus = (pulled..back).contains(&wire.ticks);
        let is_unheard = seldom_ms > 0 && wire.ticks / TICKS_PER_MS % 100 >= 50;
        rig.line(Role::Load).tamper = is_unheard.then(|| Box::new(Vec::clear) as _);
        let are_on = [Role::Dut, Role::Load].map(|role| rig.is_energised(role));
        wire.a_drive_was_enabled |= (0..2).any(|at| are_on[at] && !were_on[at]);
        were_on = are_on;
        if wire.ticks == back + WATCHED_MS * TICKS_PER_MS {
            done.send_replace(true);
        }
    });
    let run = bench.finish(started).await;
    tokio::time::timeout(PATIENCE, is_done.wait_for(|done| *done)).await.unwrap().unwrap();
    let mut wire = wire.lock().unwrap();
    assert!(!wire.a_drive_was_enabled);
    (cause(&run), std::mem::take(&mut wire.frames))
}

/// The old commands on this identifier end within the adapter's first burst, and none follows.
#[track_caller]
fn assert_stop_follows(frames: &[(f64, CanFrame)], id: u32, is_stop: impl FnMut(&[u8]) -> bool) {
    let own: Vec<_> = frames.iter().filter(|(_, frame)| frame.id == id).collect();
    let stop = own.iter().map(|(_, frame)| &frame.data[..]).position(is_stop).expect("no stop");
    let old_ms = own[stop].0 - own[0].0;
    println!("0x{id:X}: {stop} old frames, for {old_ms} ms");
    assert!(stop <= 12 && old_ms < 8.0, "{stop} old frames, for {old_ms} ms");
}

#[tokio::test]
async fn a_quick_stop_waits_directly_behind_a_cia402_drives_old_commands() {
    let (cause, frames) = pull_cable(&epos4("slcan: canable")).await;
    assert_contains!(cause, "old frames and sends them when it is back");
    assert_contains!(cause, "for a moment");
    assert_stop_follows(&frames, 0x202, |data| data[0] == 0x02);
}

#[tokio::test]
async fn off_waits_directly_behind_the_old_commands_of_two_dbc_inverters() {
    for every in ["every: 10 ms", "every: 2 ms"] {
        let period = ("every: 10 ms", every);
        let (_, frames) =
            pull_cable(&back_to_back(&[("seed: 1", "seed: 1, slcan: canable"), period, period]))
                .await;
        let is_off = |data: &[u8]| data[0] & 1 == 0;
        for id in [0x110, 0x120] {
            assert_stop_follows(&frames, id, is_off);
            let own = frames.iter().filter(|(_, frame)| frame.id == id);
            assert!(own.map(|(_, frame)| is_off(&frame.data)).is_sorted());
        }
    }
}

#[tokio::test]
async fn off_that_did_not_fit_is_repeated_until_the_cable_is_back() {
    let period = ("every: 10 ms", "every: 2 ms");
    let text = back_to_back(&[("seed: 1", "seed: 1, slcan: canable"), period, period]);
    for seldom_ms in [345, 360] {
        let (cause, frames) = pull_cable_after(&text, seldom_ms).await;
        assert_contains!(cause, "no data for 160 ms");
        let own: Vec<_> = frames.iter().filter(|(_, frame)| frame.id == 0x110).collect();
        let old = own.iter().position(|(_, frame)| frame.data[0] & 1 == 0).expect("no off");
        let old_ms = own[old].0 - own[0].0;
        println!("{old} old frames, for {old_ms} ms");
        assert!(old > 12 && old_ms < 15.0, "{old} old frames, for {old_ms} ms");
    }
}

#[tokio::test]
async fn off_waits_directly_behind_our_firmwares_old_heartbeats() {
    let canable = ("\nsimulation:\n", "\nsimulation:\n  slcan: canable\n");
    let (cause, frames) =
        pull_cable(&edited(&read("test-benches/virtual-can.yaml"), &[canable])).await;
    assert_contains!(cause, "old frames and sends them when it is back");
    let (mut reader, mut deframer) = (SegmentReader::default(), Deframer::new());
    assert_stop_follows(&frames, 0x041, |data| {
        let mut messages = reader.accept(data).iter().filter_map(|&byte| deframer.push(byte));
        messages.any(|message| {
            matches!(message, Ok(ToDrive::Request { command: Command::Set(Setpoint::Off), .. }))
        })
    });
    assert_stop_follows(&frames, 0x202, |data| data[0] == 0x02);
}

#[test]
fn doctor_names_an_adapter_that_cannot_be_emptied() {
    let place = Workplace::new();
    for (adapter, is_named) in [("canable", true), ("lawicel", false)] {
        place.write("b.yaml", epos4(&format!("slcan: {adapter}")));
        let said = place.run("doctor --bench b.yaml").stdout;
        assert_eq!(
            said.contains("note  bus dyno: its adapter cannot be emptied"),
            is_named,
            "{said}"
        );
    }
}
