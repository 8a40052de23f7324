//! What good plans compile to.

use super::*;

fn action(step: &str) -> Action {
    compile(&plan(&[step]), &[]).unwrap().steps.remove(0).action
}

fn measure(keys: &str) -> Measure {
    let Action::Capture(mut capture) = action(&measuring(keys)) else { panic!("not a capture") };
    capture.measurements.remove(0)
}

fn points(sweep: &str, overrides: &[(&str, &str)]) -> Vec<Vec<f64>> {
    let text = plan(&[&format!("{{for: {sweep}, steps: [wait: 1 ms]}}")]);
    let steps = compile(&text, overrides).unwrap().steps;
    steps.iter().map(|step| step.point.iter().map(|one| one.value).collect()).collect()
}

#[test]
fn every_example_in_the_manual_compiles() {
    let programs = manual_examples().into_iter().map(|text| compile(&text, &[]).unwrap());
    assert_eq!(programs.map(|program| program.steps.len()).collect::<Vec<_>>(), [15, 17, 3, 41, 4]);
}

#[test]
fn torque_steps_unroll_with_an_override() {
    let program = compile(&manual_examples()[0], &[("torque", "4,2Nm")]).unwrap();
    assert_eq!(program.params, [Param { name: "torque".into(), value: "4.2 Nm".into() }]);
    let labels: Vec<_> = program.steps[5..10].iter().map(|step| step.label.as_str()).collect();
    assert_eq!(
        labels,
        [
            "DUT to 0 Nm",
            "Load to 2000 rpm",
            "Settle speed at 2000 rpm",
            "Wait 20 ms",
            "Capture step"
        ]
    );

    let step = &program.steps[14];
    assert_eq!(step.line, 12);
    assert_eq!(step.point, [Coordinate { name: "speed".into(), value: 2400.0, unit: Unit::RPM }]);
    let Action::Capture(capture) = &step.action else { panic!("not a capture") };
    assert_eq!((capture.before_s, capture.after_s), (0.005, 0.03));
    let setpoint = Setpoint::TorqueNm(4.2);
    assert_eq!(capture.commands, [Command { drive: Drive::Dut, setpoint, ramp_per_s: None }]);
    let transition = Transition { initial: None, target: 4.2 };
    let response = Measure {
        name: "response".into(),
        channel: "torque".into(),
        metric: Metric::TimeTo(Level { transition, percent: 90.0 }),
        from_s: None,
        to_s: Some(0.03),
        unit: Unit::MILLISECOND,
        expected: Expectation {
            max: Some(12.0),
            better: Some(Better::Lower),
            ..Expectation::default()
        },
    };
    assert_eq!(capture.measurements[0], response);
}

#[test]
fn grids_change_their_first_key_slowest() {
    assert_eq!(
        points("{speed: $speeds, torque: [$torque, -$torque]}", &[]),
        [[0.0, 8.4], [0.0, -8.4], [1000.0, 8.4], [1000.0, -8.4]]
    );
}

#[test]
fn ranges_are_free_of_float_noise_and_never_pass_their_end() {
    let range = |keys: &str| points(&format!("{{x: {{{keys}}}}}"), &[]).concat();
    let through_zero = [-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3];
    assert_eq!(range("from: -0.3 Nm, to: 0.3 Nm, step: 100 mNm"), through_zero);
    assert_eq!(range("from: 0 rpm, to: 1 krpm, step: 400 rpm"), [0.0, 400.0, 800.0]);
    assert_eq!(range("from: 3, to: 1, step: 1"), [3.0, 2.0, 1.0]);
    assert_eq!(range("from: 3, to: 1, step: -1"), [3.0, 2.0, 1.0]);
    assert_eq!(range("from: 0, to: 0, step: 1"), [0.0]);
}

#[test]
fn list_overrides_are_read_as_typed() {
    for text in ["0.5 rpm, 2 krpm", "[0.5rpm,2000rpm]", "0,5 rpm; 2000 rpm;"] {
        assert_eq!(points("{speed: $speeds}", &[("speeds", text)]), [[0.5], [2000.0]]);
    }
    assert_eq!(points("{speed: $speeds}", &[("Speeds", "7 rpm")]), [[7.0]]);
}

#[test]
fn displayed_defaults_can_be_given_back() {
    let text = &manual_examples()[3];
    let params = Plan::parse("f", text).unwrap().params;
    let overrides: Vec<_> = params.iter().map(|p| (p.name.as_str(), p.value.as_str())).collect();
    assert_eq!(compile(text, &overrides).unwrap(), compile(text, &[]).unwrap());
}

#[test]
fn a_point_tells_captures_apart_and_ends_with_its_capture() {
    let at = |speed| format!("capture: {{name: c, after: 1 s, point: {{speed: {speed}}}}}");
    let steps = compile(&plan(&[&at("1 krpm"), &at("2 krpm"), "wait: 1 s"]), &[]).unwrap().steps;
    assert_eq!(steps[1].point[0].to_string(), "speed = 2000 rpm");
    assert!(steps[2].point.is_empty());
}

#[test]
fn values_on_a_limit_are_allowed_in_any_unit() {
    let (drive, setpoint) = (Drive::Load, Setpoint::SpeedRpm(-3000.0));
    assert_eq!(
        action("load: {speed: -50 rev/s, ramp: 5 krpm/s}"),
        Action::Command(Command { drive, setpoint, ramp_per_s: Some(5000.0) })
    );
    assert_eq!(
        action("controller: {Horizon: 500 us}"),
        Action::Controller(vec![("horizon".into(), 0.0005)])
    );
}

#[test]
fn settle_bands() {
    let within = |keys: &str| match action(&format!("settle: {{{keys}}}")) {
        Action::Settle(settle) => settle.within,
        other => panic!("{other:?}"),
    };
    assert_eq!(within("channel: speed, at: -2000 rpm, within: 1 %"), 20.0);
    assert_eq!(within("channel: speed, at: 2000 rpm"), 40.0);
    assert_eq!(within("channel: speed, at: 0 rpm"), 5.0);
    assert_eq!(within("channel: efficiency, at: 50 %, within: 1 %"), 1.0);
}

#[test]
fn limits_choose_the_unit_of_a_deviation() {
    let transition = Transition { initial: None, target: 0.0 };
    let relative = measure("metric: overshoot, channel: speed, target: 0 rpm, max: 1 %");
    assert_eq!(relative.metric, Metric::Overshoot(transition, Scale::Percent));
    assert_eq!(relative.unit, Unit::PERCENT);
    let absolute = measure("metric: steady_error, channel: speed, target: 0 rpm, max: 1 rev/s");
    assert_eq!(absolute.metric, Metric::SteadyError(transition, Scale::Absolute));
    assert_eq!((absolute.unit, absolute.expected.max), (Unit::RPM, Some(60.0)));
}

#[test]
fn an_absolute_level_is_its_own_target() {
    let transition = Transition { initial: Some(0.0), target: -2.0 };
    assert_eq!(
        measure("metric: time_to, channel: id, level: -2 A, initial: 0 A").metric,
        Metric::TimeTo(Level { transition, percent: 100.0 })
    );
}
