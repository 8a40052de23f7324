//! Giving each variable of a sweep its part: an axis, the lines, or one value that is shown.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::sweep::{Sample, Sweep, Variable};
use crate::maps::grid::{Grid, distinct};
use crate::maps::spot::Spot;
use crate::store::{Run, Verdict};

/// More could not be told apart.
const MOST_LINES: usize = 12;
pub const LEAST_AXIS_VALUES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = CurveView)]
#[non_exhaustive]
pub enum View {
    Lines,
    Map,
}

/// What is left open gets a sensible value.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub against: Option<String>,
    pub by: Option<String>,
    pub view: Option<View>,
    /// Values for further variables.
    pub at: Vec<(String, f64)>,
}

/// What a curve shows, and what else it could.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = CurveShown)]
#[non_exhaustive]
pub struct Shown {
    pub measurement: String,
    /// The swept variables. Any can be `against`.
    pub variables: Vec<String>,
    /// The horizontal axis.
    pub against: String,
    /// The variables that can be `by`.
    pub others: Vec<String>,
    /// It has a line for each value, or is the vertical axis of a map.
    #[schema(required)]
    pub by: Option<String>,
    pub view: View,
    /// False unless the points make a grid over `against` and `by`.
    pub can_map: bool,
    /// The variables of which one value is shown.
    pub fixed: Vec<Fixed>,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = FixedVariable)]
#[non_exhaustive]
pub struct Fixed {
    #[serde(flatten)]
    pub variable: Variable,
    pub value: f64,
}

/// The samples of one curve. Variables are given by their index in the sweep.
pub struct Slice<'a> {
    pub sweep: &'a Sweep<'a>,
    pub shown: Shown,
    pub x: usize,
    pub second: Option<usize>,
    /// A loop whose passes are drawn over each other.
    pub repeat: Option<usize>,
    pub samples: Vec<&'a Sample<'a>>,
}

impl<'a> Slice<'a> {
    pub fn of(sweep: &'a Sweep<'a>, runs: &[Run], choice: &Choice) -> Result<Self, String> {
        let variables = &sweep.variables;
        let names = |of: &[usize]| Vec::from_iter(of.iter().map(|&at| variables[at].name.clone()));
        let find = |what: &str, among: &[usize], name: &String| {
            let found = among.iter().find(|&&at| variables[at].name == *name);
            found.copied().ok_or_else(|| super::unknown(what, name, &names(among)))
        };
        for (name, value) in &choice.at {
            let variable = &variables[find("swept variable", &sweep.swept, name)?];
            if !variable.values.contains(value) {
                return Err(format!("nothing was measured at {}", variable.text(*value)));
            }
        }

        // Of equals, `max_by_key` takes the last, which is the innermost loop.
        let size = |&at: &usize| (!variables[at].is_repeat(), variables[at].values.len());
        let x = match &choice.against {
            Some(name) => find("swept variable", &sweep.swept, name)?,
            None => sweep.swept.iter().copied().max_by_key(size).unwrap_or_default(),
        };
        let others: Vec<_> =
            sweep.swept.iter().copied().filter(|&at| !sweep.are_tied(at, x)).collect();
        let fits_lines = |at: usize| variables[at].values.len() * runs.len() <= MOST_LINES;
        let by = match &choice.by {
            Some(name) => Some(find("second variable", &others, name)?),
            None => {
                let varied = others.iter().copied().filter(|&at| !variables[at].is_repeat());
                varied.max_by_key(|at| (fits_lines(*at), size(at)))
            }
        };
        let mut further = others.clone();
        further.retain(|&at| by.is_none_or(|by| !sweep.are_tied(at, by)));

        let (samples, fixed) = fix(sweep, runs, &further, choice);
        let is_grid = |y, run| {
            Grid::through(&spots(runs, run, &samples, [x, y]), LEAST_AXIS_VALUES).is_some()
        };
        let can_map = by.is_some_and(|y| (0..runs.len()).any(|run| is_grid(y, run)));
        let is_crowded = by.is_some_and(|by| !fits_lines(by));
        let wants_map = choice.view.map_or(is_crowded && runs.len() == 1, |view| view == View::Map);
        let (view, second, repeat, (samples, fixed)) = if can_map && wants_map {
            (View::Map, by, None, (samples, fixed))
        } else {
            let repeat = further.iter().copied().find(|&at| variables[at].is_repeat());
            further.retain(|&at| Some(at) != repeat);
            further.extend(by.filter(|_| is_crowded));
            (View::Lines, by.filter(|_| !is_crowded), repeat, fix(sweep, runs, &further, choice))
        };
        let shown = Shown {
            measurement: sweep.label.clone(),
            variables: names(&sweep.swept),
            against: variables[x].name.clone(),
            others: names(&others),
            by: by.map(|by| variables[by].name.clone()),
            view,
            can_map,
            fixed,
        };
        Ok(Self { sweep, shown, x, second, repeat, samples })
    }

    /// ` at voltage 560 V`: what all the samples have in common.
    pub fn condition(&self) -> String {
        let constant = self.sweep.variables.iter().filter(|of| of.values.len() == 1);
        let fixed = self.shown.fixed.iter().map(|of| of.variable.text(of.value));
        let parts: Vec<_> = constant.map(|of| of.text(of.values[0])).chain(fixed).collect();
        if parts.is_empty() { String::new() } else { format!(" at {}", parts.join(", ")) }
    }
}

/// Keeps the samples at one value of each of these variables: the chosen one, or else that of the
/// first failure or regression, or else the first.
fn fix<'a>(
    sweep: &'a Sweep<'a>,
    runs: &[Run],
    variables: &[usize],
    choice: &Choice,
) -> (Vec<&'a Sample<'a>>, Vec<Fixed>) {
    let mut samples: Vec<_> = sweep.samples.iter().collect();
    let mut fixed = Vec::new();
    for &index in variables {
        let values = distinct(samples.iter().map(|sample| sample.at[index]));
        let variable = Variable { values, ..sweep.variables[index].clone() };
        let chosen = choice.at.iter().find(|(name, _)| *name == variable.name);
        let chosen =
            chosen.map(|(_, value)| *value).filter(|value| variable.values.contains(value));
        let failed = samples.iter().find(|sample| sample.measured.verdict == Verdict::Fail);
        let regressed = || samples.iter().find(|of| runs[of.run].result.has_regressed(of.measured));
        let value =
            chosen.unwrap_or_else(|| failed.or_else(regressed).unwrap_or(&samples[0]).at[index]);
        samples.retain(|sample| sample.at[index] == value);
        fixed.push(Fixed { variable, value });
    }
    (samples, fixed)
}

/// One run's samples as the points of a map.
pub fn spots(runs: &[Run], run: usize, samples: &[&Sample], axes: [usize; 2]) -> Vec<Spot> {
    let run_id = runs[run].result.summary.id;
    let own = samples.iter().filter(|sample| sample.run == run);
    own.map(|sample| Spot::of(run_id, axes.map(|axis| sample.at[axis]), sample.measured)).collect()
}
