//! What is held against what, and what is said about it.

use prony::compare::Finding::*;
use prony::compare::{Finding, LineKind, Topic, latest_runs, value_text};

use super::*;
use crate::assert_contains;

fn findings(comparison: &Comparison) -> Vec<(&str, Finding)> {
    let rows = comparison.measurements.iter();
    rows.map(|row| (row.name.as_str(), row.readings[1].finding.unwrap())).collect()
}

#[tokio::test]
async fn points_match_in_any_order_and_lone_ones_are_shown_as_such() {
    let records = Records::new().await;
    let at = |point, value| capture("step", point, vec![measurement("t", Some(value))]);
    let first = vec![at(json!({"n": 1, "m": 0}), 1.0), at(json!({"n": 2, "m": 0}), 2.0)];
    let second = vec![at(json!({"n": 3, "m": 0}), 3.0), at(json!({"m": -0.0, "n": 2.0}), 7.0)];
    let ids = [records.add(run(|_| ()), first).await, records.add(run(|_| ()), second).await];

    let comparison = records.compare(&ids).await;
    let traces: Vec<_> = comparison.captures.iter().map(|it| it.traces.clone()).collect();
    assert_eq!(traces, [[Some(1), None], [Some(2), Some(2)], [None, Some(1)]]);
    assert_eq!(findings(&comparison), [("t", Missing), ("t", Worse), ("t", New)]);
    let row = &comparison.measurements[1];
    assert_eq!((row.capture, row.readings[1].change.unwrap().difference), (Some(2), 5.0));
    assert!(comparison.warnings.is_empty() && comparison.differences.is_empty());
}

#[tokio::test]
async fn repeats_pair_in_order_and_a_renamed_capture_keeps_its_measurements() {
    let records = Records::new().await;
    let one = |name, of, value| capture(name, json!({}), vec![measurement(of, Some(value))]);
    let first =
        vec![one("up", "t", 1.0), one("up", "t", 2.0), one("down", "t", 3.0), one("a", "u", 4.0)];
    let second =
        vec![one("down", "t", 3.5), one("up", "t", 1.1), one("up", "t", 2.2), one("b", "u", 4.75)];
    let ids = [records.add(run(|_| ()), first).await, records.add(run(|_| ()), second).await];
    let rows = records.compare(&ids).await.measurements;
    let changes: Vec<_> =
        rows.iter().map(|row| row.readings[1].change.unwrap().difference).collect();
    assert_eq!(changes, [0.1, 0.2, 0.5, 0.75]);
}

#[tokio::test]
async fn every_kind_of_change_is_told_apart() {
    let records = Records::new().await;
    let cases = [
        ("slower", Some(5.0), Some(6.0), Worse),
        ("faster", Some(5.0), Some(4.0), Better),
        ("same", Some(5.0), Some(5.4), WithinNoise),
        ("neutral", Some(5.0), Some(9.0), Changed),
        ("gone", Some(5.0), None, Vanished),
        ("come", None, Some(5.0), Appeared),
        ("never", None, None, NoValue),
        ("other", Some(5.0), Some(1.0), Redefined),
    ];
    let before = cases.map(|(name, value, ..)| measurement(name, value));
    let mut after = cases.map(|(name, _, value, _)| measurement(name, value));
    after[3].better = None;
    after[7].metric = "settling".into();
    records.add(run(|_| ()), plain(before.into())).await;
    records.add(run(|_| ()), plain(after.into())).await;
    let comparison = records.compare(&[1, 2]).await;
    assert_eq!(findings(&comparison), cases.map(|(name, .., finding)| (name, finding)));
    assert_contains!(comparison.runs[1].tally_text(), "1 worse, 1 vanished, 1 better");
}

#[tokio::test]
async fn sensor_errors_cancel_on_one_bench_only() {
    let records = Records::new().await;
    let measured = |value| plain(vec![measurement("t", Some(value))]);
    records.add(run(|_| ()), measured(100.0)).await;
    let changes: [fn(&mut NewRun); 4] = [
        |run| run.provenance.devices[0].serial_number = "another DUT".into(),
        |run| run.provenance.devices[1].serial_number = "another load".into(),
        |run| run.bench = "other".into(),
        |run| run.is_virtual = true,
    ];
    for change in changes {
        records.add(run(change), measured(102.0)).await;
    }
    let comparison = records.compare(&[1, 2, 3, 4, 5]).await;
    let readings = &comparison.measurements[0].readings[1..];
    let found: Vec<_> = readings.iter().map(|reading| reading.finding.unwrap()).collect();
    assert_eq!(found, [Worse, WithinNoise, WithinNoise, WithinNoise]);
    // Two scatters of 0.3, and the 0.2 by which the sensor's 10 % differs.
    assert!((readings[0].change.unwrap().noise - 0.22f64.sqrt()).abs() < 1e-9);
    assert_contains!(
        comparison.warnings.join("\n"),
        "virtual (run 5) is virtual, and real, rig (run 1) is real."
    );
    assert_contains!(
        comparison.warnings.join("\n"),
        "(run 3) and real, rig (run 1) were not measured with the same"
    );
}

#[tokio::test]
async fn everything_else_that_differs_is_listed() {
    let records = Records::new().await;
    let setting = |name: &str, value: &str| Setting { name: name.into(), value: value.into() };
    let file = |text: &str| Attachment { name: "part.yaml".into(), text: text.into() };
    let first = run(|run| {
        run.provenance.params = vec![setting("torque", "1 Nm"), setting("same", "1")];
        run.provenance.controller_parameters = vec![setting("horizon", "2 ms")];
        run.provenance.attachments = vec![file("a\n")];
    });
    let second = run(|run| {
        run.firmware.version = "2".into();
        let provenance = &mut run.provenance;
        provenance.prony_version = "2".into();
        provenance.plan_text = "name: Steps\r\nwait: 2 s\r\n".into();
        provenance.bench_text += "limit: 3 A\n";
        provenance.params = vec![setting("same", "1"), setting("torque", "2 Nm")];
        provenance.controller_parameters = vec![setting("horizon", "3 ms")];
        provenance.attachments = vec![file("b\n")];
        provenance.devices[1].model = "servo".into();
    });
    records.add(first, Vec::new()).await;
    records.add_ending(second, Vec::new(), Outcome::Aborted).await;
    let comparison = records.compare(&[1, 2]).await;

    let rows = comparison.differences.iter().map(|row| {
        let values: Vec<_> = row.values.iter().flatten().cloned().collect();
        format!("{} {}: {}", row.topic, row.name, values.join(" | "))
    });
    let expected = [
        "Firmware version: 1 | 2",
        "Parameter torque: 1 Nm | 2 Nm",
        "Device Load: brake, serial no. 1 | servo, serial no. 1",
        "Prony version: 1 | 2",
        "Controller horizon: 2 ms | 3 ms",
    ];
    assert_eq!(rows.collect::<Vec<_>>(), expected);
    let edits = comparison.files.iter().flat_map(|file| {
        let changed = file.lines.iter().filter(|line| line.kind != LineKind::Same);
        changed.map(|line| (file.topic, format!("{}{}", line.kind.sign(), line.text)))
    });
    let expected = [
        (Topic::Plan, "-wait: 1 s"),
        (Topic::Plan, "+wait: 2 s"),
        (Topic::Bench, "+limit: 3 A"),
        (Topic::Attachment, "-a"),
        (Topic::Attachment, "+b"),
    ];
    assert_eq!(edits.collect::<Vec<_>>(), expected.map(|(topic, text)| (topic, text.into())));
    assert_eq!(comparison.warnings[0], "v2 (run 2) did not complete: it was stopped.");
    assert_contains!(
        comparison.warnings[2],
        "in: plan, parameters, bench, attached files, devices,"
    );
}

#[tokio::test]
async fn the_ports_that_virtual_devices_happened_to_get_are_no_difference() {
    let records = Records::new().await;
    for (is_virtual, port) in [(true, 3), (true, 41), (false, 3), (false, 41)] {
        let text = format!("dut: {{port: /dev/pts/{port}}}\nport: tcp://127.0.0.1:{port}\n");
        records
            .add(
                run(|run| (run.is_virtual, run.provenance.bench_text) = (is_virtual, text)),
                Vec::new(),
            )
            .await;
    }
    assert_eq!(records.compare(&[1, 2]).await.files.len(), 0);
    assert_eq!(records.compare(&[3, 4]).await.files.len(), 1);
}

#[tokio::test]
async fn firmware_versions_stand_for_their_latest_completed_runs_on_one_bench() {
    let records = Records::new().await;
    let history = [
        ("1", "rig", false, Outcome::Completed),
        ("2", "rig", false, Outcome::Completed),
        ("1", "rig", false, Outcome::Completed),
        ("2", "rig", false, Outcome::Faulted),
        ("2", "rig", true, Outcome::Completed),
        ("3", "rig", true, Outcome::Completed),
        ("2", "other", false, Outcome::Completed),
        ("3", "other", false, Outcome::Completed),
    ];
    for (version, bench, is_virtual, outcome) in history {
        let run = run(|run| {
            (run.bench, run.is_virtual) = (bench.into(), is_virtual);
            run.firmware.version = version.into();
            run.firmware.commit = Some(format!("abcdef{version}99"));
        });
        records.add_ending(run, Vec::new(), outcome).await;
    }
    records
        .add(run(|run| (run.plan, run.provenance.plan_file) = ("B".into(), "b".into())), Vec::new())
        .await;

    let latest = async |plan, firmwares: [&str; 2], bench| {
        let found = latest_runs(&records.store, plan, &firmwares.map(Into::into), bench).await;
        found.map_or_else(|error| error.to_string(), |ids| format!("{ids:?}"))
    };
    assert_eq!(latest("Steps", ["foc@1", "FOC@2"], None).await, "[3, 2]");
    assert_eq!(latest("my-steps", ["abcdef2", "1"], None).await, "[2, 3]");
    assert_eq!(latest("steps", ["2", "3"], None).await, "[7, 8]");
    assert_eq!(latest("Steps", ["2", "3"], Some("rig")).await, "[5, 6]");
    assert_contains!(
        latest("Steps", ["1", "3"], Some("rig")).await,
        "`3` last ran on the virtual bench `rig`"
    );
    assert_contains!(latest("Steps", ["foc", "foc@3"], None).await, "tell them apart");
    assert_contains!(latest("Steps", ["1", "abcdef"], None).await, "one of: foc@1, foc@2, foc@3");
    assert_contains!(latest("Stepz", ["1", "2"], None).await, "did you mean `Steps`?");
    assert_contains!(latest("Steps", ["1", "2"], Some("rug")).await, "did you mean `rig`?");
}

#[test]
fn a_value_is_shown_to_its_uncertainty_and_never_across_its_limit() {
    let mut measured = measurement("t", Some(12.0004));
    assert_eq!(value_text(&measured), "12.0 ± 1.2 ms");
    measured.max = Some(12.0);
    assert_eq!(value_text(&measured), "12.0004 ± 1.2 ms");
}
