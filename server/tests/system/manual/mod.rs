//! What is shipped and what the manual shows are true.

mod commands;

use prony::bench::BenchFile;
use prony::lab::{Files, PlanSource, Work, read_bench};

use crate::support::{read, repository};

fn pages() -> Vec<String> {
    let in_folder = |folder: &'static str| {
        let files = std::fs::read_dir(repository(folder)).unwrap();
        files.map(move |file| format!("{folder}/{}", file.unwrap().file_name().display()))
    };
    let all = ["docs", "docs/devices", "docs/development"].into_iter().flat_map(in_folder);
    all.filter(|file| file.ends_with(".md")).chain(["README.md".into()]).collect()
}

fn examples(page: &str, language: &str) -> Vec<String> {
    let (text, start) = (read(page), format!("```{language}\n"));
    text.split(&start).skip(1).map(|rest| rest.split("```").next().unwrap().into()).collect()
}

fn stems(folder: &str) -> Vec<String> {
    let files = std::fs::read_dir(repository(folder)).unwrap().map(|file| file.unwrap().path());
    let files = files.filter(|path| path.extension().is_some_and(|ending| ending == "yaml"));
    files.map(|path| path.file_stem().unwrap().to_str().unwrap().into()).collect()
}

#[test]
fn every_shipped_plan_is_built_in_and_fits_the_default_bench() {
    let bench = read_bench("virtual").unwrap().capabilities();
    for name in stems("test-plans") {
        let source = PlanSource::read(&name).unwrap();
        assert_eq!(source.text, read(&format!("test-plans/{name}.yaml")));
        assert!(Work::read(vec![Ok((source, Files::Disk))], &[], &bench).is_ok(), "{name}");
    }
}

#[test]
fn every_shipped_bench_file_is_valid() {
    for name in stems("test-benches") {
        read_bench(repository(&format!("test-benches/{name}.yaml")).to_str().unwrap()).unwrap();
    }
}

/// The plans, and the sections of DBC devices, are run by the tests of their topics.
#[test]
fn the_manuals_sections_of_bench_files_are_valid() {
    let whole = &examples("docs/benches.md", "yaml")[0];
    BenchFile::parse("docs/benches.md", whole).unwrap();
    let sections = |text: &str| {
        let text = text.replace("\n ", "\0");
        Vec::from_iter(text.lines().map(|section| section.replace('\0', "\n ") + "\n"))
    };
    let key = |section: &String| section.split(':').next().unwrap().to_owned();
    let pages = ["can-buses", "cia402", "magtrol", "prony", "scpi", "supply"]
        .map(|page| format!("docs/devices/{page}.md"));
    for page in pages.iter().map(|page| &**page).chain(["docs/editing.md", "docs/firmware.md"]) {
        let examples = examples(page, "yaml");
        assert!(!examples.is_empty(), "{page}");
        for example in examples {
            let flashing = "dut:\n  driver: prony\n  port: /dev/ttyS7\n  baud: 921600\n  flash:";
            let mut given = sections(&example.replace("dut:\n  flash:", flashing));
            let (keys, usual) =
                (Vec::from_iter(given.iter().map(key)), whole.replace("ttyACM0", "ttyS8"));
            given.extend(sections(&usual).into_iter().filter(|usual| !keys.contains(&key(usual))));
            BenchFile::parse(page, &given.concat()).unwrap();
        }
    }
}

#[test]
fn every_link_of_the_manual_leads_somewhere() {
    for page in pages() {
        let text = read(&page);
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                repository(&page)
            } else {
                repository(&page).with_file_name(file)
            };
            assert!(target.exists(), "{page}: {link}");
            let slug = |heading: &str| {
                let words = heading.trim_start_matches(['#', ' ']).to_lowercase();
                words
                    .replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "")
                    .replace(' ', "-")
            };
            let has_anchor = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && slug(line) == anchor)
            };
            assert!(anchor.is_empty() || has_anchor(), "{page}: {link}");
        }
    }
}
