use prony::store::{Outcome, Store};

use super::{database, size};
use crate::api::Client;
use crate::assert_contains;
use crate::storage::{check_windows, long_run};
use crate::support::program::Workplace;

pub const AGE: &str = "UPDATE runs SET started_at = '2020-01-01T00:00:00+00:00'";

#[tokio::test]
async fn a_thinned_stream_keeps_its_peaks_and_gives_its_space_back() {
    let place = Workplace::new();
    let store = Store::open(&place.path("data")).await.unwrap();
    let (writer, values) = long_run(&store).await;
    database(&place).execute_batch(AGE).unwrap();
    assert_contains!(place.run("thin --older-than 1").expect(0).stderr, "No run is due");
    writer.finish(Outcome::Completed, None).await.unwrap();
    store.close().await;

    let before = size(&place.path("data/prony.sqlite"));
    assert_eq!(place.run("thin --older-than 90d").expect(0).stdout, "Thinned run 1\n");
    assert!(size(&place.path("data/prony.sqlite")) < before / 4);
    place.run("archive 1 --output a.prony").expect(0);
    place.run("import a.prony --data there").expect(0);
    for folder in ["data", "there"] {
        check_windows(&Store::open(&place.path(folder)).await.unwrap(), 1, &values).await;
    }
}

#[test]
fn retention_spares_measurements_captures_baselines_and_pinned_and_young_runs() {
    let place = Workplace::new();
    place
        .run("run torque-steps torque-steps torque-steps torque-steps --set speeds=[0rpm]")
        .expect(0);
    place.run("baseline pin 1").expect(0);
    place.run("annotate 2 --tag Pinned").expect(0);
    database(&place).execute_batch(&format!("{AGE} WHERE id < 4")).unwrap();
    let exported = |arguments: &str| {
        place.run(&format!("export {arguments} --output /dev/stdout")).expect(0).stdout
    };
    let spared = [
        "1 --format csv",
        "2 --format csv",
        "4 --format csv",
        "3 --format csv --capture 1",
        "3 --format csv --table measurements",
    ];
    let before = spared.map(exported);
    assert_eq!(place.run("thin --older-than 30 --dry-run").expect(0).stdout, "Would thin run 3\n");
    for bad in ["0", "1h", "1.5"] {
        assert_contains!(
            place.run(&format!("thin --older-than {bad}")).expect(2).stderr,
            "number of days"
        );
    }
    exported("3 --format csv");

    let (_server, host) = place.serve("--thin-after 30");
    let api = Client::new(&host);
    api.until("/runs/3", |run| run["traces"][0]["thinned"] == true);
    assert_eq!(spared.map(exported), before);
    assert_contains!(place.run("export 3 --format csv --output x").expect(2).stderr, "thinned");
    assert_contains!(place.run("export 3 --format mf4 --output x").expect(0).stderr, "thinned");
    place.run("compare 1 3 --html x").expect(0);
    place.run("export 3 --format html --output x").expect(0);
    assert_eq!(api.get("/runs/3/traces/0").1["samples_per_point"], 64);
    assert_eq!(api.get("/runs/3/traces/0/statistics").0, 422);
    assert_contains!(
        place.run("audit").expect(0).stdout,
        "thinned the live streams older than 30 days"
    );
}
