//! Tags, notes and searching, in the API and on the command line alike.

use serde_json::{Value, json};
use sqlx::{Connection, SqliteConnection};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;

const RUNS: &str = r#"
INSERT INTO runs (plan, bench, is_virtual, firmware, outcome, verdict, started_by, started_at, tags, note) VALUES
('Überlast 100%', 'cell-1', 0, '{"name": "mpc-qp", "version": "1.4", "commit": "abc1234", "sha256": "f00d"}',
    'completed', 'pass', 'a', '2026-03-10T12:00:00+00:00', '["cold"]', ''),
('Torque [steps]', 'cell-10', 0, '{"name": "mpc-qp", "version": "1.5", "commit": null, "sha256": null}',
    'completed', 'fail', 'a', '2026-03-12T12:00:00.250+00:00', '["cold-start"]', 'New Coupling'),
('Torque steps', 'cell-1', 0, '{"name": "foc-pi", "version": "1.4", "commit": null, "sha256": null}',
    'faulted', 'none', 'a', '2026-03-14T12:00:00+00:00', '[]', '');
INSERT INTO checks VALUES (1, 1, '[]'), (2, 1, '[{}]');"#;

fn ids(runs: &Value) -> Vec<i64> {
    runs.as_array().unwrap().iter().map(|run| run["id"].as_i64().unwrap()).collect()
}

#[tokio::test]
async fn each_criterion_finds_its_runs_and_no_character_is_a_wildcard() {
    let place = Workplace::new();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let mut db =
        SqliteConnection::connect(place.path("data/prony.sqlite").to_str().unwrap()).await.unwrap();
    sqlx::raw_sql(RUNS).execute(&mut db).await.unwrap();
    let searches: &[(&str, &[i64])] = &[
        ("plan=TORQUE", &[3, 2]),
        ("plan=überLAST", &[1]),
        ("plan=%", &[1]),
        ("plan=[", &[2]),
        ("plan=*", &[]),
        ("plan='", &[]),
        ("firmware=MPC", &[2, 1]),
        ("firmware=mpc-qp@1.5", &[2]),
        ("firmware=abc12", &[1]),
        ("firmware=F00", &[1]),
        ("firmware=version", &[]),
        ("bench=Cell-1", &[3, 1]),
        ("verdict=fail", &[2]),
        ("outcome=faulted", &[3]),
        ("tag=COLD", &[1]),
        ("note=coupling", &[2]),
        ("regressed=true", &[2]),
        ("regressed=false", &[3, 1]),
        ("from=2026-03-12", &[3, 2]),
        ("to=2026-03-13", &[2, 1]),
        ("from=2026-03-12T13:00:00+01:00 to=2026-03-14T12:00:00Z", &[2]),
        ("plan=torque bench=cell-1", &[3]),
        ("firmware=1.4 limit=1", &[3]),
    ];
    for (search, expected) in searches {
        let escaped = |byte: u8| match byte {
            b' ' => "&".into(),
            b'=' => "=".into(),
            _ => format!("%{byte:02X}"),
        };
        let query: String = search.bytes().map(escaped).collect();
        assert_eq!(ids(&api.get(&format!("/runs?{query}")).1), *expected, "{search}");
        let listed = place.run(&format!("runs --{}", search.replace(' ', " --"))).expect(0).stdout;
        let listed =
            listed.lines().map(|line| line.split_whitespace().next().unwrap().parse().unwrap());
        assert_eq!(listed.collect::<Vec<i64>>(), *expected, "{search}");
    }
    assert_eq!(ids(&api.get("/runs?bench=cell-1&before=3").1), [1]);
    for bad in ["from=01-02-03", "to=2026-02-30", "verdict=good", "colour=red"] {
        assert_eq!(api.get(&format!("/runs?{bad}")).0, 400, "{bad}");
        place.run(&format!("runs --{bad}")).expect(2);
    }
}

#[test]
fn tags_and_notes_are_changed_one_by_one_and_travel_in_archives() {
    let place = Workplace::new();
    place.write("p.yaml", "{name: p, steps: [{wait: 1 ms}]}");
    place.run("run p.yaml").expect(0);
    assert_contains!(
        place.run("annotate 1 --tag Cold,old --note first").expect(0).stdout,
        "#cold  #old  \"first\""
    );
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let change = |id, change: Value| {
        api.send("PATCH", &format!("/runs/{id}/notes"), change.to_string().as_bytes())
    };
    let (_, run) = change(1, json!({"add_tags": ["Ölkühlung", "cold"], "remove_tags": ["OLD"]}));
    assert_eq!([&run["tags"], &run["note"]], [&json!(["cold", "ölkühlung"]), &json!("first")]);

    let note = "<b>two</b>\nlines\u{1b}[2J";
    assert_eq!(change(1, json!({"note": note})).0, 200);
    let many = Vec::from_iter((0..19).map(|number| number.to_string()));
    for bad in [
        json!({"add_tags": ["a b"], "note": ""}),
        json!({"add_tags": [""]}),
        json!({"add_tags": many}),
        json!({"note": "x".repeat(2001)}),
    ] {
        assert_eq!(change(1, bad).0, 422);
    }
    assert_eq!(change(2, json!({})).0, 404);
    assert_contains!(place.run("runs").stdout, "\"<b>two</b> lines [2J\"");

    place.run("archive 1 --output run.prony").expect(0);
    place.run("import run.prony --data there").expect(0);
    let arrived = place.run("runs --tag ölkühlung --json --data there").expect(0).json();
    assert_eq!([&arrived[0]["tags"], &arrived[0]["note"]], [&run["tags"], &json!(note)]);
}
