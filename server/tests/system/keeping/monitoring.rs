use serde_json::json;

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::{AT_REST, python, virtual_bench};

#[test]
fn a_low_disk_warns_and_a_full_one_starts_nothing() {
    let place = Workplace::new();
    place.write("data/plans/rest.yaml", AT_REST);
    let free_mb = fs4::available_space(place.path("")).unwrap() / 1_000_000;
    let [low, full] = [free_mb / 3, free_mb * 3].map(|mb| format!("--min-free {mb}"));
    let refused = place.run(&format!("run torque-steps {full}")).expect(3);
    assert_contains!(refused.stderr, "no run starts below");
    assert_contains!(
        place.run(&format!("run data/plans/rest.yaml {low}")).expect(0).stderr,
        "MB free"
    );

    for (option, health, problems, level, start) in [
        (&*full, 503, json!(["the disk is too full to start a run"]), "full", 409),
        (&low, 200, json!(["the disk is low"]), "low", 201),
        ("--min-free 0", 200, json!([]), "ok", 201),
    ] {
        let (_server, host) = place.serve(option);
        let api = Client::new(&host);
        api.until("/health", |health| health["problems"] == problems);
        assert_eq!((api.get("/health").0, &api.get("/disk").1["level"]), (health, &json!(level)));
        assert_contains!(api.get("/runs/1").1["events"][0]["message"], "Low disk");
        assert_eq!(api.post("/runs", r#"{"plan": "rest"}"#).0, start);
    }
    assert_eq!(place.run("runs --json").json().len(), 3);
}

#[test]
#[ignore = "needs prometheus-client; run scripts/test"]
fn prometheus_reads_the_metrics() {
    let place = Workplace::new();
    place.write("cell.yaml", virtual_bench(&[("name: virtual", "name: cell")]));
    place.run("run torque-steps").expect(0);
    let (_server, host) = place.serve("--bench virtual --bench cell.yaml");
    let api = Client::new(&host);
    api.until("/health", |health| health["status"] == "ok");
    let metrics = python("read_metrics.py", &[api.get("/metrics").1.as_str().unwrap()]);
    for (name, value) in [
        ("prony_runs completed pass", 1.0),
        ("prony_bench_state cell idle", 1.0),
        ("prony_bench_state virtual faulted", 0.0),
        ("prony_device_connected virtual DUT", 1.0),
        ("prony_queue_jobs cell", 0.0),
    ] {
        assert_eq!(metrics[name], value, "{name} in {metrics}");
    }
    assert!(metrics["prony_last_run_timestamp_seconds virtual"].as_f64() > Some(1.7e9));
    assert!(metrics["prony_disk_free_bytes"].as_f64() > Some(1e6));
}
