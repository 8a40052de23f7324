//! The step that asks the operator.

use std::time::Instant;

use prony::store::Outcome;
use prony_lab::runner::{Answer, Question};
use prony_sim::Pace;
use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::rig::{PATIENCE, TestBench, cause};
use crate::support::{AT_REST, elf, virtual_bench};

const ASKS: &str = "
name: Guarded
steps:
  - confirm: Is the guard closed?
  - load: {speed: 300 rpm}
  - dut: {torque: 1 Nm}
  - confirm: {text: Is it quiet?, timeout: 1 h}
";

async fn question(bench: &TestBench, number: usize) -> Question {
    let mut progress = bench.station.progress();
    let asked = progress.wait_for(|run| {
        run.as_ref().is_some_and(|run| run.question.as_ref().is_some_and(|q| q.number == number))
    });
    let run = tokio::time::timeout(PATIENCE, asked).await.unwrap().unwrap().clone();
    run.unwrap().question.unwrap()
}

#[tokio::test]
async fn a_stop_or_no_answer_ends_the_run_in_order_and_the_time_is_the_wall_clocks() {
    let bench = TestBench::ready(&virtual_bench(&[]), Pace::Max).await;
    let started = bench.try_start(ASKS, &[]).await.unwrap();
    let confirm = |id, number| bench.station.answer(id, number, Answer::Confirm, "otto");
    let drives = question(&bench, 1).await.drives;
    assert_eq!(drives, "The shaft is at rest. The DUT is off. The load is off.");
    assert!(confirm(started.id, 1).is_some());
    let drives = question(&bench, 4).await.drives;
    assert_contains!(drives, "The DUT is on and keeps 1 Nm. The load is on and keeps 300 rpm.");
    assert_eq!(confirm(started.id, 1), None, "a late answer");
    bench.station.stop("a test");
    let id = started.id;
    let run = bench.finish(started).await;
    assert_eq!((run.result.summary.outcome, cause(&run)), (Outcome::Aborted, "a test".into()));
    let confirmed = "“Is the guard closed?” was confirmed by otto";
    assert!(run.events.iter().any(|event| event.message == confirmed));
    assert_eq!(confirm(id, 4), None);
    bench.assert_at_rest();

    let plan = "{name: t, steps: [load: {speed: 300 rpm}, confirm: {text: Ok?, timeout: 1 s}]}";
    let began = Instant::now();
    let run = bench.run(plan, &[]).await;
    let wall_s = began.elapsed().as_secs_f64();
    assert_eq!(run.result.summary.outcome, Outcome::Aborted);
    assert_eq!(cause(&run), "nobody answered “Ok?” within 1 s");
    let time_s = |start| run.events.iter().find(|e| e.message.starts_with(start)).unwrap().time_s;
    // Both hold however slow the computer is.
    assert!(wall_s >= 1.0 && time_s("Aborted") - time_s("Asked") <= wall_s + 0.1);
    bench.assert_at_rest();
}

#[tokio::test]
async fn the_limits_are_watched_while_it_waits() {
    let bench = TestBench::ready(&virtual_bench(&[("3000 rpm", "100 rpm")]), Pace::Max).await;
    let run = bench.run("{name: t, steps: [dut: {torque: 8 Nm}, confirm: Ok?]}", &[]).await;
    assert_eq!(run.result.summary.outcome, Outcome::Faulted);
    assert_contains!(cause(&run), "speed");
    assert!(run.events.iter().any(|event| event.message.starts_with("Asked")));
    bench.assert_off_in_order();
}

fn workplace() -> Workplace {
    let place = Workplace::new();
    place.write("data/plans/asks.yaml", ASKS);
    place.write("data/plans/rest.yaml", AT_REST);
    place.write("data/plans/outer.yaml", "{name: Outer, steps: [include: asks]}");
    place.write("data/plans/suite.yaml", "{name: Suite, plans: [rest, outer]}");
    place
}

#[test]
fn nothing_unattended_takes_such_a_plan_and_a_refusal_pauses_the_queue() {
    let place = workplace();
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let post = |path: &str, body: Value| api.post(path, &body.to_string());
    let why = "`Outer` needs an operator, as line 1 asks “Is the guard closed?”";
    let schedule = json!({"name": "N", "cron": "0 2 * * *", "time_zone": "UTC", "bench": "virtual", "plan": "suite", "enabled": true});
    for (path, body) in [("/jobs", json!({"plans": ["suite"]})), ("/schedules", schedule)] {
        let (status, problem) = post(path, body);
        assert_eq!(status, 409);
        assert_contains!(problem["message"], why);
    }
    for flags in
        ["", &format!("--server http://{host}"), &format!("--server http://{host} --attended")]
    {
        let stderr = place.run(&format!("run suite {flags}")).expect(2).stderr;
        assert!(stderr.contains(why) && stderr.contains("no terminal"), "{stderr}");
    }
    for version in ["1", "2"] {
        place.write("f.elf", elf::with_identity(&elf::identity("f", version, "abc", "mps2-an386")));
        place.run("firmware add f.elf").expect(0);
    }
    let stderr = place.run("bisect suite --good f@1 --bad f@2").expect(2).stderr;
    assert_contains!(stderr, format!("{why}, and `prony bisect` asks nobody"));
    assert_eq!(api.get("/runs").1, json!([]));
    assert_contains!(place.run("rehearse asks").expect(0).stdout, "counts as confirmed");

    let attended = json!({"plans": ["asks"], "attended": true});
    assert_eq!(post("/jobs", attended.clone()).0, 201);
    api.until("/jobs/1", |job| job["progress"]["question"]["number"] == 1);
    assert_contains!(post("/jobs", attended).1["message"], "has to start at once");
    assert_eq!(post("/jobs", json!({"plans": ["rest"]})).0, 201);
    assert_eq!(post("/runs/1/questions/4", json!({"answer": "confirm"})).0, 409);
    assert_eq!(post("/runs/1/questions/1", json!({})).0, 422);
    assert_eq!(post("/runs/1/questions/1", json!({"answer": "refuse"})).0, 200);
    let job = api.until("/jobs/1", |job| job["state"] == "aborted");
    assert_eq!(job["cause"], "“Is the guard closed?” was refused by API");
    assert_contains!(api.get("/jobs/2").1["waiting_for"], "a question that was not confirmed");
}

#[test]
fn a_job_that_has_waited_out_a_pause_asks_nothing_more() {
    let place = workplace();
    place.write("data/plans/ask.yaml", "{name: Ask, steps: [confirm: Ready?]}");
    let (_server, host) = place.serve("--pace max");
    let api = Client::new(&host);
    let job = json!({"plans": ["ask", "asks"], "attended": true});
    assert_eq!(api.post("/jobs", &job.to_string()).0, 201);
    api.until("/jobs/1", |job| job["progress"]["question"]["number"] == 1);
    api.send("PUT", "/benches/virtual/hold", b"");
    assert_eq!(api.post("/runs/1/questions/1", r#"{"answer": "confirm"}"#).0, 200);
    let job = api.until("/jobs/1", |job| job["state"] == "aborted");
    assert_contains!(job["cause"], "“Is the guard closed?”, and the job had to wait");
    assert_eq!(job["tasks"][1]["run"], Value::Null);
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code, reason = "no safe call opens a pseudo-terminal")]
fn terminal() -> [std::fs::File; 2] {
    use std::os::fd::FromRawFd;
    use std::ptr::{null, null_mut};

    let (mut ours, mut theirs) = (0, 0);
    // SAFETY: it only fills in two descriptors, which nothing else owns.
    unsafe {
        assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null(), null()), 0);
        [ours, theirs].map(|descriptor| std::fs::File::from_raw_fd(descriptor))
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_terminal_asks_and_takes_only_an_answer_to_the_open_question() {
    use std::io::Write;

    use crate::support::program::{Running, read_until};

    let place = workplace();
    let (_server, host) = place.serve("--pace max");
    for flags in [String::new(), format!("--server http://{host} --attended")] {
        let [mut ours, theirs] = terminal();
        let mut command = place.command(&format!("run asks --json {flags}"));
        command.env("USER", "tess").stdin(theirs.try_clone().unwrap()).stderr(theirs);
        ours.write_all(b"yes 1\n").unwrap();
        let running = Running(Some(command.spawn().unwrap()));
        drop(command);
        for (prompt, typed) in [
            ("Type `yes 1`", "\n"),
            ("Type `yes 1`", "yes 1\n"),
            ("Type `yes 2`", "yes 1\n"),
            ("Type `yes 2`", "no\n"),
        ] {
            read_until(&ours, prompt);
            ours.write_all(typed.as_bytes()).unwrap();
        }
        let who = if flags.is_empty() { "tess (command line)" } else { "API" };
        let run = &running.wait().expect(3).json()[0];
        assert_eq!(run["cause"], format!("“Is it quiet?” was refused by {who}"));
    }

    let [ours, theirs] = terminal();
    let mut command = place.command(&format!("run asks --json --server http://{host} --attended"));
    let running =
        Running(Some(command.stdin(theirs.try_clone().unwrap()).stderr(theirs).spawn().unwrap()));
    drop(command);
    read_until(&ours, "Type `yes 1`");
    let api = Client::new(&host);
    let run = &api.get("/jobs?limit=1").1[0]["progress"]["run_id"];
    assert_eq!(api.post(&format!("/runs/{run}/questions/1"), r#"{"answer": "confirm"}"#).0, 200);
    read_until(&ours, "Question 1 is closed");
    api.post("/stop", "");
    running.wait().expect(3);
}
