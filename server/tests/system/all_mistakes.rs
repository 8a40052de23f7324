//! `check` and `doctor` give all of a file's mistakes at once, and none that follows from another.
//!
//! Each line of these files that has a mistake ends in `#!` and a word of its message.

use prony_rig::bench::BenchFile;

use crate::support::program::Workplace;
use crate::support::{read, virtual_bench};

#[track_caller]
fn assert_told(files: &[(&str, &str)], command: &str) {
    let place = Workplace::new();
    let mut expected = Vec::new();
    for (name, text) in files {
        place.write(name, text);
        for (line, number) in text.lines().zip(1..) {
            let words = line.split("#!").skip(1);
            expected.extend(words.map(|word| (format!("error: {name}:{number}:"), word.trim())));
        }
    }
    let stderr = place.run(command).expect(2).stderr;
    assert_eq!(stderr.lines().count(), expected.len(), "{stderr}");
    for (line, (place, word)) in stderr.lines().zip(expected) {
        assert!(line.starts_with(&place) && line.contains(word), "{place} {word} in:\n{stderr}");
    }
}

const BENCH: &str = "\
name: my bench #! a name here
unatended: true #! `unattended`
limits:
  sped: 3000 rpm #! `speed`
  torque: 12 A #! A
  current: 12 A
  dc_link: {min: -1 V, max: 650 V, typical: 600 V} #! out of range #! `typical`
  ramp: 4000 rpm/s
stop: {ramp: 5000 rpm/s, free_shaft: spin} #! 4000 rpm/s #! `spin`
buses:
  dyno: {port: simulated, baud: 921600, bitrate: 123 kbit/s} #! bit rates
dut:
  driver: prony
  bus: dyno
  node: 99 #! out of range
  flash: {board: b, command: [x], timeout: 1 V} #! image #! V
load:
  driver: magtrol
  model: DSP9 #! `DSP9`
  port: simulated
  baud: 300 #! out of range
  torque_unit: stone #! front panel
  acept_no_watchdog: true #! `accept_no_watchdog`
instruments:
  one: {driver: telepathy} #! `telepathy`
  two: {drivr: magtrol, model: 3410, port: simulated, baud: 9600, torque_unit: Nm} #! `driver`
interlocks:
  - {channel: load_speed, max: 100 rpm}
  - {channel: winding_temp, for: -1 s, maxx: 1 V} #! out of range #! `max`
machine: {flux: 1 A, pole_pairs: 0} #! A #! out of range
plant: {frction: 1 Nm, colour: red} #! `friction` #! `colour`
accuracy: {shaft_torque: 1 %, resistance: 90 %} #! out of range
simulation:
  load: soft #! `soft`
  shaft: {friction: -1 Nm, damping: 3 V} #! out of range #! V
";

#[test]
fn every_section_of_a_bench_file_is_read_whatever_is_wrong_with_the_others() {
    assert_told(&[("b.yaml", BENCH)], "doctor --bench b.yaml");
    let plan = "name: p\nsteps: [{wiat: 1 s}] #! `wait`";
    assert_told(&[("b.yaml", BENCH), ("p.yaml", plan)], "check p.yaml --bench b.yaml");
}

#[test]
fn what_depends_on_a_wrong_limit_is_not_judged_by_a_made_up_one() {
    let text = read("test-benches/dbc-inverters.yaml")
        .replace("speed: 3000 rpm", "speed: fast #! fast\n #")
        .replace("ramp: 4000 rpm/s", "ramp: 0 rpm/s #! out of range\nramp: 2000 rpm/s #");
    assert_told(&[("b.yaml", &text)], "doctor --bench b.yaml");
}

#[test]
fn the_function_for_one_mistake_gives_the_one_that_is_found_first() {
    let error = BenchFile::parse("b.yaml", BENCH).err().unwrap();
    assert!(error.line == 2 && error.message.contains("unatended"), "{error}");
}

#[test]
fn a_plan_is_checked_against_the_bench_past_what_cannot_be_read() {
    let plan = "\
name: p
params:
  t: 1 Nmm #! Nmm
  n: 100 rpm
on_fial: stop #! `on_fail`
steps:
  - load: {speed: $n}
  - dut: {torque: $t}
  - load: {torqe: 1 Nm} #! `torque`
  - dut: {speed: 9000 rpm, ramp: -1 rpm/s} #! limit #! greater than zero
  - dut: {speed: 100 rpm}
  - for: {x: [13 Nm, 14 Nm, 15 Nm]}
    steps:
      - dut: {torque: $x} #! 13 Nm
      - wait: 5 V #! V
      - capture:
          name: c
          after: 10 ms
          measure:
            a: {metric: maen, channel: iq} #! `mean`
            b: {metric: max, channel: iqq, to: 1 s} #! `iq` #! outside
            c: {metric: max, channel: iq, min: 1 V, max: 1 s} #! V #! s
  - for: {y: [1 Nm, oops]} #! oops
    steps:
      - dut: {torque: $y}
      - settle: {channel: sped, at: 1 rpm, hold: -1 s} #! `speed` #! negative
      - steady: {speed: 100 rpm, torque: $y}
  - derive: saving
  - controller: {horizn: 1 ms, flux: 1 A} #! `horizon` #! A
  - include: absent #! absent
  - {velocity: 3} #! `velocity`
  - wait: $nobody #! `$nobody`
";
    assert_told(&[("p.yaml", plan)], "check p.yaml");
}

#[test]
fn a_suite_gives_its_own_mistakes_and_those_of_its_plans_once() {
    let inner = "name: i\nsteps:\n  - wait: soon #! soon\n  - wait: later #! later";
    let plan = "name: p\nsteps: [{include: i.yaml}, {include: i.yaml}]";
    let suite = "\
name: s
descripton: x #! `description`
plans:
  - p.yaml
  - {plan: p.yaml, firmware: [a, b], require_baseline: perhaps} #! perhaps
  - nowhere #! nowhere
  - {plan: torque-steps, params: {torque: lots}} #! lots
  - {params: {}} #! `plan` is missing
";
    assert_told(&[("i.yaml", inner), ("p.yaml", plan), ("s.yaml", suite)], "check s.yaml");
}

#[test]
fn the_list_is_cut_off_at_a_hundred() {
    let place = Workplace::new();
    place.write("p.yaml", format!("name: p\nsteps:\n{}", "- wait: soon\n".repeat(5000)));
    let stderr = place.run("check p.yaml").expect(2).stderr;
    assert_eq!(stderr.lines().count(), 101);
    assert!(stderr.ends_with("only the first 100 are listed\n"), "{stderr}");
}

#[test]
fn a_serial_dut_takes_parity_and_stop_bits() {
    let text = virtual_bench(&[("driver: prony", "driver: prony\n  parity: even\n  stop_bits: 2")]);
    assert!(BenchFile::parse("b.yaml", &text).unwrap().dut.link().ends_with(", 8E2"));
    let on_can = read("test-benches/virtual-can.yaml")
        .replace("node: 1", "node: 1\n  parity: even #! serial DUT\n  stop_bits: 2 #! serial DUT");
    assert_told(&[("b.yaml", &on_can)], "doctor --bench b.yaml");
}

#[test]
fn release_0_1_s_way_to_read_work_gives_one_mistake_a_plan() {
    use prony_lab::library::{Files, PlanSource, Work, read_bench};
    let text = "name: p\nsteps:\n- dut: {torque: 99 Nm}\n- wiat: 1 s\n- wiat: 2 s".into();
    let source = Ok((PlanSource { file: "p.yaml".into(), text }, Files::Disk));
    let bench = read_bench("virtual").unwrap().capabilities();
    let faults = Work::read(vec![source], &[], &bench).err().unwrap();
    assert!(matches!(&faults[..], [only] if only.to_string().starts_with("p.yaml:4:")));
}

#[test]
fn a_section_under_a_wrong_name_is_not_also_missed() {
    for (right, wrong) in [("buses:", "networks:"), ("simulation:", "twins:"), ("dut:", "drive:")] {
        let text = virtual_bench(&[(&format!("\n{right}"), &format!("\n{wrong} #! unknown key"))]);
        assert_told(&[("b.yaml", &text)], "doctor --bench b.yaml");
    }
}
