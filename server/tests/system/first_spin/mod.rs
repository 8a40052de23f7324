//! The guided first spin, on right and wrong benches. Each is judged by the plant's true state too.

mod command_line;
mod reverse;
mod signs_and_scales;
mod watchdogs;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use prony_rig::bench::first_spin::{Finding, Grade, SpinSettings, first_spin};
use prony_rig::bench::{BUILT_IN_BENCHES, BenchState};
use prony_sim::{Pace, Rig, Role};
use tokio::sync::watch;

use crate::support::rig::{TestBench, speed_rpm};
use crate::support::{edited, read, seed_series};

/// With the limits of these benches, the spin's speed is 150 rpm, and it stops at twice that.
const HARMLESS_RPM: f64 = 300.0;

#[derive(Default)]
struct Truth {
    fastest_rpm: f64,
    most_dut_nm: f64,
    most_load_nm: f64,
}

struct Spun {
    findings: Vec<Finding>,
    truth: Truth,
    state: BenchState,
}

/// Two DBC inverters, as DUT and load.
fn inverters(edits: &[(&str, &str)]) -> String {
    let text = read("test-benches/dbc-inverters.yaml").replace("/dev/ttyACM0", "simulated");
    edited(&(text + "\nsimulation: {sensors: {current_noise: 10 mA}}\n"), edits)
}

/// The bench file without a key and the deeper lines below it.
fn without(text: &str, key_line: &str) -> String {
    let indent = |line: &str| line.len() - line.trim_start().len();
    let mut lines: Vec<_> = text.lines().collect();
    let start =
        lines.iter().position(|line| line.split('#').next().unwrap().trim_end() == key_line);
    let start = start.unwrap();
    let below =
        lines[start + 1..].iter().take_while(|line| indent(line) > indent(key_line)).count();
    lines.drain(start..=start + below);
    lines.join("\n")
}

async fn spin(text: &str) -> Spun {
    spin_with(text, |_, _| {}).await
}

/// `each_tick` may change the rig, and abort the spin.
async fn spin_with(
    text: &str,
    each_tick: impl FnMut(&mut Rig, &watch::Sender<Option<String>>) + Send + 'static,
) -> Spun {
    spin_on(&TestBench::open(text, Pace::Max).await, each_tick).await
}

async fn spin_on(
    test: &TestBench,
    each_tick: impl FnMut(&mut Rig, &watch::Sender<Option<String>>) + Send + 'static,
) -> Spun {
    spin_one_way_or_both(test, false, each_tick).await
}

async fn spin_one_way_or_both(
    test: &TestBench,
    is_one_way: bool,
    mut each_tick: impl FnMut(&mut Rig, &watch::Sender<Option<String>>) + Send + 'static,
) -> Spun {
    let (truth, (abort, aborted)) = (Arc::<Mutex<Truth>>::default(), watch::channel(None));
    let seen = truth.clone();
    test.simulation().observe(move |rig| {
        each_tick(rig, &abort);
        let mut seen = seen.lock().unwrap();
        seen.fastest_rpm = seen.fastest_rpm.max(speed_rpm(rig).abs());
        seen.most_dut_nm = seen.most_dut_nm.max(rig.plant.air_gap_torque_nm().abs());
        seen.most_load_nm = seen.most_load_nm.max(rig.plant.load_torque_nm().abs());
    });
    let bench = test.station.bench.clone();
    let work = async move || {
        bench.connected(Duration::from_secs(5)).await;
        let settings = SpinSettings::new(bench.file(), None, None).unwrap().one_way(is_one_way);
        let mut findings = Vec::new();
        first_spin(&bench, settings, aborted, &mut |finding| findings.push(finding)).await;
        (findings, bench.status().borrow().state)
    };
    let spun = test.station.bench.on_simulated_clock(seed_series(), None, work).await;
    let (findings, state) = spun.unwrap();
    let truth = std::mem::take(&mut *truth.lock().unwrap());
    let Truth { fastest_rpm, most_dut_nm, most_load_nm } = truth;
    println!("{fastest_rpm:.0} rpm, DUT {most_dut_nm:.1} Nm, load {most_load_nm:.1} Nm");
    for finding in &findings {
        println!("{:?}: {}", finding.grade, finding.text);
    }
    let is_on = |rig: &mut Rig| rig.is_energised(Role::Dut) || rig.is_energised(Role::Load);
    assert!(!test.simulation().visit(is_on), "a drive is left on");
    assert!(fastest_rpm < HARMLESS_RPM && most_dut_nm < 3.6);
    Spun { findings, truth, state }
}

impl Spun {
    fn texts(&self, grade: Grade) -> Vec<&str> {
        self.findings
            .iter()
            .filter(|found| found.grade == grade)
            .map(|found| &*found.text)
            .collect()
    }

    /// It has one finding of this grade for each of these, which has all of its words.
    #[track_caller]
    fn assert(&self, grade: Grade, expected: &[&[&str]]) {
        let texts = self.texts(grade);
        assert_eq!(texts.len(), expected.len(), "{texts:#?}");
        for (text, words) in texts.iter().zip(expected) {
            assert!(words.iter().all(|word| text.contains(word)), "{words:?} in: {text}");
        }
    }

    #[track_caller]
    fn assert_passed(&self, checks: usize) {
        self.assert(Grade::Fix, &[]);
        self.assert(Grade::Unchecked, &[]);
        assert_eq!((self.texts(Grade::Good).len(), self.state), (checks, BenchState::Idle));
        assert!((145.0..180.0).contains(&self.truth.fastest_rpm));
    }
}

#[tokio::test]
async fn the_virtual_bench_passes() {
    spin(BUILT_IN_BENCHES[0].1).await.assert_passed(13);
}

#[tokio::test]
async fn the_ideal_bench_passes() {
    spin(BUILT_IN_BENCHES[1].1).await.assert_passed(13);
}

#[tokio::test]
async fn the_bench_on_one_can_bus_passes() {
    spin(BUILT_IN_BENCHES[2].1).await.assert_passed(13);
}

#[tokio::test]
async fn the_bench_with_a_brake_passes() {
    spin(BUILT_IN_BENCHES[3].1).await.assert_passed(7);
}

#[tokio::test]
async fn a_dut_with_only_torque_is_checked_against_a_brake() {
    spin(&without(BUILT_IN_BENCHES[3].1, "    speed:")).await.assert(Grade::Fix, &[]);
}

#[tokio::test]
async fn a_dut_with_only_speed_has_its_torque_reading_checked_by_the_load() {
    spin(&without(&inverters(&[]), "    torque:")).await.assert_passed(10);
}

#[tokio::test]
async fn without_a_load_what_cannot_be_checked_stays_open() {
    let spun = spin(&without(&inverters(&[]), "load:")).await;
    spun.assert(Grade::Fix, &[]);
    spun.assert(Grade::Unchecked, &[&["tachometer"], &["scale of the DUT's torque"]]);
    assert!(spun.texts(Grade::Good).iter().any(|text| text.contains("the DUT stopped within")));
    assert!(spun.truth.fastest_rpm < 65.0);
}

#[tokio::test]
async fn an_abort_stops_the_shaft_and_nothing_starts_again() {
    let text = inverters(&[]);
    let spun = spin_with(&text, |rig, abort| {
        if speed_rpm(rig) > 30.0 {
            abort.send_replace(Some("Ctrl-C".into()));
        }
    });
    let spun = spun.await;
    spun.assert(Grade::Fix, &[&["stopped on Ctrl-C"]]);
    assert!(spun.truth.fastest_rpm < 35.0 && spun.texts(Grade::Good).is_empty());
}

#[tokio::test]
async fn torque_alone_does_not_let_a_light_free_shaft_run_away() {
    let light = "{machine: {iron_loss: 0 A/Vs}, shaft: {dut_inertia: 0.0005 kg·m², \
                 load_inertia: 0.000001 kg·m², friction: 0.01 Nm}, sensors:";
    let text = without(&without(&inverters(&[("{sensors:", light)]), "load:"), "    speed:");
    let spun = spin(&text).await;
    spun.assert(Grade::Fix, &[]);
    assert!(spun.truth.fastest_rpm < 75.0 && spun.truth.most_dut_nm < 0.2);
}

#[tokio::test]
async fn a_dut_that_is_silent_without_its_supply_passes() {
    use crate::supply::order::{depend_on_link, inverter_bench};
    let test = TestBench::open(&inverter_bench("silent"), Pace::Max).await;
    depend_on_link(&test, true);
    spin_on(&test, |_, _| {}).await.assert_passed(7);
}
