//! Plans against what a bench's equipment can do, and the steps that serve a real rig.

use super::*;

fn brake_bench() -> Capabilities {
    let brake = Abilities { motoring: false, watchdog_s: None, ..Abilities::full(0.2) };
    Capabilities { load: Some(brake), ..bench() }
}

fn on(bench: &Capabilities, steps: &[&str]) -> Result<Program> {
    Plan::parse("plan.yaml", &plan(steps))?.compile(&[], bench)
}

#[track_caller]
fn assert_refused(result: Result<Program>, place: &str, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.starts_with(place) && message.contains(cause), "{message}");
}

#[test]
fn a_brake_is_never_asked_to_turn_the_shaft() {
    for steps in [
        &["dut: {torque: 0 Nm}", "load: {speed: 500 rpm}", "wait: 1 s"][..],
        &["dut: {torque: -2 Nm}", "load: {speed: 500 rpm}"],
        &["dut: {speed: 500 rpm}", "load: {torque: -2 Nm}", "wait: 1 s"],
        &[
            "dut: off",
            "load: {speed: 500 rpm}",
            "capture: {name: c, after: 1 s}",
            "dut: {torque: 2 Nm}",
        ],
    ] {
        assert_refused(on(&brake_bench(), steps), "plan.yaml:5:", "brake");
        assert!(on(&bench(), steps).is_ok());
    }
    for steps in [
        &["load: {speed: 500 rpm}", "dut: {torque: 2 Nm}", "wait: 1 s"][..],
        &["dut: {speed: -500 rpm}", "load: {torque: -2 Nm}", "wait: 1 s"],
        &["load: {speed: 0 rpm}", "dut: {torque: -2 Nm}", "wait: 1 s"],
    ] {
        assert!(on(&brake_bench(), steps).is_ok(), "{steps:?}");
    }
}

#[test]
fn a_mode_that_a_drive_lacks_is_refused() {
    let bench = Capabilities { dut: Abilities { speed: false, ..Abilities::full(0.2) }, ..bench() };
    assert_refused(on(&bench, &["dut: {speed: 1 rpm}"]), "plan.yaml:4:", "no speed mode");
}

#[test]
fn a_tare_needs_a_transducer_and_both_drives_off() {
    let program = on(&bench(), &["tare: Shaft_Torque"]).unwrap();
    assert_eq!(
        program.steps[0].action,
        Action::Tare { channel: "shaft_torque".into(), over_s: 0.5 }
    );
    assert_refused(on(&bench(), &["tare: torque"]), "plan.yaml:4:", "no torque transducer");
    assert_refused(
        on(&bench(), &["load: {speed: 0 rpm}", "tare: shaft_torque"]),
        "plan.yaml:5:",
        "off",
    );
}

#[test]
fn a_wait_for_a_temperature_is_one_sided() {
    let program = on(&bench(), &["wait: {channel: winding_temp, below: 40 °C}"]).unwrap();
    let Action::Settle(wait) = &program.steps[0].action else { panic!("not a wait") };
    assert_eq!((wait.band(), wait.hold_s, wait.timeout_s), (f32::MIN..=40.0, 0.0, 3600.0));
    assert_refused(on(&bench(), &["wait: {channel: winding_temp}"]), "plan.yaml:4:", "below");
    assert_refused(
        on(&bench(), &["wait: {channel: winding_temp, above: 4 A}"]),
        "plan.yaml:4:",
        "unit",
    );
}

fn including(steps: &[&str]) -> Result<Program> {
    let load = |_: &str, name: &str| {
        let steps = match name {
            "spin" => "[{for: {speed: $speeds}, steps: [{load: {speed: $speed}}]}]".into(),
            "loop" => "[{include: loop}]".into(),
            "peek" => "[{dut: {torque: $torque}}]".into(),
            _ if name.starts_with('x') => {
                format!("[{}]", format!("{{include: x{name}}}, ").repeat(9))
            }
            _ => return Err("no such file".to_owned()),
        };
        Ok((
            format!("{name}.yaml"),
            format!("name: Inner\nparams: {{speeds: [7 rpm]}}\nsteps: {steps}"),
        ))
    };
    Plan::parse_with("plan.yaml", &plan(steps), &load)?.compile(&[], &bench())
}

#[test]
fn an_included_plan_takes_parameters_and_keeps_its_own_defaults() {
    let program =
        including(&["include: spin", "include: {plan: spin, with: {speeds: $speeds}}"]).unwrap();
    let steps: Vec<_> = program.steps.iter().map(|step| (step.line, step.label.as_str())).collect();
    assert_eq!(
        steps,
        [(4, "Inner: Load to 7 rpm"), (5, "Inner: Load to 0 rpm"), (5, "Inner: Load to 1000 rpm")]
    );
    assert_eq!(program.includes.len(), 1);
}

#[test]
fn a_bad_include_is_refused_where_it_goes_wrong() {
    assert_refused(including(&["include: nothing"]), "plan.yaml:4:", "no such file");
    assert_refused(
        including(&["include: {plan: spin, with: {sped: 1 rpm}}"]),
        "plan.yaml:4:",
        "speeds",
    );
    assert_refused(
        including(&["include: {plan: spin, with: {speeds: 9000 rpm}}"]),
        "spin.yaml:3:",
        "limit",
    );
    assert_refused(including(&["include: peek"]), "peek.yaml:3:", "$torque");
    assert_refused(including(&["include: loop"]), "loop.yaml:3:", "itself");
    assert_refused(including(&["include: x"]), "x", "nested");
}
