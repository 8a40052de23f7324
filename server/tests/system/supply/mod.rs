//! A programmable DC supply: on first and off last, its faults, and the efficiencies that it gives.

mod efficiency;
mod faults;
mod front_doors;
pub mod order;
mod trouble;

use std::sync::{Arc, Mutex};

use prony::store::Run;
use prony_sim::{Pace, Role};

use crate::support::rig::{TestBench, speed_rpm};
use crate::support::{edited, read, virtual_bench};

const EA: &str = "supply-ea-psb";
const KEYSIGHT: &str = "supply-keysight-rp";
/// The supply's place among the devices of the `virtual` bench.
const SUPPLY: usize = 2;
const BRIEF: &str =
    "{name: t, steps: [{load: {speed: 300 rpm}}, {dut: {torque: 2 Nm}}, {wait: 50 ms}]}";

/// The `supply` section of a shipped example, on a twin.
fn section(example: &str) -> String {
    let text = read(&format!("test-benches/{example}.yaml"));
    text[text.find("\nsupply:").unwrap()..].replace("tcp://supply.lab:5025", "simulated-tcp")
}

fn supplied_bench(example: &str, edits: &[(&str, &str)]) -> String {
    edited(&(virtual_bench(&[]) + &section(example)), edits)
}

/// What the plant went through since the first run's start.
#[derive(Clone, Debug, Default)]
struct Story {
    /// The link's voltage whenever a drive was switched on.
    enabled_at_v: Vec<f64>,
    /// Whenever the supply went off: the speed, and whether a drive was on.
    went_off: Vec<(f64, bool)>,
    highest_v: f64,
    were_on: [bool; 3],
}

async fn watched(text: &str) -> (TestBench, Arc<Mutex<Story>>) {
    let bench = TestBench::ready(text, Pace::Max).await;
    let story = Arc::<Mutex<Story>>::default();
    let told = story.clone();
    bench.simulation().observe(move |rig| {
        let mut story = told.lock().unwrap();
        let are_on =
            [rig.is_energised(Role::Dut), rig.is_energised(Role::Load), rig.supply_is_on()];
        let were_on = std::mem::replace(&mut story.were_on, are_on);
        // A seeded run starts the twins over, which is no switching off.
        let is_new = rig.dc_link_v < 1.0;
        if (are_on[0] && !were_on[0]) || (are_on[1] && !were_on[1]) {
            story.enabled_at_v.push(rig.dc_link_v);
        }
        if were_on[2] && !are_on[2] && !is_new {
            story.went_off.push((speed_rpm(rig), are_on[0] || are_on[1]));
        }
        story.highest_v = story.highest_v.max(rig.dc_link_v);
    });
    (bench, story)
}

#[track_caller]
fn assert_off_last(story: &Mutex<Story>) {
    let story = story.lock().unwrap();
    assert!(matches!(story.went_off[..], [(rpm, false)] if rpm.abs() < 5.5), "{story:?}");
}

fn log(run: &Run) -> String {
    Vec::from_iter(run.events.iter().map(|event| &*event.message)).join("\n")
}

/// For a bench file that ends with the supply's watchdog.
fn without_watchdog(text: &str) -> String {
    text[..text.rfind("  watchdog:").unwrap()].to_owned() + "  watchdog: none\n"
}
