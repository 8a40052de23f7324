//! Runs against their baselines.

use serde_json::{Value, json};

use super::{BRIEF, regressed};
use crate::api::Client;
use crate::assert_contains;
use crate::support::program::{Workplace, measured};
use crate::support::{edited, virtual_bench};

#[test]
fn mpc_lp_regresses_from_mpc_qp_at_2400_rpm_and_mpc_qp_does_not_from_itself() {
    let place = Workplace::new();
    place.run("run torque-steps --firmware mpc-qp").expect(0);
    let worse = place.run("run torque-steps --firmware mpc-lp --baseline 1").expect(1).stdout;
    assert_contains!(worse, "Against run 1: REGRESSED");
    assert!(worse.starts_with("REGRESSED  Torque steps"), "{worse}");
    assert!(worse.lines().last().unwrap().starts_with("REGRESSED: "), "{worse}");
    assert_contains!(worse, "response at speed 2400 rpm: ");
    let same = place.run("run torque-steps --firmware mpc-qp --baseline 1").expect(0).stdout;
    assert_contains!(same, "Against run 1: no regression");
    place.run("run torque-steps --firmware mpc-qp --baseline 2").expect(0);
    assert_contains!(place.run("runs").stdout.lines().nth(2).unwrap(), "REGRESSED");

    assert_contains!(
        place.run("run timing --baseline 1").expect(2).stderr,
        "run 1 is of `Torque steps`"
    );
    assert_contains!(place.run("run timing --baseline 99").expect(2).stderr, "no run 99");
    assert_eq!(place.run("runs --json").json().len(), 4);
}

#[test]
fn twenty_unchanged_nights_raise_no_alarm_and_the_first_bad_one_does() {
    let place = Workplace::new();
    let night = |seed: u32, controller: &str| {
        let edits = [
            ("  load: speed_loop", &*format!("  seed: {seed}")),
            ("\ndut:\n", &format!("\ndut:\n  controller: {{{controller}}}\n")),
        ];
        place.write("bench.yaml", virtual_bench(&edits));
        place.run("run nightly --bench bench.yaml --json")
    };
    let first = night(0, "").expect(0).json();
    place.run("baseline pin 1 2 3").expect(0);
    for seed in 1..=20 {
        let runs = night(seed, "").expect(0).json();
        assert!(runs.len() == 3 && runs.iter().all(|run| run["regressions"] == 0), "{runs:?}");
    }

    let slower = night(21, "horizon: 3.4 ms").expect(1).json();
    assert_eq!(measured(&slower[0], "response")[1] / measured(&first[0], "response")[1], 1.2);
    assert!(regressed(&slower[0]).contains(&"response 2000".into()), "{:?}", regressed(&slower[0]));

    // Too much field weakening. None at all would also fail the torque steps at 2400 rpm.
    let lossy = [22, 23].map(|seed| night(seed, "iron_loss: 3.35 A/Vs").expect(1).json().remove(2));
    let more = measured(&lossy[0], "p_loss")[3] / measured(&first[2], "p_loss")[3];
    println!("{:.2} % more loss", 100.0 * (more - 1.0));
    assert!((1.015..1.025).contains(&more), "{more}");
    for run in &lossy {
        let mut found = run["check"]["regressions"].as_array().unwrap().iter();
        let point = json!({"speed": 2000, "torque": 8.4});
        let found = found.find(|one| one["name"] == "p_loss" && one["point"] == point);
        assert_eq!(found.expect("the loss has not regressed")["since"]["run"], lossy[0]["id"]);
    }

    let (_server, host) = place.serve("");
    let (_, trend) = Client::new(&host)
        .get(&format!("/runs/{}/trend?measurement=p_loss&point=3", lossy[1]["id"]));
    assert_eq!(
        (&trend["reference"]["id"], &trend["points"][3]["first_bad"]),
        (&json!(3), &lossy[0]["id"])
    );
    let flags = trend["points"][3]["regressed"].as_array().unwrap();
    assert_eq!((flags.len(), flags.iter().filter(|flag| **flag == true).count()), (24, 2));
}

pub const STEP: &str = "
name: Step
params: {torque: 4 Nm}
steps:
  - dut: {torque: 0 Nm}
  - capture:
      name: step
      before: 2 ms
      after: 5 ms
      do: [{dut: {torque: $torque}}]
      measure:
        response: {metric: time_to, channel: torque, level: 3.5 Nm}
        final: {metric: mean, channel: torque, from: 4 ms}
";

fn run_edited(place: &Workplace, edits: &[(&str, &str)], code: i32) -> Value {
    place.write("p.yaml", edited(STEP, edits));
    place.run("run p.yaml --bench virtual-ideal --json").expect(code).json().remove(0)
}

#[test]
fn plans_set_direction_tolerance_and_bands_and_nothing_may_vanish() {
    let place = Workplace::new();
    run_edited(&place, &[], 0);
    place.run("baseline pin 1").expect(0);
    let (more, last) = (("4 Nm}", "4.2 Nm}"), "from: 4 ms");
    assert_eq!(
        run_edited(&place, &[more], 0)["regressions"],
        0,
        "more torque is neither better nor worse"
    );
    for (keys, code) in [
        ("tolerance: 2 %", 1),
        ("tolerance: 0.3 Nm", 0),
        ("tolerance: 2 %, better: higher", 0),
        ("better: lower", 0),
        ("tolerance: 0.1 Nm, better: lower", 1),
    ] {
        let run = run_edited(&place, &[more, (last, &format!("{last}, {keys}"))], code);
        assert_eq!(regressed(&run), ["final"][..code as usize], "{keys}");
    }
    for (within, code) in [("0.1 Nm", 1), ("{within: 0.3 Nm, shift: 0.25 ms}", 0)] {
        let run = run_edited(
            &place,
            &[
                more,
                ("      measure:", &format!("      band: {{torque: {within}}}\n      measure:")),
            ],
            code,
        );
        assert_eq!(regressed(&run), ["torque band"][..code as usize], "{within}");
    }
    for (edit, name, message) in [
        (("4 Nm}", "3 Nm}"), "response", "never reaches"),
        (("final:", "last:"), "final", "no longer measures it"),
        (("mean, channel: torque", "mean, channel: iq"), "final", "pin a new one"),
    ] {
        let run = run_edited(&place, &[edit], 1);
        assert_eq!((regressed(&run), &run["verdict"]), (vec![name.into()], &json!("none")));
        assert_contains!(run["check"]["regressions"][0]["message"], message);
    }
}

#[test]
fn a_baseline_is_for_its_own_plan_parameters_and_bench_and_prefers_its_firmware() {
    let place = Workplace::new();
    place.write("p.yaml", STEP);
    let baseline_of = |flags: &str| {
        place.run(&format!("run p.yaml --json {flags}")).json()[0]["check"]["baseline"].clone()
    };
    assert!(baseline_of("").is_null());
    place.run("baseline pin 1").expect(0);
    assert_eq!(baseline_of("--firmware mpc-qp --set torque=4000mNm"), 1);
    place.run("baseline pin 2").expect(0);
    assert_eq!([baseline_of("--firmware mpc-qp"), baseline_of("")], [2, 1]);
    assert!(
        baseline_of("--set torque=5Nm").is_null() && baseline_of("--bench virtual-ideal").is_null()
    );
    assert_eq!(
        place.run("baseline pin 4 --json").expect(0).json().len(),
        2,
        "run 4 takes the place of run 1"
    );
    place.run("baseline unpin 1").expect(2);

    place.write(
        "stuck.yaml",
        "{name: t, steps: [{settle: {channel: speed, at: 99 rpm, timeout: 0.2 s}}]}",
    );
    place.run("run stuck.yaml").expect(3);
    assert_contains!(place.run("baseline pin 7").expect(2).stderr, "did not complete");
}

#[test]
fn a_suite_runs_each_plan_with_its_parameters_and_firmware_and_its_faults_name_their_line() {
    let place = Workplace::new();
    place.write("plans/step.yaml", STEP);
    place.write("plans/brief.yaml", BRIEF);
    let suite = "name: S\nfirmware: foc-pi\nplans:\n- brief.yaml\n- {plan: step.yaml, params: {torque: 5 Nm}, firmware: [mpc-lp, mpc-qp]}\n";
    place.write("plans/s.yaml", suite);
    let shown = |flags: &str| {
        let runs = place.run(&format!("run plans/s.yaml --json {flags}")).expect(0).json();
        runs.iter()
            .map(|run| format!("{} {}", run["firmware"]["name"], run["overrides"]).replace('"', ""))
            .collect::<Vec<_>>()
    };
    assert_eq!(shown(""), ["foc-pi ", "mpc-lp torque=5 Nm", "mpc-qp torque=5 Nm"]);
    assert_eq!(shown("--firmware mpc-lp --set torque=6Nm")[2], "mpc-lp torque=6 Nm");
    for (from, to, cause) in [
        ("brief.yaml", "gone.yaml", "s.yaml:4:3: cannot read"),
        ("brief.yaml", "../brief.yaml", "in or below"),
        ("brief.yaml", "s.yaml", "a suite itself"),
        ("5 Nm", "50 Nm", "s.yaml:5:10: plans/step.yaml:"),
        ("params", "parms", "did you mean `params`"),
        ("foc-pi", "newest", "the library has no such image"),
    ] {
        place.write("plans/s.yaml", edited(suite, &[(from, to)]));
        assert_contains!(place.run("run plans/s.yaml").expect(2).stderr, cause);
    }
    assert_eq!(place.run("runs --json").json().len(), 6);
}
