//! Reading the plans that a command names, and `prony check` and `prony schema`.

use std::path::PathBuf;

use anyhow::anyhow;
use prony_base::document::listed;
use prony_lab::library::{InputError, PlanLibrary, Work, examine_bench};
use prony_rig::bench::BenchFile;

use super::arguments::{BenchChoice, Data, PlanChoice};
use super::printing::{print, print_stderr};
use super::status::Status;

/// Prints every mistake but the last, which it gives as the error.
fn refuse(mistakes: &[InputError]) -> anyhow::Error {
    let mut lines = listed(mistakes);
    let last = lines.pop().unwrap_or_else(|| "there is nothing to run".into());
    for line in lines {
        print_stderr(format_args!("error: {line}"));
    }
    anyhow!(last)
}

pub fn read_bench(name_or_path: &str) -> anyhow::Result<BenchFile> {
    examine_bench(name_or_path).map_err(|mistakes| refuse(&mistakes))
}

pub fn read_work(
    check: &PlanChoice,
    library: &PlanLibrary,
    bench: &BenchFile,
) -> anyhow::Result<Work> {
    let sources = check.plans.iter().map(|name| library.open_name_or_path(name));
    Work::read_with(sources.collect(), &check.params, &bench.capabilities())
        .map_err(|mistakes| refuse(&mistakes))
}

#[derive(clap::Args)]
pub struct Check {
    #[command(flatten)]
    check: PlanChoice,
    #[command(flatten)]
    data: Data,
}

pub fn print_warnings(bench: &BenchFile) {
    for warning in bench.warnings() {
        print_stderr(format_args!("warning: {warning}"));
    }
}

pub fn check(Check { check, data }: &Check) -> anyhow::Result<Status> {
    let library = check.folder.library(data)?;
    let bench = match examine_bench(check.choice.name()) {
        Ok(bench) => bench,
        Err(mut mistakes) => {
            let sources = check.plans.iter().map(|name| library.open_name_or_path(name));
            mistakes.extend(Work::mistakes_without_bench(sources.collect()));
            return Err(refuse(&mistakes));
        }
    };
    print_warnings(&bench);
    let work = read_work(check, &library, &bench)?;
    for (task, steps) in work.tasks.iter().zip(work.steps) {
        print(format_args!(
            "{}: {} can run on {} ({steps} steps)",
            task.file, task.plan, bench.name
        ));
    }
    Ok(Status::Passed)
}

pub fn schema(choice: &BenchChoice) -> anyhow::Result<Status> {
    let bench = read_bench(choice.name())?.capabilities();
    let built_in_only = PlanLibrary { folder: PathBuf::new() };
    print(serde_json::to_string_pretty(&built_in_only.schema(&bench, &[]))?);
    Ok(Status::Passed)
}
