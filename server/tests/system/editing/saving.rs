//! Saving plans through the API: what the file then is, and what cannot be reached.

use std::fs;

use serde_json::{Value, json};

use crate::api::Client;
use crate::assert_contains;
use crate::support::program::Workplace;
use crate::support::virtual_bench;

const PLAN: &str = "name: Prüfung\nsteps:\n  - wait: 1 ms\n";

fn save(api: &Client, id: &str, text: &str, version: &Value) -> (u16, Value) {
    let body = json!({"text": text, "version": version}).to_string();
    api.send("PUT", &format!("/plans/{id}/file"), body.as_bytes())
}

fn version(api: &Client, id: &str) -> Value {
    api.get(&format!("/plans/{id}/file")).1["version"].clone()
}

fn files(place: &Workplace) -> Vec<(String, Vec<u8>)> {
    let entries = ["data/plans", "data", "."]
        .into_iter()
        .flat_map(|folder| fs::read_dir(place.path(folder)).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path().display().to_string());
    let mut files: Vec<_> = paths
        .filter(|path| !path.contains("sqlite"))
        .map(|path| (path.clone(), fs::read(path).unwrap_or_default()))
        .collect();
    files.sort();
    files
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let forms: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| {
            format!("\u{feff}{}", text.replace('\n', "\r\n"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|latin_1| latin_1 as u8).collect(),
    ];
    let place = Workplace::new();
    let (_server, host) = place.serve("");
    let (api, path) = (Client::new(&host), place.path("data/plans/p.yml"));
    let edited = format!("{PLAN}  - wait: 2 µs\n");
    for form in forms {
        fs::write(&path, form(PLAN)).unwrap();
        assert_eq!(api.get("/plans/p/file").1["text"], PLAN);
        let (status, saved) = save(&api, "p", &edited, &version(&api, "p"));
        assert_eq!((status, &saved["version"]), (200, &version(&api, "p")), "{saved}");
        assert_eq!(fs::read(&path).unwrap(), form(&edited));
    }
    // Windows-1252 has no omega.
    let greek = format!("{edited}# 1 Ω\n");
    assert_eq!(save(&api, "p", &greek, &version(&api, "p")).0, 200);
    assert_eq!(fs::read_to_string(&path).unwrap(), greek);
    fs::write(&path, "steps:\n").unwrap();
    assert_eq!(save(&api, "p", PLAN, &version(&api, "p")).0, 200);
    assert_eq!(fs::read_to_string(&path).unwrap(), PLAN, "ASCII counts as UTF-8");
    assert_eq!(fs::read_dir(place.path("data/plans")).unwrap().count(), 1);
}

#[test]
fn an_edit_from_elsewhere_is_never_overwritten() {
    let place = Workplace::new();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let built_in = api.get("/plans/timing/file").1;
    assert_eq!(built_in["version"], Value::Null);
    let (_, first) = save(&api, "timing", built_in["text"].as_str().unwrap(), &Value::Null);
    assert_eq!(api.get("/plans/timing").1["built_in"], false);
    assert_eq!(save(&api, "timing", PLAN, &Value::Null).0, 409);

    let text_of = |writer: usize| format!("{PLAN}# {writer}\n");
    let statuses: Vec<_> = std::thread::scope(|scope| {
        let write = |writer| save(&api, "timing", &text_of(writer), &first["version"]).0;
        let writers: Vec<_> = (0..6).map(|writer| scope.spawn(move || write(writer))).collect();
        writers.into_iter().map(|writer| writer.join().unwrap()).collect()
    });
    assert_eq!(statuses.iter().filter(|&&status| status == 409).count(), 5, "{statuses:?}");
    let path = place.path("data/plans/timing.yaml");
    let winner = statuses.iter().position(|&status| status == 200).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), text_of(winner));

    let read = version(&api, "timing");
    fs::write(&path, "name: [broken\nsteps:\n").unwrap();
    assert_eq!(save(&api, "timing", PLAN, &read).0, 409);
    assert_eq!(
        save(&api, "timing", PLAN, &version(&api, "timing")).0,
        200,
        "a broken plan can be mended"
    );
    let read = version(&api, "timing");
    fs::remove_file(&path).unwrap();
    assert_eq!(save(&api, "timing", PLAN, &read).0, 409);
}

#[cfg(unix)]
#[test]
fn permissions_stay_and_an_unchanged_file_is_not_rewritten() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    let place = Workplace::new();
    place.write("data/plans/p.yaml", PLAN.replacen('\n', "\r\n", 1));
    let path = place.path("data/plans/p.yaml");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let (_server, host) = place.serve("");
    let api = Client::new(&host);
    let stamp = || path.metadata().map(|file| (file.ino(), file.modified().unwrap())).unwrap();
    let before = stamp();
    assert_eq!(save(&api, "p", PLAN, &version(&api, "p")).0, 200);
    assert_eq!(stamp(), before);
    assert_eq!(save(&api, "p", &PLAN.replace("1 ms", "2 ms"), &version(&api, "p")).0, 200);
    assert_ne!(stamp().0, before.0, "it is replaced, not written in place");
    assert_eq!(path.metadata().unwrap().mode() & 0o777, 0o640);
}

#[cfg(unix)]
#[test]
fn only_plan_files_of_the_folder_are_written_and_only_with_plans() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let place = Workplace::new();
    let bench = virtual_bench(&[]);
    place.write("outside.yaml", PLAN);
    for (name, text) in [
        ("used", &*bench),
        ("spare", &bench),
        ("broken", &format!("{bench}steps: [")),
        ("tool", "user_script: flash.py\n"),
        ("locked", PLAN),
    ] {
        place.write(&format!("data/plans/{name}.yaml"), text);
    }
    let in_folder = |name: &str| place.path(&format!("data/plans/{name}.yaml"));
    fs::set_permissions(in_folder("locked"), fs::Permissions::from_mode(0o444)).unwrap();
    symlink(place.path("outside.yaml"), in_folder("link")).unwrap();
    symlink(place.path("absent.yaml"), in_folder("dangling")).unwrap();
    symlink(in_folder("used"), place.path("bench.yaml")).unwrap();
    let (_server, host) = place.serve("--bench bench.yaml");
    let api = Client::new(&host);
    // Whatever has become of it since the server read it.
    place.write("data/plans/used.yaml", PLAN);
    let before = files(&place);

    let other = PLAN.replace("1 ms", "2 ms");
    for (id, why) in [
        ("used", "a bench of this server uses"),
        ("spare", "bench file"),
        ("broken", "bench file"),
        ("tool", "no plan"),
        ("locked", "read-only"),
        ("link", "a link"),
        ("dangling", "a link"),
        ("..%2Foutside", "a file's name"),
        ("..%2F..%2Foutside", "a file's name"),
        (".hidden", "a file's name"),
        ("a%00b", "a file's name"),
        ("Timing", "letter case"),
        ("nul", "Windows"),
    ] {
        let (status, problem) = save(&api, id, &other, &version(&api, id));
        assert_eq!(status, 422, "{id}: {problem}");
        assert_contains!(problem["message"], why);
    }
    assert_contains!(api.get("/plans/spare/file").1["read_only"], "bench file");
    let too_large = format!("{PLAN}#{}", "x".repeat(1 << 20));
    let merged = format!("{PLAN}<<: {{dut: {{driver: prony}}}}\n");
    for text in
        [&*bench, &format!("{bench}steps: []\n"), &merged, "name: x\n", "", "steps: [", &too_large]
    {
        assert_eq!(save(&api, "new", text, &Value::Null).0, 422, "{text:.200}");
    }
    assert!(files(&place) == before, "nothing was written");

    for (id, text) in [("plan", "name: x\nsteps:\n"), ("suite", "name: x\nplans: [timing]\n")] {
        assert_eq!(save(&api, id, text, &Value::Null).0, 200);
        let as_bench = place.run(&format!("check timing --bench data/plans/{id}.yaml"));
        assert_contains!(as_bench.expect(2).stderr, "unknown key");
    }
}
