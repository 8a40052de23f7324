//! One measurement over the runs of a series. Each controller is judged against its own baseline.

use std::collections::{HashMap, HashSet};

use prony_base::units::tidy;
use serde::Serialize;
use utoipa::ToSchema;

use super::history::{self, Entry, PastRun};
use super::rule::Rule;
use super::{pinned_for, repeats, trend_figure};
use crate::compare::{capture_text, point_key};
use crate::figure::Figure;
use crate::store::{Measurement, OperatingPoint, Run, RunSummary, Store, StoreError};

const TREND_RUNS: u32 = 120;

#[derive(Serialize, ToSchema)]
pub struct Trend {
    /// Oldest first, with any firmware.
    pub runs: Vec<RunSummary>,
    /// The firmware name of the run that was asked for. `reference` and `first_bad` are about it.
    pub controller: String,
    /// The pinned baseline, or without one the controller's first run.
    pub reference: RunSummary,
    /// All that the reference measured.
    pub names: Vec<String>,
    /// Those of them that it measured at the point in the figure.
    pub names_at_point: Vec<String>,
    pub name: String,
    /// One for each point at which it was measured.
    pub points: Vec<TrendPoint>,
    /// The index among `points` of the one in the figure.
    pub shown: usize,
    pub figure: Figure,
}

#[derive(Serialize, ToSchema)]
pub struct TrendPoint {
    #[serde(flatten)]
    pub at: OperatingPoint,
    pub unit: String,
    /// One a run.
    pub values: Vec<Option<f64>>,
    /// The total uncertainty of each value, or zero.
    pub uncertainties: Vec<f64>,
    pub regressed: Vec<bool>,
    /// The run since which the trend's controller has been regressed.
    #[schema(required)]
    pub first_bad: Option<i64>,
}

/// Which operating point to draw.
#[non_exhaustive]
pub enum TrendPlace {
    Index(usize),
    /// Unlike an index, these still mean the same point after the sweep has changed.
    Coordinates(Vec<(String, f64)>),
}

impl std::str::FromStr for TrendPlace {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let coordinate = |part: &str| {
            let (name, value) = part.rsplit_once(':')?;
            Some((name.trim().to_owned(), value.trim().parse().ok()?))
        };
        let all: Option<_> = text.split_terminator(',').map(coordinate).collect();
        all.map(Self::Coordinates).ok_or("write `at` as in speed:2400,torque:-4.2")
    }
}

impl TrendPlace {
    fn find(&self, points: &[TrendPoint]) -> Option<usize> {
        let coordinates = match self {
            Self::Index(index) => return Some(*index).filter(|&index| index < points.len()),
            Self::Coordinates(coordinates) => coordinates,
        };
        points.iter().position(|TrendPoint { at, .. }| {
            let has = |(name, value): &(String, f64)| {
                at.point.get(name).and_then(|own| own.as_f64()).map(tidy) == Some(tidy(*value))
            };
            at.point.len() == coordinates.len() && coordinates.iter().all(has)
        })
    }
}

/// The trend of a run's series. Unless they are named, it shows the run's largest regression, or
/// else its first measurement.
pub async fn trend(
    store: &Store,
    run_id: i64,
    name: Option<&str>,
    point: Option<usize>,
) -> Result<Trend, StoreError> {
    trend_at(store, run_id, name, point.map(TrendPlace::Index)).await
}

/// As [`trend`].
pub async fn trend_at(
    store: &Store,
    run_id: i64,
    name: Option<&str>,
    place: Option<TrendPlace>,
) -> Result<Trend, StoreError> {
    let missing =
        |what: String| StoreError::NotFound(format!("{what} in the trend of run {run_id}"));
    let anchor = store.result(run_id).await?;
    let pinned = store.baselines().await?;
    let runs = store.series(&anchor.summary, i64::MAX, TREND_RUNS).await?;
    // Each controller with its reference. The run's own comes first.
    let mut controllers: Vec<(&str, &RunSummary)> = Vec::new();
    for run in [&anchor.summary].into_iter().chain(&runs) {
        let controller = run.firmware.name.as_str();
        if controllers.iter().all(|(known, _)| *known != controller) {
            let first = runs.iter().find(|it| it.firmware.name == controller).or(runs.first());
            let reference = pinned_for(run, &pinned).or(first);
            controllers
                .push((controller, reference.ok_or_else(|| missing("completed run".into()))?));
        }
    }
    let reference = store.run(controllers[0].1.id).await?;

    let known = || reference.result.measurements.iter().chain(&anchor.measurements);
    let names = distinct_names(known());
    let regressions = || anchor.check.iter().flat_map(|check| &check.regressions);
    let regressed = regressions().map(|found| &found.name).find(|name| names.contains(name));
    let name =
        name.or(regressed.or(names.first()).map(String::as_str)).unwrap_or_default().to_owned();
    let mut seen = HashSet::new();
    let mut rows: Vec<_> = known().filter(|one| one.name == name).collect();
    rows.retain(|&one| seen.insert(point_key(&one.at)));
    if rows.is_empty() {
        return Err(missing(format!("such measurement `{name}`")));
    }

    let measured = history::read(store, &reference, runs.clone(), Some(&name)).await?;
    let mut standards = HashMap::new();
    for &(_, run) in &controllers {
        if let std::collections::hash_map::Entry::Vacant(slot) = standards.entry(run.id) {
            slot.insert(Standard::read(store, &reference, run, &name).await?);
        }
    }
    let course = |of| Course::new(of, &measured, &controllers, &standards);
    let points: Vec<_> = rows.iter().map(|&of| course(of).point()).collect();

    let largest = regressions().find(|found| found.name == name).and_then(|found| {
        points.iter().position(|point| point_key(&point.at) == point_key(&found.at))
    });
    let shown = match place {
        Some(place) => {
            place.find(&points).ok_or_else(|| missing(format!("such point of `{name}`")))?
        }
        None => largest.or(points.iter().position(|point| point.first_bad.is_some())).unwrap_or(0),
    };
    let at = &points[shown].at;
    let plot = trend_figure::plot(&course(rows[shown]), &points[shown]);
    Ok(Trend {
        figure: Figure::new(capture_text(&name, at), &plot),
        names_at_point: distinct_names(known().filter(|one| point_key(&one.at) == point_key(at))),
        controller: anchor.summary.firmware.name.clone(),
        reference: reference.result.summary.clone(),
        runs: runs.clone(),
        names,
        name,
        points,
        shown,
    })
}

fn distinct_names<'a>(measurements: impl Iterator<Item = &'a Measurement>) -> Vec<String> {
    let mut names = Vec::new();
    for measurement in measurements {
        if !names.contains(&measurement.name) {
            names.push(measurement.name.clone());
        }
    }
    names
}

/// What a controller's runs are judged against.
struct Standard {
    /// The one run, with what it measured in the same way as the trend's reference.
    run: Vec<PastRun>,
    repeats: Vec<PastRun>,
}

impl Standard {
    async fn read(
        store: &Store,
        reference: &Run,
        run: &RunSummary,
        name: &str,
    ) -> Result<Self, StoreError> {
        let repeats = match run.id == reference.result.summary.id {
            true => repeats::read(store, reference, i64::MAX).await?,
            false => repeats::read(store, &store.run(run.id).await?, i64::MAX).await?,
        };
        let run = history::read(store, reference, vec![run.clone()], Some(name)).await?;
        Ok(Self { run, repeats })
    }
}

/// The measurement at one point, in every run.
pub(super) struct Course<'a> {
    pub of: &'a Measurement,
    pub past: Vec<Entry<'a>>,
    /// The trend's own controller comes first.
    pub lines: Vec<Line<'a>>,
}

pub(super) struct Line<'a> {
    pub controller: &'a str,
    pub reference: &'a RunSummary,
    pub reference_value: Option<f64>,
    /// None if the reference has no value.
    pub rule: Option<Rule<'a>>,
}

impl Line<'_> {
    pub fn has(&self, run: &RunSummary) -> bool {
        run.firmware.name == self.controller
    }

    /// Whether the run is this controller's, and got as far as the measurement.
    fn counts(&self, entry: &Entry) -> bool {
        self.has(entry.0) && history::was_reached(entry)
    }

    fn is_bad(&self, entry: &Entry) -> bool {
        self.counts(entry)
            && entry.0.id > self.reference.id
            && self.rule.as_ref().is_some_and(|rule| rule.is_broken_by(entry.1))
    }
}

impl<'a> Course<'a> {
    fn new(
        of: &'a Measurement,
        measured: &'a [PastRun],
        controllers: &[(&'a str, &'a RunSummary)],
        standards: &'a HashMap<i64, Standard>,
    ) -> Self {
        let past = history::course(measured, of);
        let mut lines = Vec::new();
        for &(controller, reference) in controllers {
            let standard = &standards[&reference.id];
            let before = history::course(&standard.run, of).first().and_then(|entry| entry.1);
            let reference_value = before.and_then(|before| before.value);
            let mut line = Line { controller, reference, reference_value, rule: None };
            if let (Some(before), Some(&latest)) = (before, past.iter().rfind(|it| line.counts(it)))
            {
                let repeats = history::course(&standard.repeats, of);
                line.rule = Rule::new((reference, before), latest, &repeats, true);
            }
            lines.push(line);
        }
        Self { of, past, lines }
    }

    fn point(&self) -> TrendPoint {
        let own = &self.lines[0];
        let latest_first = self.past.iter().rev().filter(|entry| own.counts(entry));
        let is_bad = |entry: &Entry| self.lines.iter().any(|line| line.is_bad(entry));
        let total = |(_, then): &Entry| Some(then.as_ref()?.uncertainty.as_ref()?.total);
        TrendPoint {
            at: self.of.at.clone(),
            unit: self.of.unit.clone(),
            values: self.past.iter().map(|(_, then)| then.as_ref()?.value).collect(),
            uncertainties: self.past.iter().map(|it| total(it).unwrap_or(0.0)).collect(),
            regressed: self.past.iter().map(is_bad).collect(),
            first_bad: latest_first.take_while(|it| own.is_bad(it)).last().map(|(run, _)| run.id),
        }
    }
}
