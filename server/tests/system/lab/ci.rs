//! What a CI job does: reports that its tools read, the shipped examples, and bisecting.

use std::collections::HashSet;
use std::path::Path;

use prony::regression::Report;
use prony::store::RunResult;
use serde_json::{Value, json};

use super::BRIEF;
use crate::api::Client;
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
    assert_contains!(read("r.xml"), r#"tests="1" skipped="0" failures="0" errors="1""#);
    assert!(!read("r.xml").contains("speed"));
    assert_contains!(
        place.run("run odd.yaml --junit no/such/r.xml").expect(2).stderr,
        "cannot write"
    );
    assert_eq!(place.run("runs --json").json().len(), 1);
}

#[test]
#[ignore = "needs junitparser; run scripts/test"]
fn a_plan_that_runs_twice_has_other_names_the_second_time() {
    let place = Workplace::new();
    place.write("brief.yaml", BRIEF);
    place.write("other.yaml", BRIEF.replace("Brief", "Other").replace("speed:", "run:"));
    place.write("runaway.yaml", "{name: Runaway, steps: [{load: {torque: -11 Nm}}, {wait: 9 s}]}");
    place.write(
        "suite.yaml",
        "{name: S, plans: [brief.yaml, other.yaml, brief.yaml, runaway.yaml, timing, timing]}",
    );
    place.run("run suite.yaml --junit r.xml").expect(3);
    let name = |case: &Value| format!("{}: {}", case["class"], case["name"]).replace('"', "");
    let names: Vec<_> = read_as_ci_does(&place.path("r.xml")).iter().map(name).collect();
    assert_eq!(names.iter().collect::<HashSet<_>>().len(), names.len(), "{names:?}");
    for expected in [
        "Brief [mpc-lp]: speed",
        "Brief [mpc-lp] #2: speed",
        "Other [mpc-lp]: run",
        "Other [mpc-lp]: run #2",
        "Timing: run",
        "Timing #2: run",
    ] {
        assert!(names.iter().any(|name| name == expected), "{expected} in {names:?}");
    }
}

#[test]
fn two_versions_of_one_firmware_are_told_apart_by_their_versions() {
    let place = Workplace::new();
    place.write("brief.yaml", BRIEF);
    let run = place.run("run brief.yaml --json").expect(0).json().remove(0);
    let with = |(name, version): (&str, &str)| {
        let mut run: RunResult = serde_json::from_value(run.clone()).unwrap();
        run.summary.firmware.name = name.into();
        run.summary.firmware.version = version.into();
        run
    };
    let runs = [("a", "1.0"), ("b", "1.0"), ("a", "1.1"), ("a", "1.1")].map(with).into();
    let junit = Report { title: "T".into(), runs, not_run: Vec::new(), cause: None }.junit();
    let suites = junit.split("<testsuite name=\"").skip(1);
    let names: Vec<_> = suites.map(|rest| rest.split('"').next().unwrap()).collect();
    assert_eq!(names, ["Brief [a 1.0]", "Brief [b]", "Brief [a 1.1]", "Brief [a 1.1] #2"]);
}

#[test]
#[ignore = "needs junitparser; run scripts/test"]
fn bad_input_of_any_kind_gives_a_report_with_one_error() {
    let place = Workplace::new();
    place.write("plan.yaml", "{name: P, steps: [{\"<a>\\x01\\uffff\": 1 s}]}");
    place.write("suite.yaml", "{name: S, plans: [timing, nowhere, timing]}");
    place.write("bench.yaml", "name: [");
    // It is the test's own, and hangs up on every caller.
    let dead = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let unreachable = format!("timing --server http://{}", dead.local_addr().unwrap());
    std::thread::spawn(move || dead.incoming().for_each(drop));
    for (arguments, status, cause) in [
        ("plan.yaml", 2, "plan.yaml"),
        ("suite.yaml", 2, "nowhere"),
        ("timing --bench bench.yaml", 2, "bench.yaml"),
        ("torque-steps --set torque=4V", 2, "torque"),
        ("torque-steps --set torque", 2, "NAME=VALUE"),
        ("timing --firmware nothing", 2, "nothing"),
        ("timing --markdown no/such/r.md", 2, "cannot write"),
        ("timing --no-such-flag", 2, "--no-such-flag"),
        (&unreachable, 3, "cannot reach"),
    ] {
        place.write("r.xml", "an old report");
        place.run(&format!("run {arguments} --junit r.xml")).expect(status);
        let [case] = &read_as_ci_does(&place.path("r.xml"))[..] else { panic!("{arguments}") };
        assert_eq!(case["result"], "Error");
        assert_contains!(case["message"], cause);
    }
    place.run("run --junit suite.yaml").expect(2);
    assert_contains!(std::fs::read_to_string(place.path("suite.yaml")).unwrap(), "nowhere");
}

#[test]
fn a_job_that_is_too_large_is_refused_with_the_limit() {
    let place = Workplace::new();
    let (_server, host) = place.serve("--pace max");
    let padded = format!("{BRIEF}\n{}", format!("# {}\n", "x".repeat(97)).repeat(2000));
    let names: Vec<_> = (0..11).map(|number| format!("p{number}.yaml")).collect();
    for name in &names {
        place.write(name, &padded);
    }
    let refused = place.run(&format!("run {} --server http://{host}", names.join(" "))).expect(2);
    assert_contains!(refused.stderr, "a server takes up to 2 MiB");

    let api = Client::new(&host);
    let of_size = |bytes: usize| {
        let job = r#"{"plans": ["timing"]}"#;
        api.post("/job-checks", &(" ".repeat(bytes - job.len()) + job))
    };
    assert_eq!(of_size(2 << 20).0, 200);
    let (status, problem) = of_size((2 << 20) + 1);
    assert_eq!(status, 413);
    assert_contains!(problem["message"], "up to 2 MiB");
    assert_eq!(api.get("/jobs").1, json!([]));
}

#[test]
fn following_a_job_counts_every_problem_and_reads_no_measurement_twice() {
    let place = Workplace::new();
    place.write(
        "data/plans/map.yaml",
        "{name: Map, steps: [{for: {n: {from: 80 V, to: 51 V, step: -1 V}}, steps: [
            {capture: {name: c, after: 5 ms, measure: {
                good: {metric: mean, channel: speed, max: 100 rpm},
                bad: {metric: mean, channel: u_dc, max: $n}}}}]}, {wait: 1 h}]}",
    );
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    assert_eq!(api.post("/jobs", r#"{"plans": ["map"]}"#).0, 201);
    let job = api.until("/jobs/1", |job| job["tasks"][0]["problem_count"] == 30);
    let problems = job["tasks"][0]["problems"].as_array().unwrap();
    let points: Vec<_> = problems.iter().map(|it| it["point"]["n"].as_f64().unwrap()).collect();
    assert_eq!(points, Vec::from_iter((51..=70).map(f64::from)), "the last are the largest");

    // Whoever reads the measurements again stumbles over these.
    let database = rusqlite::Connection::open(place.path("data/prony.sqlite")).unwrap();
    database.execute_batch("UPDATE measurements SET verdict = 'unreadable'").unwrap();
    assert_eq!(api.get("/runs/1").0, 500);
    for (path, pointer) in [("/jobs/1", ""), ("/jobs", "/0"), ("/queues", "/0/jobs/0")] {
        let answer = api.get(path).1;
        let task = &answer.pointer(pointer).unwrap()["tasks"][0];
        assert_eq!((&task["problem_count"], &task["problems"]), (&json!(30), &json!(problems)));
    }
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

#[test]
fn a_report_never_replaces_a_plan_and_an_old_one_never_stays() {
    let place = Workplace::new();
    let read = |name: &str| std::fs::read_to_string(place.path(name)).unwrap();
    place.write("mine.yaml", "name: Mine\n");
    for flag in ["--junit", "--markdown"] {
        let said = place.run(&format!("run {flag} mine.yaml timing")).expect(2).stderr;
        assert_contains!(said, "mine.yaml is named like a plan");
        assert_eq!(read("mine.yaml"), "name: Mine\n");
    }
    place.write("r.xml", "old");
    place.run("--data elsewhere runs --junit r.xml").expect(2);
    assert_eq!(read("r.xml"), "old");
    place.run("--data elsewhere run timing --junit r.xml").expect(2);
    assert_contains!(read("r.xml"), "<error");
}
