use serde_json::{Value, json};

use super::*;
use crate::maps::{PointTable, Summary};
use crate::store::{Measurement, Provenance, RunResult, TraceInfo};

/// `capture.name`, the point as `speed=1000 rpm, repeat=1`, and the value.
type Row = (&'static str, String, Option<f64>);

fn row(name: &'static str, point: impl ToString, value: impl Into<Option<f64>>) -> Row {
    (name, point.to_string(), value.into())
}

/// Rows that follow each other at one point share a capture. `rise` has a limit of 5.
fn run(id: i64, firmware: &str, rows: &[Row]) -> Run {
    let mut traces: Vec<TraceInfo> = Vec::new();
    let mut measurements = Vec::new();
    for (name, point, value) in rows {
        let (capture, name) = name.split_once('.').unwrap();
        let (mut values, mut units) = (json!({}), json!({}));
        for (name, quantity) in point.split(", ").filter_map(|part| part.split_once('=')) {
            let (number, unit) = quantity.split_once(' ').unwrap_or((quantity, ""));
            values[name] = number.parse().unwrap();
            units[name] = unit.into();
        }
        let max = (name == "rise").then_some(5.0);
        let mut measured: Measurement = serde_json::from_value(json!({
            "name": name, "point": values, "point_units": units, "value": value, "max": max,
            "unit": if name == "efficiency" { "%" } else { "ms" },
            "uncertainty": {"total": 0.25, "scatter": 0.25, "sensors": {}, "resolution": 0},
            "verdict": Verdict::of_limits(max.map(|max| value.is_some_and(|value| value <= max))),
            "metric": if capture == "steady" { "steady" } else { "mean" }, "channel": "", "trace": 0,
            "note": value.is_none().then_some("not reached"),
        }))
        .unwrap();
        if traces.last().is_none_or(|last| last.at != measured.at) {
            traces.push(TraceInfo {
                number: traces.len() as i64 + 1,
                name: capture.into(),
                at: measured.at.clone(),
                channels: Vec::new(),
                period_s: 1.0,
                first_sample: 0,
                samples: 0,
                lost_samples: 0,
                origin_s: 0.0,
                thinned: false,
            });
        }
        measured.trace = traces.len() as i64;
        measurements.push(measured);
    }
    let summary = serde_json::from_value(json!({
        "id": id, "plan": "Sweep", "overrides": "", "bench": "virtual", "virtual": true,
        "imported": false, "firmware": {"name": firmware, "version": "1"}, "outcome": "completed",
        "verdict": "none", "is_baseline": false, "tags": [], "note": "", "started_by": "",
        "started_at": "2026-01-01T00:00:00Z", "duration_s": 1,
    }));
    let result = RunResult { summary: summary.unwrap(), measurements, check: None };
    Run { result, traces, steps: Vec::new(), events: Vec::new(), provenance: Provenance::default() }
}

fn trace<'a>(figure: &'a Figure, name: &str) -> &'a Value {
    let traces = figure.plot["data"].as_array().unwrap();
    traces.iter().find(|trace| trace["name"] == name).unwrap_or_else(|| panic!("{}", figure.plot))
}

fn titles(figures: &[Figure]) -> Vec<&str> {
    figures.iter().map(|figure| figure.title.as_str()).collect()
}

/// Each speed with each torque, and the value there.
fn grid(name: &'static str, speeds: &[f64], torques: &[f64], more: &str) -> Vec<Row> {
    let at = |speed: f64, torque: f64| {
        row(name, format!("{more}speed={speed} rpm, torque={torque} Nm"), speed + torque / 8.0)
    };
    speeds.iter().flat_map(|&speed| torques.iter().map(move |&torque| at(speed, torque))).collect()
}

#[test]
fn a_falling_sweep_is_sorted_and_has_its_gap_its_limit_and_its_failure() {
    let values = [(4, Some(6.0)), (3, Some(3.0)), (2, None), (1, Some(1.0))];
    let rows = values.map(|(speed, value)| row("step.rise", format!("speed={speed} rpm"), value));
    let figures = of_runs(&[run(7, "a", &rows)]);
    assert_eq!(titles(&figures), ["rise [ms] against speed"]);
    let line = trace(&figures[0], "rise");
    assert_eq!(line["x"], json!([1.0, 2.0, 3.0, 4.0]));
    assert_eq!(line["y"], json!([1.0, null, 3.0, 6.0]));
    assert_eq!(line["error_y"]["array"][0], 0.25);
    assert_eq!(line["customdata"][0], "7/4/rise");
    assert_eq!(trace(&figures[0], "max 5 ms")["y"], json!([5.0, 5.0]));
    assert_eq!(trace(&figures[0], "failed")["x"], json!([4.0]));
    assert_eq!(trace(&figures[0], "no value")["customdata"], json!(["7/3/rise"]));
}

#[test]
fn short_times_are_in_milliseconds_and_decades_get_a_logarithmic_axis() {
    let rows = [0.0001, 0.0007, 0.1].map(|time| row("step.id", format!("horizon={time} s"), 1.0));
    let figure = &of_runs(&[run(1, "a", &rows)])[0];
    assert_eq!(trace(figure, "id")["x"], json!([0.1, 0.7, 100.0]));
    let axis = &figure.plot["layout"]["xaxis"];
    assert_eq!([&axis["title"]["text"], &axis["type"]], ["horizon [ms]", "log"]);
}

#[test]
fn one_point_gives_no_curve_even_if_runs_differ_in_it() {
    let at = |id, speed| run(id, "a", &[row("step.rise", format!("speed={speed} rpm"), 1.0)]);
    assert!(of_runs(&[at(1, 100), at(2, 200)]).is_empty());
    assert!(of_runs(&[]).is_empty());
}

#[test]
fn repeats_lie_over_each_other_and_each_run_has_its_name() {
    let rows =
        [1, 2, 3].map(|pass| grid("step.id", &[1.0, 2.0], &[0.0], &format!("repeat={pass}, ")));
    let figures = of_runs(&[run(1, "<a>", &rows.concat()), run(2, "b", &rows[0])]);
    assert_eq!(titles(&figures), ["id [ms] against speed at torque 0 Nm"]);
    let x = json!([1.0, 2.0, null, 1.0, 2.0, null, 1.0, 2.0]);
    assert_eq!(trace(&figures[0], "&lt;a&gt;")["x"], x);
    assert_eq!(trace(&figures[0], "b")["x"], json!([1.0, 2.0]));
}

#[test]
fn captures_that_share_a_measurements_name_are_not_joined() {
    let rows = [
        row("up.id", "speed=1 rpm", 1.0),
        row("down.id", "speed=2 rpm", 2.0),
        row("up.id", "speed=3 rpm", 3.0),
        row("hold.id", "torque=1 Nm", 4.0),
        row("rest.id", "torque=2 Nm", 5.0),
    ];
    let figures = of_runs(&[run(1, "a", &rows)]);
    assert_eq!(titles(&figures), ["id in up [ms] against speed", "id in hold [ms] against torque"]);
    assert_eq!(trace(&figures[0], "up")["y"], json!([1.0, 3.0]));
    assert_eq!(trace(&figures[1], "id in hold")["y"], json!([4.0, 5.0]));
}

#[test]
fn a_second_variable_gives_lines_or_a_map_and_a_third_a_choice() {
    let at = |volts| grid("point.id", &[1.0, 2.0], &[2.0, 4.0, 8.0], &format!("u={volts} V, "));
    let runs = [run(1, "a", &[at(48), at(24)].concat())];
    let usual = of_runs(&runs);
    assert_eq!(titles(&usual), ["id [ms] against torque at u 48 V"]);
    assert_eq!(trace(&usual[0], "speed 2 rpm")["y"], json!([2.25, 2.5, 3.0]));

    let mut choice =
        Choice { view: Some(View::Map), at: vec![("u".into(), 24.0)], ..Choice::default() };
    let map = &Curves::chosen(&runs, "id", &choice).unwrap().curves[0].figures[0];
    assert_eq!(map.title, "id [ms] over torque and speed at u 24 V");
    assert_eq!(map.plot["data"][0]["z"], json!([[1.25, 1.5, 2.0], [2.25, 2.5, 3.0]]));
    assert_eq!(trace(map, "highest at 8 Nm, 2 rpm")["customdata"], json!(["1/12/id"]));

    choice.against = Some("sped".into());
    let refusal = Curves::chosen(&runs, "id", &choice).unwrap_err();
    assert_eq!(refusal, "there is no swept variable `sped`; there are: u, speed, torque");
}

#[test]
fn a_third_variable_is_shown_at_the_value_that_regressed() {
    let at = |volts| grid("point.id", &[1.0, 2.0], &[2.0, 4.0, 8.0], &format!("u={volts} V, "));
    let mut run = run(2, "a", &[at(48), at(24)].concat());
    let at = &run.result.measurements[8].at;
    let found = json!({
        "name": "id", "point": at.point, "point_units": at.point_units, "message": "", "channel": "",
    });
    run.result.check =
        serde_json::from_value(json!({"baseline": 1, "regressions": [found]})).unwrap();
    assert_eq!(titles(&of_runs(&[run])), ["id [ms] against torque at u 24 V"]);
}

#[test]
fn too_many_lines_become_a_map_or_among_runs_a_choice() {
    let values: Vec<_> = (1..=13).map(f64::from).collect();
    let runs = [1, 2].map(|id| run(id, "a", &grid("point.id", &values, &values, "")));
    assert_eq!(titles(&of_runs(&runs[..1])), ["id [ms] over torque and speed"]);
    assert_eq!(titles(&of_runs(&runs)), ["id [ms] against torque at speed 1 rpm"]);
}

#[test]
fn an_efficiency_is_not_drawn_across_zero_torque() {
    let rows = grid("steady.efficiency", &[80.0], &[-8.0, 8.0, 16.0], "");
    let figures = of_runs(&[run(1, "a", &rows)]);
    assert_eq!(trace(&figures[0], "efficiency")["y"], json!([79.0, null, 81.0, 82.0]));
}

#[test]
fn a_map_has_no_curve_beside_it_and_its_peak_is_a_valid_value() {
    let mut efficiencies = grid("steady.efficiency", &[70.0, 80.0, 90.0], &[8.0, 16.0, 24.0], "");
    (efficiencies[7].2, efficiencies[8].2) = (Some(104.0), None);
    let with_power = |one: &Row| [row("steady.p_mech", &one.1, one.2.map(|_| 1.0)), one.clone()];
    let runs = [run(1, "a", &efficiencies.iter().flat_map(with_power).collect::<Vec<_>>())];
    assert!(of_runs(&runs).is_empty());

    let map = &maps::of_run(&runs[0])[0];
    assert_eq!(trace(map, "peak at 90 rpm, 8 Nm")["customdata"], json!(["1/7/efficiency"]));
    assert_eq!(map.plot["layout"]["annotations"][0]["text"], "91.00 ± 0.25 %");
    let summary = Summary::of(&runs[0]).unwrap();
    assert_eq!(summary.peaks.iter().map(|peak| peak.measurement.trace).collect::<Vec<_>>(), [7]);
    assert_eq!((summary.points, summary.impossible, summary.missed[0].trace), (9, 1, 9));

    let (titles, rows) = PointTable::variables(&runs[0].result.measurements);
    assert_eq!(titles, ["speed [rpm]", "torque [Nm]"]);
    assert_eq!(rows[1], ["70", "16"]);
}
