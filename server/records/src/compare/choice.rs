//! Finding the runs that stand for firmware versions.

use prony_base::Firmware;
use prony_base::document::suggest;

use super::{CompareError, check_count};
use crate::store::{LatestRun, RunSummary, Store};

/// As with git: fewer digits would too easily be meant as something else.
const MIN_HASH_DIGITS: usize = 7;

/// The id of each firmware's latest completed run of a plan. All are from one bench, and all real
/// or all virtual: of the benches that ran them all, the one that ran one of them last.
pub async fn latest_runs(
    store: &Store,
    plan: &str,
    firmwares: &[String],
    bench: Option<&str>,
) -> Result<Vec<i64>, CompareError> {
    check_count(firmwares.len(), "firmware versions")?;
    let latest = store.latest_runs(u32::MAX).await?;
    let mut runs = of_plan(&latest, plan)?;
    let plan = &runs[0].plan;
    if let Some(bench) = bench {
        let hint = hint(bench, runs.iter().map(|run| run.bench.clone()));
        runs.retain(|run| run.bench.eq_ignore_ascii_case(bench));
        if runs.is_empty() {
            return Err(unknown(format!("`{plan}` on the bench `{bench}`"), hint));
        }
    }

    let mut candidates = Vec::new();
    for firmware in firmwares {
        let fitting: Vec<_> = runs.iter().filter(|run| names(firmware, &run.firmware)).collect();
        if fitting.is_empty() {
            let hint = hint(firmware, runs.iter().map(|run| label(&run.firmware)));
            return Err(unknown(format!("`{plan}` with the firmware `{firmware}`"), hint));
        }
        candidates.push(fitting);
    }
    let on_bench_of = |host: &&RunSummary| -> Option<Vec<i64>> {
        let beside = |run: &&&&RunSummary| place(run) == place(host);
        candidates.iter().map(|fitting| Some(fitting.iter().find(beside)?.id)).collect()
    };
    let Some(ids) = runs.iter().filter_map(on_bench_of).max_by_key(|ids| ids.iter().max().copied())
    else {
        let places = firmwares.iter().zip(&candidates).map(|(firmware, fitting)| {
            format!("`{firmware}` last ran on {} (run {})", place(fitting[0]), fitting[0].id)
        });
        return Err(CompareError::Invalid(format!(
            "no one bench has completed `{plan}` with each firmware: {}; name the runs to compare \
             across benches",
            places.collect::<Vec<_>>().join(", ")
        )));
    };
    match ids.iter().enumerate().find(|(at, id)| ids[..*at].contains(id)) {
        Some((at, id)) => Err(CompareError::Invalid(format!(
            "`{}` leads to run {id}, as an earlier firmware does; tell them apart by \
             NAME@VERSION, commit or image hash",
            firmwares[at]
        ))),
        None => Ok(ids),
    }
}

/// By the plan's name, or else by its file. Never empty, and never of two plans.
fn of_plan<'a>(latest: &'a [LatestRun], plan: &str) -> Result<Vec<&'a RunSummary>, CompareError> {
    let found = (latest.iter().find(|run| run.summary.plan == plan))
        .or_else(|| {
            latest.iter().find(|run| run.summary.plan.to_lowercase() == plan.to_lowercase())
        })
        .or_else(|| latest.iter().find(|run| stem(&run.plan_file) == stem(plan)));
    let runs = latest.iter().map(|run| &run.summary);
    match found {
        Some(found) => Ok(runs.filter(|run| run.plan == found.summary.plan).collect()),
        None => Err(unknown(format!("`{plan}`"), hint(plan, runs.map(|run| run.plan.clone())))),
    }
}

fn stem(path: &str) -> String {
    let name = path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase();
    name.trim_end_matches(".yaml").trim_end_matches(".yml").into()
}

/// Whether the user's text is the firmware's NAME, VERSION or NAME@VERSION, or the start of its
/// commit or its image's hash.
fn names(text: &str, firmware: &Firmware) -> bool {
    let is_start = |hash: &String| {
        hash == text || (text.len() >= MIN_HASH_DIGITS && hash.starts_with(&text.to_lowercase()))
    };
    let labels = [&firmware.name, &firmware.version, &label(firmware)];
    labels.into_iter().any(|label| !label.is_empty() && label.eq_ignore_ascii_case(text))
        || firmware.commit.iter().chain(&firmware.sha256).any(is_start)
}

fn label(firmware: &Firmware) -> String {
    format!("{}@{}", firmware.name, firmware.version).trim_end_matches('@').into()
}

fn place(run: &RunSummary) -> String {
    format!("the {} bench `{}`", if run.is_virtual { "virtual" } else { "real" }, run.bench)
}

fn hint(word: &str, known: impl Iterator<Item = String>) -> String {
    let known: std::collections::BTreeSet<_> = known.collect();
    suggest(word, known.iter().map(String::as_str))
}

fn unknown(what: String, hint: String) -> CompareError {
    CompareError::Unknown(format!("there is no completed run of {what}; {hint}"))
}
