//! Reading the plans that a command names, and `prony check` and `prony schema`.

use std::path::PathBuf;

use anyhow::anyhow;
use prony_lab::library::{PlanLibrary, Work, read_bench};
use prony_rig::bench::BenchFile;

use super::arguments::{BenchChoice, Data, PlanChoice};
use super::printing::{print, print_stderr};
use super::status::Status;

/// Prints every mistake but the last, which it gives as the error.
pub fn read_work(
    check: &PlanChoice,
    library: &PlanLibrary,
    bench: &BenchFile,
) -> anyhow::Result<Work> {
    let sources = check.plans.iter().map(|name| library.open_name_or_path(name));
    let mut mistakes =
        match Work::read_with(sources.collect(), &check.params, &bench.capabilities()) {
            Ok(work) => return Ok(work),
            Err(mistakes) => mistakes,
        };
    let last = mistakes.pop().map_or(anyhow!("there is nothing to run"), Into::into);
    for mistake in mistakes {
        print_stderr(format_args!("error: {mistake}"));
    }
    Err(last)
}

#[derive(clap::Args)]
pub struct Check {
    #[command(flatten)]
    check: PlanChoice,
    #[command(flatten)]
    data: Data,
}

pub fn check(Check { check, data }: &Check) -> anyhow::Result<Status> {
    let bench = read_bench(check.choice.name())?;
    let work = read_work(check, &check.folder.library(data)?, &bench)?;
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
