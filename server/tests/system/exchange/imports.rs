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
