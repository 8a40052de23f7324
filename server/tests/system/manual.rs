//! What is shipped and what the manual shows are true.

use prony::bench::BenchFile;
use prony::lab::{Files, PlanSource, Work, read_bench};

use crate::support::{read, repository};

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
fn every_shipped_or_documented_bench_file_is_valid() {
    let manual = read("docs/benches.md");
    let examples =
        manual.split("```yaml\n").skip(1).map(|rest| rest.split("```").next().unwrap().to_owned());
    let shipped =
        stems("test-benches").into_iter().map(|name| read(&format!("test-benches/{name}.yaml")));
    let names: Vec<_> = shipped
        .chain(examples)
        .map(|text| BenchFile::parse("bench", &text).unwrap().name)
        .collect();
    assert!(names.len() > stems("test-benches").len(), "the manual has an example");
}
