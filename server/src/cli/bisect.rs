//! `prony bisect`: the first bad image between a good one and a bad one.

use std::collections::BTreeSet;

use anyhow::{bail, ensure};
use prony_lab::library::image_named;
use prony_records::compare::capture_text;
use prony_records::regression::{Standing, problems};
use prony_records::store::ImageInfo;

use super::arguments::{PlanChoice, TargetChoice};
use super::printing::{print, print_stderr};
use super::report;
use super::request::RunRequest;
use super::status::{BenchFault, Status};
use super::target::RunTarget;

#[derive(clap::Args)]
pub struct Bisect {
    #[command(flatten)]
    pub check: PlanChoice,
    /// An image that is good: the start of its SHA-256, or NAME@VERSION.
    #[arg(long, value_name = "IMAGE")]
    pub good: String,
    /// A later one that is bad.
    #[arg(long, value_name = "IMAGE")]
    pub bad: String,
    /// Look only at the measurement of this name.
    #[arg(long, value_name = "NAME")]
    pub measurement: Option<String>,
    /// Print the answer as a JSON object.
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub target: TargetChoice,
}

/// What one image's runs showed.
struct Trial {
    runs: Vec<i64>,
    /// Each as the plan's place among the runs, and the measurement with its point.
    problems: BTreeSet<(usize, String)>,
}

pub async fn bisect(arguments: Bisect) -> anyhow::Result<Status> {
    let mut target = RunTarget::open(&arguments.target, &arguments.check).await?;
    let status = search(&arguments, &mut target).await;
    target.close().await;
    status
}

async fn search(arguments: &Bisect, target: &mut RunTarget) -> anyhow::Result<Status> {
    let images = candidates(target.images().await?, &arguments.good, &arguments.bad)?;
    let mut try_image = async |at: usize, baselines: &[i64]| {
        let request = RunRequest {
            check: &arguments.check,
            firmware: Some(&images[at].sha256),
            baselines,
            require_baseline: false,
            nobody_answers: Some("`prony bisect` asks nobody"),
        };
        let report = target.run(request, |_| {}).await?;
        if report.standing() == Standing::Error {
            let image = report::image(&images[at]);
            let cause = report.cause.unwrap_or_default();
            bail!(BenchFault(format!("the plan did not complete with {image}: {cause}")));
        }
        let mut found = BTreeSet::new();
        for (place, run) in report.runs.iter().enumerate() {
            for problem in problems(run) {
                // The good image is judged only by its limits, whatever is pinned.
                if baselines.is_empty() && problem.baseline.is_some() {
                    continue;
                }
                let wanted = arguments.measurement.as_ref();
                if wanted.is_none_or(|name| name.eq_ignore_ascii_case(&problem.name)) {
                    found.insert((place, capture_text(&problem.name, &problem.at)));
                }
            }
        }
        Ok(Trial { runs: report.runs.iter().map(|run| run.summary.id).collect(), problems: found })
    };
    let say = |word: &str, at: usize| {
        print_stderr(format_args!("{word}: {}", report::image(&images[at])))
    };

    let mut good = 0;
    let mut bad = images.len() - 1;
    let baseline = try_image(good, &[]).await?;
    let mut last_bad = try_image(bad, &baseline.runs).await?;
    let symptoms = &last_bad.problems - &baseline.problems;
    ensure!(
        !symptoms.is_empty(),
        "{} is no worse than {} in this plan, so there is nothing to look for",
        arguments.bad,
        arguments.good
    );
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        let trial = try_image(middle, &baseline.runs).await?;
        if trial.problems.is_disjoint(&symptoms) {
            say("Good", middle);
            good = middle;
        } else {
            say("Bad", middle);
            bad = middle;
            last_bad = trial;
        }
    }
    let shown: Vec<_> = last_bad.problems.intersection(&symptoms).collect();
    let place = shown[0].0;
    let names = shown.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>();
    let baseline = baseline.runs[place];
    let run = last_bad.runs[place];
    print(match arguments.json {
        true => serde_json::json!({"first_bad": images[bad], "last_good": images[good], "baseline": baseline, "run": run, "problems": names}).to_string(),
        false => format!(
            "First bad: {}\nLast good: {}\nIt broke: {}\nSee it with: prony compare {baseline} {run}",
            report::image(&images[bad]),
            report::image(&images[good]),
            names.join("; ")
        ),
    });
    Ok(Status::Passed)
}

/// From the good image to the bad one, in the order in which they came into the library. Those
/// for other boards are left out, and other controllers too if both ends are the same one.
fn candidates(
    mut library: Vec<ImageInfo>,
    good: &str,
    bad: &str,
) -> anyhow::Result<Vec<ImageInfo>> {
    let good = image_named(&library, good)?;
    let bad = image_named(&library, bad)?;
    ensure!(good.board == bad.board, "the two images are for different boards");
    let is_one_line = good.firmware.name == bad.firmware.name;
    library.retain(|image| {
        image.board == good.board && (!is_one_line || image.firmware.name == good.firmware.name)
    });
    library.reverse();
    let [from, to] = [good, bad]
        .map(|end| library.iter().position(|image| image.sha256 == end.sha256).unwrap_or(0));
    ensure!(from < to, "the good image must have come into the library before the bad one");
    Ok(library.drain(from..=to).collect())
}
