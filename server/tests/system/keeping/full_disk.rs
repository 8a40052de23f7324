//! A disk with not one byte free.

use prony::store::{Outcome, Store};

use super::small_disk::SmallDisk;
use super::{as_of_release_0_1, copy_files, database};
use crate::api::Client;
use crate::assert_contains;
use crate::storage::{check_windows, long_run};
use crate::support::program::Workplace;

const SERVE: &str = "serve --listen 127.0.0.1:0";

/// One long run of long ago in `data`. In `killed`, the same as a program left it that was killed.
async fn old_run(place: &Workplace) -> Vec<f32> {
    let store = Store::open(&place.path("data")).await.unwrap();
    let (writer, values) = long_run(&store).await;
    writer.finish(Outcome::Completed, None).await.unwrap();
    database(place).execute_batch(super::retention::AGE).unwrap();
    copy_files(&place.path("data"), &place.path("killed"));
    store.close().await;
    values
}

#[tokio::test]
#[ignore = "needs a mount namespace; run scripts/test"]
async fn all_can_be_read_writers_name_the_cause_and_thinning_is_a_way_out() {
    let place = Workplace::new();
    let values = old_run(&place).await;
    let listed = place.run("runs --json").expect(0).stdout;
    assert!(super::size(&place.path("killed/prony.sqlite-wal")) > 1_000_000);
    copy_files(&place.path("data"), &place.path("whole"));
    as_of_release_0_1(&place);
    copy_files(&place.path("data"), &place.path("old"));
    std::fs::remove_file(place.path("data/reserve")).unwrap();
    place.write("a.csv", "t,a\n0,1\n1,2\n");

    // The last one has no reserve, and needs room for its upgrade too.
    for folder in ["whole", "killed", "old", "data"] {
        let disk = SmallDisk::new(&place, 24);
        copy_files(&place.path(folder), &disk.path("data"));
        disk.fill();
        assert_eq!(disk.run("runs --json").expect(0).stdout, listed, "{folder}");
        disk.run("export 1 --format csv --to 1s --output out.csv").expect(0);
        disk.run(&format!("backup {folder}.sqlite")).expect(0);
        assert_contains!(disk.run("backup disk/copy").expect(2).stderr, "the disk is full");
        assert_eq!(disk.run("thin --older-than 1 --dry-run").stdout, "Would thin run 1\n");
        assert_contains!(disk.run("thin --older-than 60000").expect(0).stderr, "disk is full");
        // What a killed program left has room for a few more rows.
        if folder != "killed" {
            for (command, status) in [(SERVE, 3), ("run timing", 3), ("import a.csv", 2)] {
                let said = disk.run(command).expect(status).stderr;
                assert_contains!(said, "disk/data: its disk is full");
                assert_contains!(said, "prony thin");
            }
        }

        if folder == "whole" {
            disk.fill();
            assert_contains!(disk.run("annotate 1 --tag pinned").expect(0).stdout, "#pinned");
            disk.fill();
            assert!(!disk.run("thin --older-than 1 --dry-run").stdout.contains("run 1"));
            disk.run("annotate 1 --untag pinned").expect(0);
        } else if folder == "data" {
            assert_contains!(disk.run("annotate 1 --tag a").expect(2).stderr, "its disk is full");
        }

        disk.fill();
        assert_eq!(disk.run("thin --older-than 1").expect(0).stdout, "Thinned run 1\n");
        assert!(disk.free_bytes() > 1_000_000, "{folder}: {}", disk.free_bytes());
        assert_contains!(disk.run("audit").expect(0).stdout, "thinned the live stream");
        disk.run("annotate 1 --tag a").expect(0);
        disk.run("verify").expect(0);
        let after = place.path(&format!("{folder}-thinned"));
        copy_files(&disk.path("data"), &after);
        check_windows(&Store::open(&after).await.unwrap(), 1, &values).await;
    }
}

#[tokio::test]
#[ignore = "needs a mount namespace; run scripts/test"]
async fn a_server_thins_its_way_out_and_a_running_one_is_no_obstacle() {
    let place = Workplace::new();
    old_run(&place).await;
    for thins_itself in [true, false] {
        let disk = SmallDisk::new(&place, 12);
        copy_files(&place.path("data"), &disk.path("data"));
        if thins_itself {
            disk.fill();
        }
        let option = if thins_itself { "--thin-after 1" } else { "" };
        let mut server = disk.spawn(&format!("{SERVE} {option}"));
        let printed = server.stdout_until("http://");
        let api = Client::new(printed.split("http://").nth(1).unwrap().trim());
        if !thins_itself {
            api.until("/audit", |entries| entries[0].is_object());
            disk.fill();
            assert_eq!(disk.run("thin --older-than 1").expect(0).stdout, "Thinned run 1\n");
        }
        api.until("/disk", |disk| disk["free_bytes"].as_u64() > Some(2_000_000));
        assert_eq!(api.get("/runs/1").1["traces"][0]["thinned"], true);
    }
}

#[tokio::test]
#[ignore = "needs a mount namespace; run scripts/test"]
async fn a_log_that_cannot_be_folded_is_kept_and_the_room_that_is_asked_for_is_enough() {
    let place = Workplace::new();
    old_run(&place).await;
    let disk = SmallDisk::new(&place, 16);
    copy_files(&place.path("killed"), &disk.path("data"));
    disk.shell("rm disk/data/reserve*");
    disk.fill();
    let said = disk.run("thin --older-than 1").expect(2).stderr;
    disk.run("verify").expect(0);
    let asked_mb = said.split("remove ").nth(1).and_then(|rest| rest.split(' ').next());
    disk.shell(&format!("truncate --size=-{}MB disk/filler", asked_mb.expect(&said)));
    assert_eq!(disk.run("thin --older-than 1").expect(0).stdout, "Thinned run 1\n");
}

#[tokio::test]
#[ignore = "needs a mount namespace; run scripts/test"]
async fn a_workbook_needs_no_temporary_file_or_says_that_there_is_no_room_for_one() {
    let place = Workplace::new();
    old_run(&place).await;
    let disk = SmallDisk::new(&place, 1);
    disk.fill();
    let export = r#"TMPDIR=disk "$0" export 1 --data data --format xlsx --output a.xlsx"#;
    disk.shell(export);
    disk.shell(&format!("{export} --table samples 2>&1 | grep 'MB free in disk'"));
}
