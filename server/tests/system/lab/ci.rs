//! What a CI job does: reports that its tools read, the shipped examples, and bisecting.

use std::path::Path;

use serde_json::Value;

use super::BRIEF;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{python, repository};

fn read_as_ci_does(path: &Path) -> Vec<Value> {
    serde_json::from_value(python("read_ci.py", &[path.to_str().unwrap()])).unwrap()
}

#[test]
#[ignore = "needs junitparser; run scripts/test"]
fn junitparser_finds_a_case_a_point_and_tells_failures_from_faults() {
    let place = Workplace::new();
    place.write("odd.yaml", BRIEF.replace("Brief", "'<b>&\"]]>'").replace("max:", "min:"));
    place.write("runaway.yaml", "{name: Runaway, steps: [{load: {torque: -11 Nm}}, {wait: 9 s}]}");
    place.run("run torque-steps --firmware mpc-qp").expect(0);
    place.run("run torque-steps odd.yaml runaway.yaml timing --baseline 1 --junit r.xml").expect(3);
    let cases = read_as_ci_does(&place.path("r.xml"));
    let case = |class: &str, name: &str| {
        let found = cases.iter().find(|case| {
            case["class"].as_str().unwrap().starts_with(class) && case["name"] == name
        });
        found
            .map(|case| format!("{} {}", case["result"], case["message"]))
            .unwrap_or_else(|| panic!("{cases:?}"))
    };
    assert_eq!(
        cases.iter().filter(|case| case["class"] == "Torque steps [mpc-lp]").count(),
        3 * 8 + 1
    );
    assert_contains!(
        case("Torque steps", "response at speed 2400 rpm"),
        "\"Failure\" \"regressed: "
    );
    assert_contains!(case("Torque steps", "final at speed 0 rpm"), "Passed");
    assert_contains!(case("<b>&\"]]>", "speed"), "is below the limit of 100 rpm");
    assert_contains!(case("Runaway", "run"), "Error");
    assert_contains!(case("Timing", "run"), "Error");
}

#[test]
fn the_markdown_summary_keeps_names_as_text_and_no_old_report_survives() {
    let place = Workplace::new();
    place.write("odd.yaml", BRIEF.replace("Brief", "'<b>|[x](y) @all'").replace("max:", "min:"));
    place.run("run odd.yaml --markdown r.md --junit r.xml").expect(1);
    let read = |name| std::fs::read_to_string(place.path(name)).unwrap();
    assert_contains!(read("r.md"), "## &lt;b&gt;\\|\\[x\\](y) @\u{200b}all: FAILED");
    assert_contains!(read("r.md"), "- **speed** ");
    place.run("run gone.yaml --junit r.xml").expect(2);
    assert_eq!(read("r.xml"), "");
    assert_contains!(
        place.run("run odd.yaml --junit no/such/r.xml").expect(2).stderr,
        "cannot write"
    );
    assert_eq!(place.run("runs --json").json().len(), 1);
}

/// Build N of the test image, with one of its faults or `-`. Builds differ in their hashes.
fn detuned(build: u8, fault: char) -> Vec<u8> {
    const MARK: &[u8] = b"detuning:-";
    let mut image = std::fs::read(repository("target/firmware/detuned.elf"))
        .expect("run scripts/build-firmware detuned");
    let at = image.windows(MARK.len()).position(|bytes| bytes == MARK).unwrap();
    image[at + MARK.len() - 1] = fault as u8;
    image.push(build);
    image
}

#[test]
#[ignore = "needs QEMU and the images; run scripts/test"]
fn bisect_finds_a_slower_and_a_lossier_controller_among_eight_versions() {
    let loss = "efficiency-map --set speeds=2000rpm --set torques=4.2Nm --set over=2s";
    for (fault, first_bad, plan, problem) in [
        ('s', 3, "torque-steps --set speeds=2000rpm", "response at speed 2000 rpm"),
        ('l', 6, loss, "p_loss at"),
    ] {
        let place = Workplace::new();
        let add = |build| {
            place.write("image.elf", detuned(build, if build < first_bad { '-' } else { fault }));
            let added = place.run("firmware add image.elf --json").expect(0).json();
            added[0]["sha256"].as_str().unwrap().to_owned()
        };
        let hashes: Vec<_> = (1..=8).map(add).collect();
        let bisect = |good: usize, bad: usize| {
            let (good, bad) = (&hashes[good - 1], &hashes[bad - 1]);
            place.run(&format!("bisect {plan} --good {good} --bad {bad} --json"))
        };
        let found = bisect(1, 8).expect(0).json().remove(0);
        assert_eq!(found["first_bad"]["sha256"], hashes[usize::from(first_bad) - 1]);
        assert_contains!(found["problems"], problem);
        assert!(place.run("runs --json").json().len() <= 5);
        if fault == 's' {
            assert_contains!(bisect(1, 2).expect(2).stderr, "no worse");
            assert_contains!(bisect(8, 1).expect(2).stderr, "before the bad one");
            let newest = place
                .run("run torque-steps --set speeds=0rpm --firmware detuned@newest --json")
                .expect(0)
                .json();
            assert_eq!(newest[0]["firmware"]["sha256"], hashes[7]);
        }
    }
}

#[test]
#[ignore = "needs QEMU, the images and junitparser; run scripts/test"]
fn the_commands_of_the_ci_examples_upload_an_image_and_exit_with_its_status() {
    let (lab, checkout) = (Workplace::new(), Workplace::new());
    let (_server, host) = lab.serve("--pace max");
    let suite = "{name: N, plans: [{plan: torque-steps, params: {speeds: [2000 rpm]}}]}";
    checkout.write("test-plans/nightly.yaml", suite);
    let program = Path::new(env!("CARGO_BIN_EXE_prony")).parent().unwrap();
    for (example, build, fault, code, summary) in
        [("gitlab-ci", 1, '-', 0, "prony.md"), ("github-actions", 2, 's', 1, "step.md")]
    {
        checkout.write("build/drive.elf", detuned(build, fault));
        let [command] = &read_as_ci_does(&repository(&format!("examples/ci/{example}.yml")))[..]
        else {
            panic!()
        };
        let mut shell = crate::support::seeded("sh");
        shell
            .args(["-c", command.as_str().unwrap()])
            .current_dir(&checkout.0)
            .env("PATH", program.display().to_string() + ":/usr/bin:/bin");
        let output = shell
            .envs([
                ("PRONY_SERVER", &*format!("http://{host}")),
                ("PRONY_BENCH", "virtual"),
                ("GITHUB_STEP_SUMMARY", "step.md"),
            ])
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(code), "{output:?}");
        let failures = read_as_ci_does(&checkout.path("prony.xml"))
            .iter()
            .any(|case| case["result"] == "Failure");
        assert_eq!(failures, code == 1);
        assert_contains!(std::fs::read_to_string(checkout.path(summary)).unwrap(), "detuned");
        lab.run("baseline pin 1").expect(0);
    }
}
