//! Measurements against the variables that a plan swept, as lines or as maps.

mod lines;
mod slice;
mod style;
mod sweep;
#[cfg(test)]
mod tests;

use prony_plan::{Better, Origin};
use serde::Serialize;
pub use slice::{Choice, Shown, View};
use sweep::Sweep;
use utoipa::ToSchema;

use self::slice::Slice;
use crate::compare::labels;
use crate::figure::{Figure, heading};
use crate::maps;
use crate::maps::contour::{Map, Scale};
use crate::maps::grid::Grid;
use crate::maps::spot::{self, is_efficiency};
use crate::store::{Run, Verdict, origin};

/// So many appear by themselves.
const MOST_FIGURES: usize = 8;

#[derive(Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Curves {
    /// Those that were taken at two or more points of a run. One name that stands for different
    /// things is followed by its capture's.
    pub measurements: Vec<String>,
    /// The one that was asked for, or else those that appear by themselves, the most telling first.
    pub curves: Vec<Curve>,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = SweptCurve)]
#[non_exhaustive]
pub struct Curve {
    #[serde(flatten)]
    pub shown: Shown,
    /// One with all the lines, or a map for each run.
    pub figures: Vec<Figure>,
}

/// The figures that appear by themselves: at most eight, and none of what `maps::of_run` shows.
pub fn of_runs(runs: &[Run]) -> Vec<Figure> {
    let curves = Curves::by_themselves(runs, MOST_FIGURES).curves;
    curves.into_iter().flat_map(|curve| curve.figures).collect()
}

impl Curves {
    /// The first `most` of those that appear by themselves.
    pub fn by_themselves(runs: &[Run], most: usize) -> Self {
        let sweeps = Sweep::all(runs);
        let mut ranked: Vec<_> =
            sweeps.iter().filter_map(|sweep| Some((rank(runs, sweep)?, sweep))).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        let usual = Choice::default();
        let slices = ranked.iter().filter_map(|(_, sweep)| Slice::of(sweep, runs, &usual).ok());
        let curves = slices.take(most).map(|slice| draw(runs, slice)).collect();
        Self { measurements: names(&sweeps), curves }
    }

    /// Fails if the choice names something that the runs do not have.
    pub fn chosen(runs: &[Run], measurement: &str, choice: &Choice) -> Result<Self, String> {
        let sweeps = Sweep::all(runs);
        let measurements = names(&sweeps);
        let Some(sweep) = sweeps.iter().find(|sweep| sweep.label == measurement) else {
            return Err(unknown("swept measurement", measurement, &measurements));
        };
        Ok(Self { measurements, curves: vec![draw(runs, Slice::of(sweep, runs, choice)?)] })
    }
}

fn names(sweeps: &[Sweep]) -> Vec<String> {
    sweeps.iter().map(|sweep| sweep.label.clone()).collect()
}

fn unknown(what: &str, name: &str, known: &[String]) -> String {
    let known = if known.is_empty() { "none".into() } else { known.join(", ") };
    format!("there is no {what} `{name}`; there are: {known}")
}

/// The lowest comes first. None for a sweep that does not appear by itself.
fn rank(runs: &[Run], sweep: &Sweep) -> Option<[bool; 6]> {
    let first = sweep.first();
    let all = || sweep.samples.iter().map(|sample| sample.measured);
    let checks = runs.iter().filter_map(|run| run.result.check.as_ref());
    let is_bad = all().any(|one| one.verdict == Verdict::Fail)
        || checks.flat_map(|check| &check.regressions).any(|found| found.name == first.name);
    let has_limits = all().any(|one| one.min.is_some() || one.max.is_some());
    if origin(first) == Origin::SteadyPoint {
        // A steady point has up to sixteen results, and most only explain the others.
        let is_main = maps::QUANTITIES.iter().any(|(name, _)| *name == first.name);
        let is_mapped = runs.iter().all(|run| maps::shows(run, &first.name));
        if is_mapped || !(is_main || is_bad || has_limits) {
            return None;
        }
    }
    if !is_bad && all().all(|one| one.value.is_none()) {
        return None;
    }
    let intervals = all().filter_map(|one| {
        let total = one.uncertainty.as_ref().map_or(0.0, |of| of.total);
        Some((one.value? - total, one.value? + total))
    });
    let (floor, ceiling) = intervals
        .fold((f64::MIN, f64::MAX), |(floor, ceiling), of| (floor.max(of.0), ceiling.min(of.1)));
    let is_flat = floor <= ceiling;
    let is_derived = !matches!(origin(first), Origin::Capture | Origin::SteadyPoint);
    let is_alone = runs.len() > 1 && sweep.samples.iter().all(|of| of.run == sweep.samples[0].run);
    Some([!is_bad, is_alone, !is_derived, !is_efficiency(first), !has_limits, is_flat])
}

fn draw(runs: &[Run], slice: Slice) -> Curve {
    let names = labels(&runs.iter().collect::<Vec<_>>());
    let quantity = heading(&slice.sweep.label, &slice.sweep.first().unit);
    let Shown { against, by, view, .. } = &slice.shown;
    let condition = slice.condition();
    let figures = match (view, by) {
        (View::Map, Some(by)) => {
            let figure = |(run, map): (usize, Map)| {
                let of = if runs.len() > 1 { format!(", {}", names[run]) } else { String::new() };
                let title = format!("{quantity} over {against} and {by}{condition}{of}");
                Figure::new(title, &map.plot())
            };
            maps_of(runs, &slice).into_iter().map(figure).collect()
        }
        _ => {
            let title = format!("{quantity} against {against}{condition}");
            vec![Figure::new(title, &lines::plot(runs, &names, &slice))]
        }
    };
    Curve { shown: slice.shown, figures }
}

/// For each run whose points make one, all in the same colours.
fn maps_of(runs: &[Run], slice: &Slice) -> Vec<(usize, Map)> {
    let Some(y) = slice.second else { return Vec::new() };
    let first = slice.sweep.first();
    let scale = match first.better {
        _ if is_efficiency(first) => Scale::Efficiency,
        Some(Better::Lower) => Scale::Loss,
        _ => Scale::Plain,
    };
    let (sign, word) =
        if first.better == Some(Better::Lower) { (-1.0, "lowest") } else { (1.0, "highest") };
    let span = scale.span(slice.samples.iter().filter_map(|one| one.measured.value).collect());
    let axes = [slice.x, y].map(|axis| &slice.sweep.variables[axis]);
    let map = |run: usize| {
        let spots = slice::spots(runs, run, &slice.samples, [slice.x, y]);
        let grid = Grid::through(&spots, slice::LEAST_AXIS_VALUES)?;
        let map = Map {
            axes: axes.map(|of| (of.name.clone(), of.unit.clone())),
            grids: grid.split_at_zero([slice.x, y].map(|axis| slice.sweep.breaks_at_zero(axis))),
            peak: spot::peak(&spots, |value| sign * value).map(|at| (at, word)),
            spots,
            scale,
            span,
        };
        Some((run, map))
    };
    (0..runs.len()).filter_map(map).collect()
}
