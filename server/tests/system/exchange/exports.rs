//! What other people's readers find in our files, and exports that must not happen.

use std::io::Read;

use super::*;
use crate::api::Client;
use crate::assert_contains;
use crate::support::repository;

const FORMATS: [&str; 6] = ["csv", "parquet", "mf4", "mat", "xlsx", "json"];

/// Exports a run in every way into a folder, beside what the store has, for the Python readers.
async fn read_back(place: &Workplace, store: &Store, id: i64, checks: &str) {
    let run = store.run(id).await.unwrap();
    place.write(&format!("{id}/stored.json"), serde_json::to_vec(&run).unwrap());
    for trace in &run.traces {
        let columns = store.samples(id, trace, trace.range()).await.unwrap().columns;
        let bytes: Vec<_> = columns.concat().into_iter().flat_map(f32::to_le_bytes).collect();
        place.write(&format!("{id}/stored-{}.f32", trace.number), bytes);
    }
    let export = |format: &str, name: &str, options: &str| {
        place
            .run(&format!("export {id} --format {format} --output {id}/{name}.{format} {options}"))
            .expect(0)
    };
    for format in FORMATS {
        export(format, "run", "");
        export(format, "range", "--capture 2 --from -0.5ms --to 1.1ms --channels step_time,speed");
        export(format, "measurements", "--table measurements");
        export(format, "points", "--table points");
    }
    export("csv", "comma", "--capture 2 --decimal-comma");
    let read = std::process::Command::new(std::env::var("PRONY_PYTHON").expect("run scripts/test"))
        .arg("-B")
        .arg(repository("server/tests/peers/read_exports.py"))
        .arg(place.path(&id.to_string()))
        .arg(checks)
        .output()
        .unwrap();
    assert!(read.status.success(), "{}", String::from_utf8_lossy(&read.stderr));
}

#[tokio::test]
#[ignore = "needs pandas, pyarrow, asammdf, scipy and openpyxl; run scripts/test"]
async fn users_tools_read_back_values_units_and_gaps() {
    let place = Workplace::new();
    // Long enough for a second block of samples.
    let store = record_awkward_run(&place, 220_000).await;
    read_back(&place, &store, 1, "awkward").await;
    place.run("run torque-steps").expect(0);
    read_back(&place, &store, 2, "plain").await;
}

#[tokio::test]
async fn a_refusal_says_why_and_leaves_an_older_file_alone() {
    let place = Workplace::new();
    record_awkward_run(&place, 1000).await;
    // As if all but the start of a very long run had been lost.
    let lengthen = sqlx::query("UPDATE traces SET samples = 80000000 WHERE number = 0");
    lengthen.execute(&mut database(&place, "data").await).await.unwrap();
    place.write("out/older", "older");
    for (options, expected) in [
        ("mat", "holds at most 2 GiB, and `stream` needs 2.09 GiB"),
        ("xlsx --table samples", "at most 1048575 rows"),
        ("csv --capture 1 --from 1s", "the trace runs from -0.001 s to 0.003 s"),
        ("csv --from 2s --to 1s", "the earlier first"),
        ("csv --from 2", "has no unit"),
        ("csv --channels sped", "no channel `sped`"),
        ("csv --table points --channels speed", "this table has none"),
        ("parquet --decimal-comma", "CSV only"),
        ("mf4 --capture 7", "no capture 7 in run 1"),
    ] {
        let ended = place.run(&format!("export 1 --output out/older --format {options}")).expect(2);
        assert_contains!(ended.stderr, expected);
    }
    assert_eq!(std::fs::read_dir(place.path("out")).unwrap().count(), 1);
    assert_eq!(std::fs::read(place.path("out/older")).unwrap(), b"older");

    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let (status, problem) = api.get("/runs/1/export?format=mat");
    assert_eq!(status, 422);
    assert_contains!(problem["message"], "2 GiB");
    let (_, chosen) = api.get("/runs/1/export?format=json&to_s=0&channels=Torque,%20request,speed");
    assert_eq!(chosen["columns"][1]["name"], "Torque, request");
    assert_eq!(chosen["columns"][2]["values"], serde_json::json!([null]));
}

#[tokio::test]
async fn an_export_that_fails_midway_never_looks_whole() {
    let place = Workplace::new();
    record_awkward_run(&place, 220_000).await;
    let damage = sqlx::query("UPDATE chunks SET data = x'00' WHERE first_sample > 212000");
    assert!(damage.execute(&mut database(&place, "data").await).await.unwrap().rows_affected() > 0);
    std::fs::create_dir(place.path("out")).unwrap();
    for format in ["csv", "parquet", "mf4", "mat"] {
        let ended = place.run(&format!("export 1 --format {format} --output out/file")).expect(2);
        assert_contains!(ended.stderr, "damaged");
    }
    assert_eq!(std::fs::read_dir(place.path("out")).unwrap().count(), 0);

    let (_server, host) = place.serve("");
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let response = agent.get(format!("http://{host}/api/v1/runs/1/export?format=csv")).call();
    let mut received = Vec::new();
    let ended = response.unwrap().into_body().into_reader().read_to_end(&mut received);
    assert!(ended.is_err() && received.len() > 1 << 20, "{ended:?} after {}", received.len());
}

#[cfg(unix)]
#[tokio::test]
async fn an_interrupted_export_leaves_no_file() {
    let place = Workplace::new();
    record_awkward_run(&place, 1000).await;
    let lengthen = sqlx::query("UPDATE traces SET samples = 80000000 WHERE number = 0");
    lengthen.execute(&mut database(&place, "data").await).await.unwrap();
    std::fs::create_dir(place.path("out")).unwrap();
    let files = || std::fs::read_dir(place.path("out")).unwrap().flatten();
    let mut export = place.spawn("export 1 --format csv --output out/file");
    let started = std::time::Instant::now();
    while !files().any(|draft| draft.metadata().is_ok_and(|draft| draft.len() > 0)) {
        assert!(started.elapsed() < crate::support::rig::PATIENCE);
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    export.signal(rustix::process::Signal::INT);
    assert_contains!(export.wait().expect(2).stderr, "nothing was written");
    assert_eq!(files().count(), 0);
}

#[test]
fn an_export_outlives_the_runtime_that_started_it() {
    use futures_util::TryStreamExt;

    let place = Workplace::new();
    // More reads are left than the store has connections, so one of them has to wait.
    let samples = 900_000;
    let server = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let mut export = server.block_on(async {
        record_awkward_run(&place, samples).await;
        let store = Store::open(&place.path("data")).await.unwrap();
        let request = serde_json::from_str(r#"{"format": "mf4"}"#).unwrap();
        prony::export::export(&store, 1, &request).await.unwrap()
    });
    server.shutdown_background();
    let mut bytes = 0;
    let reader = tokio::runtime::Builder::new_current_thread().build().unwrap();
    while let Some(piece) = reader.block_on(export.pieces.try_next()).unwrap() {
        bytes += piece.len();
    }
    assert!(bytes > samples as usize * CHANNELS.len() * size_of::<f32>(), "{bytes}");
}
