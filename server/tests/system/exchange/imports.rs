//! CSV files as runs. The layouts of instruments are tested beside the reader.

use serde_json::json;

use super::*;
use crate::api::Client;
use crate::assert_contains;

#[tokio::test]
async fn our_own_csv_comes_back_exactly_and_is_never_a_pass() {
    let place = Workplace::new();
    let store = record_awkward_run(&place, 1000).await;
    let stream = store.trace(1, 0).await.unwrap();
    let stored = store.samples(1, &stream, stream.range()).await.unwrap();
    for (id, style) in [(2, ""), (3, "--decimal-comma")] {
        place.run(&format!("export 1 --format csv --output run.csv {style}")).expect(0);
        let imported = place.run("import run.csv --json").expect(0).json().remove(0);
        let run = &imported["runs"][0]["run"];
        let marks = [&run["id"], &run["imported"], &run["verdict"]];
        assert_eq!(marks, [&json!(id), &json!(true), &json!("none")]);
        let trace = store.trace(id, 1).await.unwrap();
        let samples = store.samples(id, &trace, trace.range()).await.unwrap();
        assert_eq!(format!("{samples:?}"), format!("{stored:?}"));
        assert_eq!((&trace.channels, trace.lost_samples), (&stream.channels, GAP.end - GAP.start));
    }
    assert_contains!(place.run("import run.csv").expect(0).stdout, "Already here as run 3");
    assert_contains!(place.run("runs").expect(0).stdout, "run.csv  (imported)");
}

#[test]
fn a_scope_s_trace_is_uploaded_and_matches_a_capture() {
    let place = Workplace::new();
    let ran = place.run("run torque-steps --json").expect(0).json().remove(0);
    assert_eq!(ran["imported"], false);
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let file = b"Time;Channel A\r\n(ms);(mV)\r\n\r\n-0,5;0\r\n0,0;250,0\r\n0,5;4200,0\r\n";
    let query = "capture=step&point=speed%3D2.4krpm&channel=torque%3DChannel%20A";
    let (status, problem) = api.send("POST", &format!("/imports?{query}"), file);
    assert_eq!(status, 422);
    assert_contains!(problem["message"], "--scale torque=2Nm/V");
    let query = format!("{query}&scale=torque%3D2Nm/V");
    let (_, checked) = api.send("POST", &format!("/imports?{query}&check=true"), file);
    assert_eq!((&checked["runs"], &checked["trace"]["samples"]), (&json!([]), &json!(3)));
    let (_, imported) = api.send("POST", &format!("/imports?{query}"), file);
    assert_eq!(imported["runs"][0]["run"]["id"], 2);

    let (_, window) = api.get("/runs/2/traces/1?channels=torque");
    assert_eq!((&window["start_s"], &window["step_s"]), (&json!(-0.0005), &json!(0.0005)));
    assert_eq!(window["channels"][0]["max"], json!([0.0, 0.5, 8.4]));
    let [ours, theirs] = [(1, 3), (2, 1)].map(|(id, number)| {
        let trace = api.get(&format!("/runs/{id}")).1["traces"][number].take();
        ["name", "point", "point_units"].map(|key| trace[key].clone())
    });
    assert_eq!(ours, theirs);
}

/// The rows of a run's trace as `prony export` gives them, without the titles.
fn exported(place: &Workplace, run: i64) -> Vec<String> {
    place.run(&format!("export {run} --format csv --output back.csv")).expect(0);
    let text = std::fs::read_to_string(place.path("back.csv")).unwrap();
    text.lines().skip(1).map(String::from).collect()
}

#[test]
fn uneven_signals_are_exported_at_their_times_and_summed_up_as_stored() {
    let place = Workplace::new();
    let rows = "0,100,\n0.001,,90\n0.001,,2\n0.003,130,\n0.004,,5\n0.005,150,\n0.006,16";
    place.write("log.csv", format!("time [s],speed [rpm],torque [Nm]\n{rows}"));
    let imported = place.run("import log.csv").expect(0);
    assert_contains!(imported.stdout, "6 samples, 0.001 s apart, from 0 s to 0.005 s");
    assert_contains!(imported.stdout, "torque: 2 to 5 Nm");
    assert_contains!(imported.stderr, "The last row, on line 8, is cut short");
    assert_contains!(imported.stderr, "Rows repeat the time of the row before");
    let expected = [
        "0.0,100.0,,",
        "0.001,110.0,2.0,",
        "0.002,120.0,3.0,",
        "0.003,130.0,4.0,",
        "0.004,140.0,5.0,",
        "0.005,150.0,,",
    ];
    assert_eq!(exported(&place, 1), expected);
    place.run("import log.csv --fill hold").expect(0);
    assert_eq!(exported(&place, 2)[2], "0.002,100.0,2.0,");
}

#[test]
fn the_order_of_day_and_month_is_an_option_at_both_front_doors() {
    let place = Workplace::new();
    let file = "Date,oil [°C]\n01/02/2026,20\n02/02/2026,30\n";
    place.write("daily.csv", file);
    assert_contains!(place.run("import daily.csv").expect(2).stderr, "--date-order dmy or");
    place.run("import daily.csv --date-order dmy").expect(0);
    assert_eq!(exported(&place, 1), ["0.0,20.0,", "86400.0,30.0,"]);
    let (_server, host) = place.serve("");
    let (_, imported) = Client::new(&host).send("POST", "/imports?date_order=mdy", file.as_bytes());
    assert_eq!(imported["trace"]["to_s"], 31.0 * 86_400.0);
    assert_eq!(imported["runs"][0]["added"], true);
}

#[tokio::test]
async fn a_file_that_an_older_release_read_otherwise_is_stored_again() {
    let place = Workplace::new();
    place.write("scope.csv", "t [s],Thrust (N)\n0,1\n1,2\n");
    place.run("import scope.csv").expect(0);
    assert_contains!(place.run("import scope.csv").expect(0).stdout, "Already here as run 1");
    let misread = sqlx::query("UPDATE traces SET period_s = 1000");
    misread.execute(&mut database(&place, "data").await).await.unwrap();

    let again = place.run("import scope.csv").expect(0);
    assert_contains!(again.stderr, "Run 1 has this file too");
    assert_contains!(again.stdout, "Imported as run 2");
    assert_contains!(place.run("import scope.csv").expect(0).stdout, "Already here as run 2");
}
