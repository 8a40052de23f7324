use super::*;

fn fields(text: &str, overrides: &[(&str, &str)]) -> Vec<Field> {
    let overrides: Vec<_> = overrides.iter().map(|&(k, v)| (k.into(), v.into())).collect();
    let plan = Plan::parse("plan.yaml", text).unwrap();
    match plan.compile_all(&overrides, &bench()) {
        Ok(_) => plan.fields(&overrides),
        Err(found) => plan.fields_at_fault("plan.yaml", &overrides, &bench(), found.all()),
    }
}

fn read(name: &str, typed: &str) -> Field {
    let all = fields(&plan(&["dut: off"]), &[(name, typed)]);
    all.into_iter().find(|field| field.name == name).unwrap()
}

#[test]
fn a_bare_number_is_in_the_unit_of_the_default() {
    for (name, typed, understood) in [
        ("speeds", "1000, 2000", "1000 rpm, 2000 rpm"),
        ("speeds", "1000, 2000 rpm", "1000 rpm, 2000 rpm"),
        ("speeds", "[1000 rpm, 2 krpm]", "1000 rpm, 2000 rpm"),
        ("speeds", "1000", "1000 rpm"),
        ("speeds", "-10,-20", "-10 rpm, -20 rpm"),
        ("speeds", "1,5; 2,5", "1.5 rpm, 2.5 rpm"),
        ("speeds", "2 400 rpm", "2400 rpm"),
        ("torque", "1,5", "1.5 Nm"),
        ("torque", "0,125", "0.125 Nm"),
        ("torque", "1,2345 Nm", "1.2345 Nm"),
        ("torque", "2.400", "2.4 Nm"),
        ("torque", "4200 mNm", "4.2 Nm"),
    ] {
        assert_eq!(read(name, typed).understood.as_deref(), Some(understood), "{typed}");
    }
}

#[test]
fn decimal_commas_that_the_first_release_read_rightly_are_still_read() {
    let text =
        "{name: t, params: {n: 2, ns: [1, 2], speed: 1 rpm, speeds: [1 rpm]}, steps: [dut: off]}";
    for (name, typed, understood) in [
        ("n", "1,2345", "1.2345"),
        ("n", "0,500", "0.5"),
        ("n", "0,0010", "0.001"),
        ("ns", "1,2345; 2", "1.2345, 2"),
        ("speed", "100,1234 rpm", "100.1234 rpm"),
        ("speed", "1000,000 rpm", "1000 rpm"),
        ("speed", "1 000,125 rpm", "1000.125 rpm"),
        ("speeds", "1000,500 rpm; 5 rpm", "1000.5 rpm, 5 rpm"),
    ] {
        let field = fields(text, &[(name, typed)]).into_iter().find(|field| field.name == name);
        assert_eq!(field.unwrap().understood.as_deref(), Some(understood), "{typed}");
    }
}

#[test]
fn what_may_mean_two_things_is_refused() {
    let lists = ["1,5", "1,500", "1000,2000", "2.400", "100 200", "1, 2 krpm", "1, ,5"];
    let singles = ["1,500", "1000,2000", "1000,2000 Nm", "0,1000", "1,2000", ",5", ",5 Nm"];
    let cases = lists.map(|typed| ("speeds", typed)).into_iter();
    for (name, typed) in cases.chain(singles.map(|typed| ("torque", typed))) {
        let Field { understood, problem, .. } = read(name, typed);
        assert_eq!(understood, None, "{typed}");
        assert!(problem.as_ref().unwrap().contains("is ambiguous"), "{typed}: {problem:?}");
    }
    assert!(read("speeds", "1000 2000").problem.unwrap().contains("put a comma"));
}

#[test]
fn a_file_still_needs_its_units() {
    let included = compile(&plan(&["include: {plan: other, with: {torque: 4}}"]), &[]);
    assert!(included.unwrap_err().message.contains("`4` has no unit"));
}

#[test]
fn each_mistake_stands_at_its_field() {
    let body = "[load: {speed: $n}, capture: {name: c, after: 1 s}]";
    let text =
        plan(&["dut: {torque: $torque}", &format!("{{for: {{n: $speeds}}, steps: {body}}}")]);
    let problems = |overrides: &[(&str, &str)]| {
        let all = fields(&text, overrides).into_iter();
        all.map(|field| field.problem.unwrap_or_default()).collect::<Vec<_>>()
    };
    assert_eq!(
        problems(&[("torque", "11"), ("speeds", "0, 9000")]),
        [
            "11 Nm is past the bench's limit of 10 Nm",
            "9000 rpm is past the bench's limit of 3000 rpm"
        ]
    );
    let repeated = problems(&[("torque", "8.4"), ("speeds", "5, 5")]);
    assert!(repeated[0].is_empty() && repeated[1].contains("twice"), "{repeated:?}");
}

#[test]
fn ramps_count_for_the_duration_and_a_long_wait_is_open_ended() {
    let steps = [
        "load: {speed: 1000 rpm}",
        "wait: 2 s",
        "wait: {channel: winding_temp, below: 40 °C, hold: 5 s}",
    ];
    let rates = timing::Rates { ramp_rpm_per_s: 100.0, stop_ramp_rpm_per_s: 50.0, decimation: 1 };
    let (times, stop_s) = compile(&plan(&steps), &[]).unwrap().times(rates);
    let times: Vec<_> =
        times.iter().map(|one| (one.expected_s.round(), one.is_open_ended)).collect();
    assert_eq!((times, stop_s.round()), (vec![(10.0, false), (2.0, false), (5.0, true)], 20.0));
}
