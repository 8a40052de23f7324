//! The size of a change, the order of changes, and what may be concluded from them.

use super::*;

/// Of runs that have these measurements and differ in their firmware.
async fn compared(before: Vec<Measurement>, after: Vec<Measurement>) -> Comparison {
    let records = Records::new().await;
    records.add(run(|_| ()), plain(before)).await;
    records.add(run(|run| run.firmware.version = "2".into()), plain(after)).await;
    records.compare(&[1, 2]).await
}

fn conclusion(comparison: &Comparison) -> &str {
    &comparison.runs[1].conclusion.as_ref().unwrap().text
}

#[tokio::test]
async fn changes_are_in_per_cent_where_that_means_something_and_the_largest_comes_first() {
    let cases = [
        ("same", "ms", 5.0, Some(5.25), Some(5.0)),
        ("warmer", "°C", 20.0, Some(40.0), None),
        ("slower", "ms", 10.0, Some(12.0), Some(20.0)),
        ("deeper", "A", -4.0, Some(-7.0), Some(-75.0)),
        ("error", "%", 2.0, Some(8.0), Some(300.0)),
        ("from_zero", "ms", 0.1, Some(9.0), None),
        ("gone", "ms", 5.0, None, None),
    ];
    let of =
        |name, unit: &str, value| Measurement { unit: unit.into(), ..measurement(name, value) };
    let before = cases.map(|(name, unit, value, ..)| of(name, unit, Some(value)));
    let after = cases.map(|(name, unit, _, value, _)| of(name, unit, value));
    let comparison = compared(before.into(), after.into()).await;

    let rows = &comparison.measurements;
    let percents: Vec<_> = rows.iter().map(|row| row.readings[1].change_percent).collect();
    assert_eq!(percents, cases.map(|(.., percent)| percent));
    let order: Vec<_> = comparison.largest_first.iter().map(|&at| &rows[at].name).collect();
    assert_eq!(order, ["gone", "from_zero", "error", "deeper", "slower", "warmer", "same"]);
    assert_eq!(rows[4].readings[1].change_text(), "+6.00 ± 0.73 points");
    assert_eq!(conclusion(&comparison), "Worse in 5, better in 1");
    let extremes = comparison.extremes(1).into_iter().map(|(_, text)| text).collect::<Vec<_>>();
    assert_eq!(extremes, ["deeper -75 % (step)", "gone vanished (step)"]);
}

#[tokio::test]
async fn what_chance_explains_among_many_measurements_is_no_conclusion() {
    // The noise of these changes is 0.43.
    let forty = |changed: usize, value| {
        let one = |n| measurement(&format!("t{n}"), Some(if n < changed { value } else { 5.0 }));
        (0..40).map(one).collect::<Vec<_>>()
    };
    let cases = [
        (2, 5.5, "No clear difference"),
        (1, 6.0, "Worse in 1, better in none"),
        (20, 4.5, "Better in 20, worse in none"),
    ];
    for (changed, value, expected) in cases {
        assert_eq!(conclusion(&compared(forty(0, 5.0), forty(changed, value)).await), expected);
    }
    let none = compared(forty(0, 5.0), Vec::new()).await;
    assert_eq!(conclusion(&none), "No measured value in common");
}

#[tokio::test]
async fn a_warning_withholds_the_conclusion_of_the_runs_that_it_is_about() {
    let records = Records::new().await;
    let tuned = |version: &str, torque: &str, gain: &str| {
        run(|run| {
            let setting =
                |name: &str, value: &str| Setting { name: name.into(), value: value.into() };
            run.firmware.version = version.into();
            run.provenance.params = vec![setting("torque", torque)];
            run.provenance.controller_parameters = vec![setting("gain", gain)];
        })
    };
    let measured = |value| plain(vec![measurement("t", Some(value))]);
    records.add(tuned("1", "1 Nm", "1"), measured(10.0)).await;
    for run in [tuned("2", "1 Nm", "2"), tuned("1", "1 Nm", "2"), tuned("2", "2 Nm", "1")] {
        records.add(run, measured(5.0)).await;
    }
    records.add_ending(tuned("2", "1 Nm", "1"), measured(1.0), Outcome::Faulted).await;

    let leanings = async |ids: &[i64]| {
        let runs = json!(records.compare(ids).await.runs);
        json!(Vec::from_iter((1..ids.len()).map(|at| &runs[at]["conclusion"]["leaning"])))
    };
    assert_eq!(
        leanings(&[1, 2, 3, 4, 5]).await,
        json!(["better", "better", "doubtful", "doubtful"])
    );
    assert_eq!(leanings(&[5, 1, 2]).await, json!(["doubtful", "doubtful"]));
    assert!(records.compare(&[1, 4]).await.extremes(1).is_empty());
}

#[tokio::test]
async fn an_emulated_board_is_another_cause_only_of_the_time_that_a_step_takes() {
    for (channel, warnings) in [("torque", 0), ("step_time", 1)] {
        let records = Records::new().await;
        for image in [None, Some("0682eb5d".to_owned())] {
            let run = run(|run| {
                run.is_virtual = true;
                run.provenance.devices[0].model = format!("{image:?}");
                run.firmware.sha256 = image;
            });
            let measured = Measurement { channel: channel.into(), ..measurement("t", Some(1.0)) };
            records.add(run, plain(vec![measured])).await;
        }
        assert_eq!(records.compare(&[1, 2]).await.warnings.len(), warnings);
    }
}
