//! From plans and suites as a user names them, to tasks that are ready to run.

use std::collections::{BTreeMap, HashSet};

use prony_base::document::{MAX_LISTED_ERRORS, keep};
use prony_base::{Capabilities, SourceError, SourceErrors};
use prony_plan::{MAX_SUITE_RUNS, Plan, Program, Suite};
use prony_records::regression::unfit_as_baseline;
use prony_records::store::{Store, StoreError, Task};
use prony_rig::bench::{Bench, BenchError, FirmwareChoice};
use serde::{Deserialize, Serialize};
use thiserror::Error;
use utoipa::ToSchema;

use super::lookup::{ELSEWHERE, Lookup};
use super::plans::Files;
use super::settings::{check_one_meaning, is_caused_by};
use super::{FirmwareError, InputError, PlanSource, choose_firmware, newest_firmware};
use crate::runner::Job;

/// Plans to run one after the other.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct JobRequest {
    /// May be left out when the server has one bench.
    pub bench: Option<String>,
    /// Each is a name in `files`, or else the `id` of a plan or suite.
    pub plans: Vec<String>,
    /// The text of plans and suites that the server does not have, and of the files that they name.
    #[serde(default)]
    pub files: BTreeMap<String, String>,
    /// Each goes to the plans that have it, and takes the place of a suite's value.
    #[serde(default)]
    pub params: BTreeMap<String, String>,
    /// As in a `RunRequest`, or `newest` or `NAME@newest`. It takes the place of a suite's.
    pub firmware: Option<String>,
    /// Runs to take in place of the pinned baselines, each for its own plan.
    #[serde(default)]
    pub baselines: Vec<i64>,
    /// Fail each run that has no baseline.
    // Left out when it is off, as a server of release 0.1 refuses the key.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub require_baseline: bool,
    /// Somebody is at the bench. One that may not run unattended takes only such a job, and only
    /// if it can start at once.
    #[serde(default)]
    pub attended: bool,
    /// Cancel the job when the caller has not asked after it for so long.
    #[schema(minimum = 1, maximum = 86_400)]
    pub lapse_after_s: Option<u32>,
}

#[derive(Debug, Error)]
pub enum WorkError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error(transparent)]
    Firmware(#[from] FirmwareError),
    #[error(transparent)]
    Bench(#[from] BenchError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("{0}")]
    Invalid(String),
}

pub struct Work {
    pub title: String,
    pub tasks: Vec<Task>,
    /// How many steps each task has.
    pub steps: Vec<usize>,
    /// Why it cannot run unattended, if one of its plans asks the operator anything.
    #[doc(hidden)]
    pub needs_operator: Option<String>,
}

/// A plan that has been read, and the suite's line that asks for it.
pub(super) struct Wanted {
    pub plan: Plan,
    pub task: Task,
    asked_at: Option<prony_base::document::Node>,
}

/// Which mistakes of each plan or suite are given.
#[derive(Clone, Copy, PartialEq)]
enum Told {
    FirstOfEach,
    All,
}

impl Work {
    /// Checks every plan against the bench, and gives the first fault of each. `sources` are the plans and
    /// suites that were named, each with the files in which the names inside it are looked up.
    pub fn read(
        sources: Vec<Result<(PlanSource, Files), InputError>>,
        params: &[(String, String)],
        bench: &Capabilities,
    ) -> Result<Self, Vec<InputError>> {
        let with_lookup = |(source, files)| (source, Lookup::without_library(files));
        let sources = sources.into_iter().map(|source| source.map(with_lookup));
        Self::read_telling(Told::FirstOfEach, sources.collect(), params, bench)
    }

    /// As [`Self::read`], with all the mistakes of each file.
    #[doc(hidden)]
    pub fn read_with(
        sources: Vec<Result<(PlanSource, Lookup), InputError>>,
        params: &[(String, String)],
        bench: &Capabilities,
    ) -> Result<Self, Vec<InputError>> {
        Self::read_telling(Told::All, sources, params, bench)
    }

    fn read_telling(
        told: Told,
        sources: Vec<Result<(PlanSource, Lookup), InputError>>,
        params: &[(String, String)],
        bench: &Capabilities,
    ) -> Result<Self, Vec<InputError>> {
        let mut titles = Vec::new();
        let mut wanted = Vec::new();
        let (mut faults, mut mistakes) = (Vec::new(), Vec::new());
        for source in sources {
            match source {
                Ok((source, lookup)) => {
                    let (title, plans) = expand(source, lookup, &mut mistakes);
                    if told == Told::FirstOfEach
                        && let Some(first) = first_mistake(std::mem::take(&mut mistakes), &plans)
                    {
                        faults.push(first.into());
                        continue;
                    }
                    titles.push(title);
                    wanted.extend(plans);
                }
                Err(fault) => faults.push(fault),
            }
            if wanted.len() > MAX_SUITE_RUNS {
                return Err(vec![InputError::Invalid(format!(
                    "at most {MAX_SUITE_RUNS} runs can be asked for at once"
                ))]);
            }
        }
        check_one_meaning(&wanted, params).map_err(|fault| vec![fault])?;
        let declares = |plan: &Plan, name: &str| {
            plan.params.iter().any(|param| param.name.eq_ignore_ascii_case(name))
        };
        // A parameter that no plan has goes to all, where it is an error. But it may be one of a
        // plan that could not be read.
        let all_are_read = faults.is_empty() && mistakes.is_empty();
        let unclaimed: Vec<_> = params
            .iter()
            .map(|(name, _)| all_are_read && !wanted.iter().any(|one| declares(&one.plan, name)))
            .collect();
        let mut work = Self {
            title: titles.join(", "),
            tasks: Vec::new(),
            steps: Vec::new(),
            needs_operator: None,
        };
        for Wanted { plan, mut task, asked_at } in wanted {
            let own = params
                .iter()
                .zip(&unclaimed)
                .filter(|((name, _), unclaimed)| **unclaimed || declares(&plan, name));
            let given: Vec<_> = own.map(|(param, _)| param.clone()).collect();
            task.params
                .retain(|(name, _)| given.iter().all(|(set, _)| !set.eq_ignore_ascii_case(name)));
            task.params.extend_from_slice(&given);
            match compile(&plan, &task, bench) {
                Ok(program) => {
                    work.steps.push(program.steps.len());
                    work.needs_operator = work.needs_operator.or_else(|| program.needs_operator());
                    work.tasks.push(task);
                }
                Err(found) => {
                    let own: HashSet<_> = plan.mistakes().iter().map(place).collect();
                    // What the bench or the suite's values make wrong is the suite's to mend.
                    let mut found = found.into_iter().map(|mistake| match &asked_at {
                        Some(line)
                            if !own.contains(&place(&mistake))
                                && !is_caused_by(&given, &mistake) =>
                        {
                            line.error(mistake.to_string())
                        }
                        _ => mistake,
                    });
                    match told {
                        Told::FirstOfEach => faults.extend(found.next().map(InputError::from)),
                        Told::All => mistakes.extend(found),
                    }
                }
            }
        }
        add_in_order(&mut faults, mistakes);
        if !faults.is_empty() {
            return Err(faults);
        }
        if work.tasks.is_empty() {
            return Err(vec![InputError::Invalid("name at least one plan".into())]);
        }
        Ok(work)
    }

    /// What is wrong with these plans and suites on any bench.
    #[doc(hidden)]
    pub fn mistakes_without_bench(
        sources: Vec<Result<(PlanSource, Lookup), InputError>>,
    ) -> Vec<InputError> {
        let (mut faults, mut mistakes) = (Vec::new(), Vec::new());
        for source in sources {
            match source {
                Ok((source, lookup)) => {
                    let (_, wanted) = expand(source, lookup, &mut mistakes);
                    mistakes.extend(wanted.iter().flat_map(|one| one.plan.mistakes()).cloned());
                }
                Err(fault) => faults.push(fault),
            }
        }
        add_in_order(&mut faults, mistakes);
        faults
    }

    #[doc(hidden)]
    pub fn require_baselines(&mut self) {
        for task in &mut self.tasks {
            task.require_baseline = true;
        }
    }

    /// Fixes each task's firmware to the very image, and gives each baseline to its plan.
    pub async fn resolve(
        &mut self,
        store: &Store,
        bench: &Bench,
        firmware: Option<&str>,
        baselines: &[i64],
    ) -> Result<(), WorkError> {
        for task in &mut self.tasks {
            let Some(reference) = firmware.or(task.firmware.as_deref()) else { continue };
            let newest = newest_firmware(store, reference, bench.image_board()).await?;
            let choice = choose_firmware(store, newest.as_deref().unwrap_or(reference)).await?;
            bench.to_flash(Some(choice.clone()))?;
            task.firmware = match choice {
                FirmwareChoice::Controller(name) => Some(name),
                FirmwareChoice::Image(image) => image.firmware.sha256.clone(),
            };
        }
        for &id in baselines.iter().take(MAX_SUITE_RUNS + 1) {
            let run = store.run(id).await?;
            if let Some(why) = unfit_as_baseline(&run) {
                return Err(WorkError::Invalid(why));
            }
            // Of a plan that is run several times, the baselines go to its runs in their order.
            let plan = &run.result.summary.plan;
            let task =
                self.tasks.iter_mut().find(|task| task.plan == *plan && task.baseline.is_none());
            let unused = || {
                WorkError::Invalid(format!(
                    "run {id} is of `{plan}`, which is not among the plans, or has a baseline already"
                ))
            };
            task.ok_or_else(unused)?.baseline = Some(id);
        }
        let given: Vec<_> = self
            .tasks
            .iter()
            .filter_map(|task| Some((task.plan.clone(), task.baseline?)))
            .collect();
        for task in self.tasks.iter_mut().filter(|task| task.baseline.is_none()) {
            task.baseline = given.iter().rfind(|(plan, _)| *plan == task.plan).map(|(_, id)| *id);
        }
        Ok(())
    }
}

/// Each once, by file and line. One more than is listed shows that there are more.
fn add_in_order(faults: &mut Vec<InputError>, mistakes: Vec<SourceError>) {
    if let Err(mistakes) = SourceErrors::check(mistakes) {
        faults.extend(
            mistakes.all().iter().take(MAX_LISTED_ERRORS + 1).cloned().map(InputError::from),
        );
    }
}

/// Of those that need no bench.
fn first_mistake(found: Vec<SourceError>, wanted: &[Wanted]) -> Option<SourceError> {
    let of_plans = wanted.iter().flat_map(|one| one.plan.mistakes()).cloned();
    found.into_iter().chain(of_plans).next()
}

fn place(mistake: &SourceError) -> (String, usize, usize) {
    (mistake.file.clone(), mistake.line, mistake.column)
}

fn compile(plan: &Plan, task: &Task, bench: &Capabilities) -> Result<Program, SourceErrors> {
    if plan.mistakes().is_empty() {
        check_kept(plan, task)?;
    }
    plan.compile_all(&task.params, bench)
}

/// A task keeps its files, and finds them again when it starts. It has to find the same ones.
fn check_kept(plan: &Plan, task: &Task) -> Result<(), SourceError> {
    let source = PlanSource { file: task.file.clone(), text: task.text.clone() };
    if source.parse_kept(&task.includes)?.includes == plan.includes {
        return Ok(());
    }
    let message = "two of the plans that this one includes have the same name; rename one".into();
    Err(SourceError { file: source.file, line: 1, column: 1, message })
}

/// The title of a plan or suite, and those of its plans that can be read at all. Each plan keeps its
/// own mistakes, and the others are added to `found`.
pub(super) fn expand(
    source: PlanSource,
    lookup: Lookup,
    found: &mut Vec<SourceError>,
) -> (String, Vec<Wanted>) {
    let wanted = |source: PlanSource, params, firmware, require_baseline, asked_at| {
        let plan = lookup.parse_past_mistakes(&source)?;
        let PlanSource { file, text } = source;
        let includes = plan.includes.iter().cloned().collect();
        let task = Task {
            plan: plan.name.clone(),
            file,
            text,
            includes,
            params,
            firmware,
            baseline: None,
            require_baseline,
        };
        Ok::<_, SourceError>(Wanted { plan, task, asked_at })
    };
    let suite = Suite::parse_past_mistakes(&source.file, &source.text, found);
    let Some(suite) = keep(suite, found) else { return Default::default() };
    let Some(suite) = suite else {
        let only = keep(wanted(source, Vec::new(), None, false, None), found);
        return only.map(|only| (only.task.plan.clone(), vec![only])).unwrap_or_default();
    };
    let member = |entry: prony_plan::SuiteEntry| {
        let member =
            lookup.find(&source.file, entry.plan.text()?).map_err(|why| entry.plan.error(why))?;
        if Suite::parse_past_mistakes(&member.file, &member.text, &mut Vec::new())?.is_some() {
            return Err(entry.plan.error("this is a suite itself; list its plans here instead"));
        }
        wanted(member, entry.params, entry.firmware, entry.require_baseline, Some(entry.plan))
    };
    let mut members = Vec::new();
    for entry in suite.entries {
        let Some(member) = keep(member(entry), found) else { continue };
        if let Some(line) = &member.asked_at
            && member.task.file != ELSEWHERE
            && member.plan.mistakes().is_empty()
            && let Err(mistake) = member.plan.check_written(&member.task.params)
        {
            found.push(line.error(mistake.to_string()));
        }
        members.push(member);
    }
    (suite.name, members)
}

/// Every file that a plan or suite consists of, itself included. The plans that it names by
/// name are left out, unless their file is beside it.
pub fn files_of(source: PlanSource) -> Result<Vec<String>, SourceError> {
    let own = source.file.clone();
    let mut found = Vec::new();
    let (_, wanted) = expand(source, Lookup::for_sending(), &mut found);
    if let Some(first) = first_mistake(found, &wanted) {
        return Err(first);
    }
    let tasks = wanted.into_iter().map(|wanted| wanted.task);
    let files = tasks.flat_map(|task| task.includes.into_keys().chain([task.file]));
    Ok(files.filter(|file| file != ELSEWHERE).chain([own]).collect())
}

pub async fn job_of(
    task: Task,
    store: &Store,
    bench: &Bench,
    started_by: String,
) -> Result<Job, WorkError> {
    let firmware = task.firmware.clone();
    let baseline = task.baseline;
    let firmware = match firmware {
        Some(reference) => Some(choose_firmware(store, &reference).await?),
        None => None,
    };
    let capabilities = bench.capabilities();
    let compile = move || compile_task(task, &capabilities, started_by);
    let job =
        tokio::task::spawn_blocking(compile).await.map_err(|error| StoreError::Io(error.into()))?;
    Ok(Job { firmware, baseline, ..job.map_err(InputError::from)? })
}

/// From the files that it has kept. The firmware and the baseline are left to fill in.
pub fn compile_task(
    task: Task,
    bench: &Capabilities,
    started_by: String,
) -> Result<Job, SourceError> {
    let source = PlanSource { file: task.file, text: task.text };
    let mut program = source.parse_kept(&task.includes)?.compile(&task.params, bench)?;
    program.require_baseline |= task.require_baseline;
    Ok(source.into_job_with(program, started_by))
}
