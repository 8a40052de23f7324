//! Who may read a data folder, and what works in one that cannot be written.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use prony::store::Store;

use super::copy_files;
use super::small_disk::SmallDisk;
use crate::assert_contains;
use crate::storage::{new_run, samples};
use crate::support::program::{Ended, Running, Workplace};
use crate::support::{repository, seeded};

fn set_mode(place: &Workplace, name: &str, mode: u32) {
    fs::set_permissions(place.path(name), Permissions::from_mode(mode)).unwrap();
}

fn spawn_shell(place: &Workplace, script: &str) -> Running {
    let mut command = seeded("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_prony")]).current_dir(place.path(""));
    Running(Some(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()))
}

/// Root too is bound by the permissions then.
fn run_unprivileged(place: &Workplace, arguments: &str) -> Ended {
    let bound = match rustix::process::geteuid().is_root() {
        true => "setpriv --bounding-set=-all --inh-caps=-all",
        false => "",
    };
    spawn_shell(place, &format!("exec {bound} \"$0\" {arguments}")).wait()
}

#[test]
fn a_new_database_is_its_owners_or_that_of_the_group_that_its_folder_is_for() {
    let place = Workplace::new();
    let mode = |name: &str| place.path(name).metadata().unwrap().permissions().mode() & 0o777;
    // The second is the service's, and the third a folder that a team shares.
    for (folder, folder_mode, umask, expected) in [
        ("own", 0o755, "000", 0o600),
        ("service", 0o750, "022", 0o640),
        ("team", 0o2775, "002", 0o660),
    ] {
        let restored = format!("{folder}-restored");
        for name in [folder, &restored] {
            fs::create_dir(place.path(name)).unwrap();
            set_mode(&place, name, folder_mode);
        }
        let spawn = |arguments: String| {
            spawn_shell(&place, &format!("umask {umask}; exec \"$0\" {arguments}"))
        };
        let mut server = spawn(format!("serve --listen 127.0.0.1:0 --data {folder}"));
        server.stdout_until("http://");
        spawn(format!("backup {folder}.sqlite --data {folder}")).wait().expect(0);
        spawn(format!("restore {folder}.sqlite --data {restored}")).wait().expect(0);
        for ending in ["", "-wal", "-shm"] {
            assert_eq!(mode(&format!("{folder}/prony.sqlite{ending}")), expected, "{folder}");
        }
        assert_eq!(mode(&format!("{folder}.sqlite")), 0o600);
        assert_eq!(mode(&format!("{restored}/prony.sqlite")), expected);
    }
}

/// Release 0.1's database in `old`. Today's in `clean`, and with a fourth run that is only in the
/// log of a killed program, in `log` and `log-only`.
async fn folders(place: &Workplace) -> [&'static str; 4] {
    let fixture = fs::read(repository("server/tests/fixtures/0.1/prony.sqlite")).unwrap();
    place.write("old/prony.sqlite", &fixture);
    let old = rusqlite::Connection::open(place.path("old/prony.sqlite")).unwrap();
    old.execute_batch("PRAGMA journal_mode = WAL").unwrap();
    drop(old);
    place.write("clean/prony.sqlite", &fixture);
    let store = Store::open(&place.path("clean")).await.unwrap();
    let mut writer = new_run(&store).await;
    writer.append([samples(0, &[1.0, 2.0])]).await.unwrap();
    for folder in ["log", "log-only"] {
        copy_files(&place.path("clean"), &place.path(folder));
    }
    fs::remove_file(place.path("log-only/prony.sqlite-shm")).unwrap();
    drop(writer);
    store.close().await;
    ["old", "clean", "log", "log-only"]
}

/// It must answer as a copy that can be written does.
fn check_read_only(place: &Workplace, folder: &str, run: impl Fn(&str) -> Ended, cause: &str) {
    copy_files(&place.path(folder), &place.path(&format!("{folder}-copy")));
    let last = if folder == "old" { 2 } else { 4 };
    for command in [
        "runs --json",
        "runs --outcome interrupted",
        "compare 1 2 --json",
        &format!("export {last} --format json --output /dev/stdout"),
        "export 1 --format csv --output /dev/stdout",
        "baseline list",
        "firmware list",
        "user list",
        "token list",
        "audit",
    ] {
        let expected = place.run(&format!("{command} --data {folder}-copy")).expect(0).stdout;
        assert_eq!(run(command).expect(0).stdout, expected, "{folder}: {command}");
    }
    run("verify").expect(0);
    run(&format!("dataset {folder}-lake")).expect(0);
    run(&format!("backup {folder}.sqlite")).expect(0);
    run(&format!("archive 1 {last} --output {folder}.prony")).expect(0);
    place.run(&format!("import {folder}.prony --data {folder}-there")).expect(0);
    for command in
        ["run timing", "serve --listen 127.0.0.1:0", "annotate 1 --tag a", "baseline unpin 1"]
    {
        assert_contains!(run(command).expect(2).stderr, &format!("{folder}: {cause}"));
    }
}

#[tokio::test]
#[ignore = "needs a mount namespace; run scripts/test"]
async fn a_folder_on_a_read_only_disk_can_be_read() {
    let place = Workplace::new();
    let disk = SmallDisk::new(&place, 64);
    let folders = folders(&place).await;
    for folder in folders {
        copy_files(&place.path(folder), &disk.path(folder));
    }
    disk.shell("mount -o remount,bind,ro disk");
    for folder in folders {
        let run = |command: &str| disk.run(&format!("{command} --data disk/{folder}"));
        check_read_only(&place, folder, run, "its file system is read-only");
    }
}

#[tokio::test]
#[ignore = "needs setpriv; run scripts/test"]
async fn a_folder_without_write_permission_can_be_read_and_errors_name_the_path() {
    let place = Workplace::new();
    for folder in folders(&place).await {
        let run = |command: &str| run_unprivileged(&place, &format!("{command} --data {folder}"));
        spawn_shell(&place, &format!("chmod -R a-w {folder}")).wait().expect(0);
        check_read_only(&place, folder, run, "permission denied");
        spawn_shell(&place, &format!("chmod -R u+w {folder}")).wait().expect(0);
    }
    fs::create_dir(place.path("closed")).unwrap();
    for (name, mode, command, expected) in [
        ("log/prony.sqlite", 0o400, "annotate 1 --data log", "write log/prony.sqlite: perm"),
        ("log/prony.sqlite-wal", 0o000, "runs --data log", "open log/prony.sqlite-wal: perm"),
        ("log/prony.sqlite", 0o000, "verify --data log", "open log/prony.sqlite: perm"),
        ("log", 0o000, "backup b --data log", "open log/prony.sqlite: perm"),
        ("clean/locks", 0o500, "run timing --data clean", "clean/locks/run-5: Perm"),
        ("closed", 0o500, "run timing --data closed/new", "write closed/new: perm"),
        ("closed", 0o500, "backup closed/b --data old", "closed: Perm"),
        ("closed", 0o500, "dataset closed --data old", "write closed/samples/"),
    ] {
        set_mode(&place, name, mode);
        assert_contains!(run_unprivileged(&place, command).stderr, expected);
        set_mode(&place, name, 0o700);
    }
}
