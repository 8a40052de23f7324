//! A report as JUnit XML: a suite a run, and a test case a measurement and point.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use quick_junit::{NonSuccessKind, Property, TestCase, TestCaseStatus, TestSuite};

use super::report::BASELINE;
use super::{Report, other_firmware, problems};
use crate::compare::{capture_text, value_text};
use crate::store::{Outcome, RunResult, RunSummary};

impl Report {
    pub fn junit(&self) -> String {
        let mut report = quick_junit::Report::new(&*self.title);
        // The run with the largest problem comes first. Names do not depend on the order.
        let mut named: Vec<_> = self.runs.iter().zip(suite_names(&self.runs)).collect();
        let ranked = self.ranked_problems();
        named.sort_by_cached_key(|(run, _)| {
            ranked.iter().position(|(other, _)| std::ptr::eq(*other, *run)).unwrap_or(usize::MAX)
        });
        for (run, class) in named {
            report.add_test_suite(suite(run, class));
        }
        let is_explained = self.runs.iter().any(|run| run.summary.outcome != Outcome::Completed);
        if !self.not_run.is_empty() || (self.cause.is_some() && !is_explained) {
            let cause = self.cause.as_deref().unwrap_or("it has not started yet");
            let mut rest = TestSuite::new("Not run");
            let plans = self.not_run.iter().chain(self.not_run.is_empty().then_some(&self.title));
            for plan in distinct(plans.cloned().collect()) {
                let status = failed(NonSuccessKind::Error, "not run", cause);
                rest.add_test_case(case(&plan, "run", status));
            }
            report.add_test_suite(rest);
        }
        // Of the characters that XML forbids, the library leaves these in.
        let text = report.to_string().expect("writing to memory does not fail");
        text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
    }
}

/// CI systems merge or drop what shares a name. The first keeps it, and the others are numbered.
fn distinct(names: Vec<String>) -> Vec<String> {
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let mut last_numbers = HashMap::new();
    let mut distinct = Vec::new();
    for name in names {
        let number = last_numbers.entry(name.clone()).or_insert(0);
        distinct.push(loop {
            *number += 1;
            if *number == 1 {
                break name;
            }
            let numbered = format!("{name} #{number}");
            if taken.insert(numbered.clone()) {
                break numbered;
            }
        });
    }
    distinct
}

/// With the version only where it tells runs apart, so that CI finds the same case again tomorrow.
fn suite_names(runs: &[RunResult]) -> Vec<String> {
    let name = |run: &RunSummary, firmware: &str| {
        format!("{} [{firmware}] {}", run.plan, run.overrides).trim_end().to_owned()
    };
    let short = |run: &RunSummary| name(run, &run.firmware.name);
    let summaries = || runs.iter().map(|run| &run.summary);
    let names = summaries().map(|run| {
        let firmware = &run.firmware;
        let has_other_version = summaries()
            .any(|other| other.firmware.version != firmware.version && short(other) == short(run));
        match has_other_version {
            true => name(run, &format!("{} {}", firmware.name, firmware.version)),
            false => short(run),
        }
    });
    distinct(names.collect())
}

fn failed(kind: NonSuccessKind, type_name: &str, message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_type(type_name).set_message(message).set_description(message);
    status
}

fn skipped(message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::skipped();
    status.set_message(message);
    status
}

fn case(class: &str, name: &str, status: TestCaseStatus) -> TestCase {
    let mut case = TestCase::new(name, status);
    case.set_classname(class);
    case
}

fn suite(run: &RunResult, class: String) -> TestSuite {
    let summary = &run.summary;
    let notes = &summary.baseline_notes;
    let mut suite = TestSuite::new(&*class);
    suite
        .set_timestamp(summary.started_at)
        .set_time(Duration::try_from_secs_f64(summary.duration_s).unwrap_or_default());
    suite.add_properties(
        [
            ("run", summary.id.to_string()),
            ("result", summary.overall.to_string()),
            ("bench", summary.bench.clone()),
            ("virtual", summary.is_virtual.to_string()),
            ("firmware", summary.firmware.with_image()),
        ]
        .map(|(name, value)| Property::new(name, value)),
    );
    suite.add_properties(
        run.check.iter().map(|check| Property::new("baseline", check.baseline.to_string())),
    );
    let theirs = run.check.as_ref().and_then(|check| check.baseline_firmware.as_ref());
    suite.add_properties(theirs.map(|it| Property::new("baseline_firmware", it.with_image())));
    let other_firmware = other_firmware(run);

    let mut order = Vec::new();
    let mut faults = HashMap::<_, (&str, Vec<_>)>::new();
    for problem in problems(run) {
        let name = capture_text(&problem.name, &problem.at);
        let kind = match problem.baseline {
            Some(_) => "regression",
            None if name == BASELINE && notes.lacks_required_baseline() => "no baseline",
            None => "limit",
        };
        faults.entry(name.clone()).or_insert((kind, Vec::new())).1.push(problem.sized_message());
        order.push(name);
    }
    let mut status_of = |name: &str| {
        let (kind, messages) = faults.remove(name)?;
        let message = messages.join("; ");
        let mut status = failed(NonSuccessKind::Failure, kind, &message);
        if let Some(sentence) = other_firmware.as_ref().filter(|_| kind == "regression") {
            status.set_description(format!("{message}\n{sentence}"));
        }
        Some(status)
    };
    for measurement in &run.measurements {
        let name = capture_text(&measurement.name, &measurement.at);
        let unjudged = match measurement.value {
            Some(_) => TestCaseStatus::success(),
            None => skipped(measurement.note.as_deref().unwrap_or_default()),
        };
        let mut case = case(&class, &name, status_of(&name).unwrap_or(unjudged));
        case.set_system_out(value_text(measurement));
        suite.add_test_case(case);
    }
    // Bands, and what the plan no longer measures.
    suite
        .add_test_cases(order.iter().filter_map(|name| Some(case(&class, name, status_of(name)?))));
    if let (false, Some(why)) = (notes.required, &notes.missing) {
        suite.add_test_case(case(&class, BASELINE, skipped(why)));
    }
    if let Some(sentence) = &other_firmware {
        suite.set_system_out(sentence.as_str());
    }
    if !notes.warnings.is_empty() {
        suite.set_system_err(notes.warnings.join("\n"));
    }
    let ending = match summary.outcome {
        Outcome::Completed => summary.cause.as_deref().map_or(TestCaseStatus::success(), skipped),
        _ => failed(
            NonSuccessKind::Error,
            "bench",
            summary.cause.as_deref().unwrap_or("it is still running"),
        ),
    };
    suite.add_test_case(case(&class, "run", ending));
    // A measurement may be named `run` or `baseline` too.
    let names = distinct(suite.test_cases.iter().map(|case| case.name.as_str().into()).collect());
    let mut named: Vec<_> = std::mem::take(&mut suite.test_cases).into_iter().zip(names).collect();
    // Backwards, so that a name with two problems has the place of the larger.
    let places: HashMap<_, _> =
        order.iter().enumerate().rev().map(|(at, name)| (name.as_str(), at)).collect();
    named.sort_by_key(|(case, _)| places.get(case.name.as_str()).copied().unwrap_or(usize::MAX));
    for (mut case, name) in named {
        case.name = name.into();
        suite.test_cases.push(case);
    }
    suite
}
