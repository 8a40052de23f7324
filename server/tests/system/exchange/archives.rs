//! Whole runs on their way from one data folder to another.

use sqlx::{AssertSqlSafe, query, query_scalar};

use super::*;
use crate::assert_contains;

/// An archive of the first release, unpacked. It must open in every later one, so never edit it.
const SMALL_ARCHIVE: &str = include_str!("small-archive.jsonl");

/// Every row of a run in every table, as SQLite's own literals, without the ids.
async fn rows(place: &Workplace, folder: &str, run_id: i64) -> Vec<String> {
    let (mut db, mut rows) = (database(place, folder).await, Vec::new());
    for table in RUN_TABLES {
        let literals = query_scalar(
            "SELECT group_concat('quote(\"' || name || '\")', ' || char(9) || ')
             FROM pragma_table_info(?) WHERE name NOT IN ('id', 'run_id')",
        );
        let literals: String = literals.bind(table).fetch_one(&mut db).await.unwrap();
        let key = if table == "runs" { "id" } else { "run_id" };
        let select = format!("SELECT '{table} ' || {literals} FROM {table} WHERE {key} = {run_id}");
        rows.extend(
            query_scalar::<_, String>(AssertSqlSafe(select)).fetch_all(&mut db).await.unwrap(),
        );
    }
    rows
}

async fn count(place: &Workplace, folder: &str, table: &str) -> i64 {
    let count = query_scalar(AssertSqlSafe(format!("SELECT count(*) FROM {table}")));
    count.fetch_one(&mut database(place, folder).await).await.unwrap()
}

fn packed(text: &str) -> Vec<u8> {
    zstd::encode_all(text.as_bytes(), 1).unwrap()
}

#[tokio::test]
async fn runs_arrive_row_for_row_and_only_once() {
    let place = Workplace::new();
    // With more chunks than are moved in one batch.
    record_awkward_run(&place, 900_000).await;
    let extremes = query("UPDATE measurements SET min = -9e999, max = 9e999");
    extremes.execute(&mut database(&place, "data").await).await.unwrap();
    place.run("run torque-steps").expect(0);
    place.run("archive 2 1 --output both.prony").expect(0);
    place.write("other.csv", "t,a\n0,1\n1,2\n");
    place.run("import other.csv --data there").expect(0);

    assert_contains!(
        place.run("import both.prony --data there --check").expect(0).stdout,
        "Nothing"
    );
    assert_eq!(count(&place, "there", "runs").await, 1);
    let arrived = place.run("import both.prony --data there").expect(0).stdout;
    assert_contains!(arrived, "Imported as run 3: Torque steps");
    let mut sent = Vec::new();
    for (here, there) in [(1, 2), (2, 3)] {
        let expected = rows(&place, "data", here).await;
        assert!(expected == rows(&place, "there", there).await, "run {here} differs");
        sent.extend(expected);
    }
    assert!(RUN_TABLES.iter().all(|table| sent.iter().any(|row| row.starts_with(table))));

    let again = place.run("import both.prony --data there").expect(0).stdout;
    assert_contains!(again, "Already here as run 3");
    place.run("archive 1 3 --data there --output back.prony").expect(0);
    let back = place.run("import back.prony").expect(0).stdout;
    assert_eq!(back, "Imported as run 3: other.csv\nAlready here as run 2: Torque steps\n");
    assert_eq!(count(&place, "there", "runs").await, 3);
    assert_eq!(place.run("runs --json").expect(0).json()[0]["imported"], true);
}

#[tokio::test]
async fn a_damaged_or_newer_archive_stores_nothing() {
    let place = Workplace::new();
    record_awkward_run(&place, 1000).await;
    place.run("archive 1 --output good.prony").expect(0);
    let good = std::fs::read(place.path("good.prony")).unwrap();
    let text = String::from_utf8(zstd::decode_all(&good[..]).unwrap()).unwrap();
    let edited = |from: &str, to: &str| packed(&crate::support::edited(&text, &[(from, to)]));
    let flipped = |at: usize| [&good[..at], &[good[at] ^ 0x10], &good[at + 1..]].concat();
    let schema = format!("\"schema\":{}", schema_version());
    for (bytes, expected) in [
        (good[..good.len() - 1].into(), "damaged"),
        (good[..good.len() / 2].into(), "damaged"),
        (flipped(good.len() / 2), "damaged"),
        (flipped(good.len() - 1), "damaged"),
        ([&good[..], &good].concat(), "damaged"),
        (packed("t,a\n0,1\n"), "damaged"),
        (edited("{\"blob\":\"0128", "{\"blob\":\"0129"), "samples of run 1 are damaged"),
        (edited("\"completed\"", "\"running\""), "run 1 has not ended"),
        (edited("\"completed\"", "\"exploded\""), "damaged"),
        (edited("\"name\":\"gaps\"", "\"name\":\"images\""), "no such table"),
        (edited("\"bench\"", "\"bench\\\") --\""), "no such table or column"),
        (edited(&schema, "\"schema\":9999"), "a newer Prony"),
        (edited("\"prony_archive\":1", "\"prony_archive\":2"), "a newer Prony"),
    ] {
        place.write("bad.prony", bytes);
        assert_contains!(place.run("import bad.prony --data there").expect(2).stderr, expected);
    }
    for table in RUN_TABLES {
        assert_eq!(count(&place, "there", table).await, 0);
    }
}

#[tokio::test]
async fn an_import_that_fails_while_it_stores_leaves_nothing() {
    let place = Workplace::new();
    place.write("old.prony", packed(SMALL_ARCHIVE));
    place.run("runs").expect(0);
    let mut db = database(&place, "data").await;
    let fault =
        "CREATE TRIGGER fault BEFORE INSERT ON chunks BEGIN SELECT raise(FAIL, 'no room'); END";
    query(fault).execute(&mut db).await.unwrap();
    // What an import that was killed would have left.
    let killed = "PRAGMA foreign_keys = OFF; INSERT INTO arrivals VALUES (9);
        INSERT INTO gaps VALUES (9, 0, 0, 1)";
    query(killed).execute(&mut db).await.unwrap();
    assert_contains!(place.run("import old.prony").expect(2).stderr, "no room");
    for table in RUN_TABLES.into_iter().chain(["arrivals"]) {
        assert_eq!(count(&place, "data", table).await, 0, "{table}");
    }
}

#[test]
fn archives_of_older_schemas_are_migrated() {
    // The same run as it would have been before the migration that added its last two columns.
    let mut older: Vec<serde_json::Value> =
        SMALL_ARCHIVE.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    older[0]["schema"] = 2.into();
    for (line, list) in [(1, "/table/columns"), (2, "/row")] {
        let list = older[line].pointer_mut(list).unwrap().as_array_mut().unwrap();
        list.truncate(list.len() - 2);
    }
    let older: String = older.iter().map(|line| format!("{line}\n")).collect();
    for text in [SMALL_ARCHIVE, &older] {
        let place = Workplace::new();
        place.write("old.prony", packed(text));
        place.run("import old.prony").expect(0);
        place.run("export 1 --format csv --output old.csv").expect(0);
        let rows = std::fs::read_to_string(place.path("old.csv")).unwrap();
        assert!(rows.ends_with("\n0.0,1.5,\n0.001,2.5,\n0.002,,\n0.003,8.4,\n"), "{rows}");
    }
}

#[test]
fn an_archive_that_is_too_large_is_refused_at_once_with_the_limit() {
    use std::io::{BufRead, BufReader, Write};

    let place = Workplace::new();
    let start = packed(SMALL_ARCHIVE);
    place.write("huge.prony", &start);
    let huge = std::fs::File::options().write(true).open(place.path("huge.prony")).unwrap();
    huge.set_len(17 << 30).unwrap();
    assert_contains!(place.run("import huge.prony").expect(2).stderr, "up to 16 GiB");
    place.write("wide.prony", packed(&" ".repeat(65 << 20)));
    assert_contains!(place.run("import wide.prony").expect(2).stderr, "up to 64 MiB");

    // The answer comes though hardly any of the file has been sent.
    let (_server, host) = place.serve("");
    let mut upload = std::net::TcpStream::connect(&host).unwrap();
    upload.set_read_timeout(Some(crate::support::rig::PATIENCE)).unwrap();
    let head = format!(
        "POST /api/v1/imports HTTP/1.1\r\nHost: {host}\r\nContent-Length: {}\r\n\r\n",
        17u64 << 30
    );
    upload.write_all(&[head.as_bytes(), &start].concat()).unwrap();
    let mut answer = Vec::new();
    BufReader::new(upload).read_until(b'}', &mut answer).unwrap();
    assert_contains!(String::from_utf8(answer).unwrap(), "up to 16 GiB");
}
