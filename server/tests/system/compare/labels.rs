//! Runs are named by what differs between them.

use super::*;

fn setting(name: &str, value: &str) -> Setting {
    Setting { name: name.into(), value: value.into() }
}

async fn labels(records: &Records, runs: Vec<NewRun>) -> Vec<String> {
    let mut ids = Vec::new();
    for run in runs {
        ids.push(records.add(run, Vec::new()).await);
    }
    records.compare(&ids).await.runs.into_iter().map(|run| run.label).collect()
}

#[tokio::test]
async fn the_first_thing_that_differs_names_a_run() {
    let records = Records::new().await;
    type Case = (fn(&mut NewRun, &str), [&'static str; 2], [&'static str; 2]);
    let cases: [Case; 11] = [
        (|_, _| (), ["", ""], ["run 1", "run 2"]),
        (|run, it| run.firmware.name = it.into(), ["foc", "unknown"], ["foc", "drive"]),
        (|run, it| run.firmware.version = it.into(), ["1.4", "beta"], ["v1.4", "beta"]),
        (
            |run, it| run.firmware.sha256 = Some(it.repeat(32)),
            ["3f", "a0"],
            ["image 3f3f3f3", "image a0a0a0a"],
        ),
        (
            |run, it| run.firmware.commit = Some(it.into()),
            ["0123456789", "0123456789-dirty"],
            ["commit 0123456", "commit 0123456-dirty"],
        ),
        (
            |run, it| run.provenance.params = vec![setting("same", "1"), setting("speeds", it)],
            ["[0 rpm, 2400 rpm]", "[0 rpm]"],
            ["speeds 0, 2400 rpm", "speeds 0 rpm"],
        ),
        (
            |run, it| {
                let list = format!("[100 rpm, 200 rpm, 300 rpm, 400 rpm, 500 rpm, 600 rpm, {it}]");
                run.provenance.params = vec![setting("speeds", &list)];
            },
            ["700 rpm", "750 rpm"],
            ["speeds …700 rpm", "speeds …750 rpm"],
        ),
        (
            |run, it| run.provenance.controller_parameters = vec![setting("horizon", it)],
            ["1 ms", "2 ms"],
            ["horizon 1 ms", "horizon 2 ms"],
        ),
        (
            |run, it| (run.is_virtual, run.bench) = (it == "a", it.into()),
            ["a", "b"],
            ["virtual", "real"],
        ),
        (|run, it| run.bench = it.into(), ["rig A", "rig\nB"], ["rig A", "rig B"]),
        (
            |run, it| (run.plan, run.provenance.params) = (it.into(), vec![setting("n", it)]),
            ["Steps", "Map"],
            ["Steps", "Map"],
        ),
    ];
    for (change, values, expected) in cases {
        let runs = values.map(|value| run(|run| change(run, value)));
        assert_eq!(labels(&records, runs.into()).await, expected);
    }
}

#[tokio::test]
async fn a_name_grows_only_as_far_as_it_must() {
    let records = Records::new().await;
    let runs = [
        ("foc", "1.0", "1 ms"),
        ("mpc", "1.3", "1 ms"),
        ("mpc", "1.4", "1 ms"),
        ("mpc", "1.4", "2 ms"),
        ("mpc", "1.4", "2 ms"),
    ];
    let runs = runs.map(|(name, version, horizon)| {
        run(|run| {
            (run.firmware.name, run.firmware.version) = (name.into(), version.into());
            run.provenance.params = vec![setting("horizon", horizon)];
        })
    });
    let expected = [
        "foc",
        "mpc v1.3",
        "mpc v1.4, horizon 1 ms",
        "mpc v1.4, horizon 2 ms, run 4",
        "mpc v1.4, horizon 2 ms, run 5",
    ];
    assert_eq!(labels(&records, runs.into()).await, expected);
}

#[tokio::test]
async fn names_are_short_and_unique_whatever_the_runs_are_called() {
    let records = Records::new().await;
    let long = |start: &str, end: &str| format!("{start}{}{end}", "é".repeat(90));
    let firmwares = [
        (long("a", "1"), long("", "")),
        (long("a", "1"), long("x", "")),
        (long("a", "2"), String::new()),
        (long("a", "3"), String::new()),
        ("foc v1".into(), String::new()),
        ("foc".into(), "1".into()),
        ("foc".into(), "2".into()),
        (String::new(), String::new()),
    ];
    for (name, version) in firmwares {
        let named = run(|run| (run.firmware.name, run.firmware.version) = (name, version));
        records.add(named, Vec::new()).await;
    }
    let runs = records.compare(&[1, 2, 3, 4, 5, 6, 7, 8, 8, 1]).await.runs;
    let labels: std::collections::BTreeSet<_> = runs.iter().map(|run| &run.label).collect();
    assert_eq!(labels.len(), 10, "{labels:?}");
    assert!(labels.iter().all(|label| (1..=48).contains(&label.chars().count())), "{labels:?}");
}
