//! One measurement over the runs of a series.

use plotly::common::{
    DashType, ErrorData, ErrorType, HoverInfo, Line, Marker, MarkerSymbol, Mode, Orientation,
};
use plotly::layout::{Axis, Legend, Margin};
use plotly::{Layout, Plot, Scatter};
use serde::Serialize;
use utoipa::ToSchema;

use super::rule::Rule;
use super::{history, pinned_for, repeats};
use crate::compare::{capture_text, point_key, value_text};
use crate::figure::{Figure, label};
use crate::store::{Measurement, OperatingPoint, RunSummary, Store, StoreError};

const TREND_RUNS: u32 = 120;
const MOST_TICKS: usize = 12;
const GOOD: &str = "#2b87c8";
const BAD: &str = "#d55e00";
const QUIET: &str = "#808a96";

#[derive(Serialize, ToSchema)]
pub struct Trend {
    /// Oldest first.
    pub runs: Vec<RunSummary>,
    /// The pinned baseline, or without one the first of the runs.
    pub reference: RunSummary,
    /// All that the reference measured.
    pub names: Vec<String>,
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
    pub regressed: Vec<bool>,
    /// The run since which it has been regressed.
    #[schema(required)]
    pub first_bad: Option<i64>,
}

/// The trend of the runs that share a run's baseline. Unless they are named, it shows the run's
/// first regression, or else its first measurement.
pub async fn trend(
    store: &Store,
    run_id: i64,
    name: Option<&str>,
    point: Option<usize>,
) -> Result<Trend, StoreError> {
    let anchor = store.result(run_id).await?;
    let pinned = store.baselines().await?;
    let baseline = pinned_for(&anchor.summary, &pinned);
    let mut runs = store.series(&anchor.summary, i64::MAX, TREND_RUNS).await?;
    runs.retain(|run| pinned_for(run, &pinned).map(|of| of.id) == baseline.map(|of| of.id));
    let missing =
        |what: String| StoreError::NotFound(format!("{what} in the trend of run {run_id}"));
    let reference =
        baseline.or(runs.first()).ok_or_else(|| missing("completed run".into()))?.clone();

    let mut of_reference = store.measurements(reference.id, None).await?;
    let mut names: Vec<String> = Vec::new();
    for measurement in of_reference.iter().chain(&anchor.measurements) {
        if !names.contains(&measurement.name) {
            names.push(measurement.name.clone());
        }
    }
    let regressed = anchor
        .check
        .iter()
        .flat_map(|check| &check.regressions)
        .map(|found| &found.name)
        .find(|name| names.contains(name));
    let name =
        name.or(regressed.or(names.first()).map(String::as_str)).unwrap_or_default().to_owned();
    of_reference.retain(|measurement| measurement.name == name);
    let reference_run = store.run(reference.id).await?;
    let measured = history::read(store, &reference_run, runs.clone(), Some(&name)).await?;
    let repeats = repeats::read(store, &reference_run, i64::MAX).await?;
    let is_new = |one: &&Measurement| {
        one.name == name && of_reference.iter().all(|old| point_key(&old.at) != point_key(&one.at))
    };
    let rows = of_reference
        .iter()
        .map(|one| (one, true))
        .chain(anchor.measurements.iter().filter(is_new).map(|one| (one, false)));
    let lines: Vec<_> = rows
        .map(|(one, is_old)| {
            let past = history::course(&measured, one);
            let rule = match past.iter().rfind(|entry| history::was_reached(entry)) {
                Some(&latest) if is_old => {
                    Rule::new((&reference, one), latest, &history::course(&repeats, one), true)
                }
                _ => None,
            };
            Course { of: one, past, rule }
        })
        .collect();

    let points: Vec<_> = lines.iter().map(|line| line.point(reference.id)).collect();
    let shown = point.or(points.iter().position(|point| point.first_bad.is_some())).unwrap_or(0);
    let line = lines.get(shown).ok_or_else(|| missing(format!("such measurement `{name}`")))?;
    let figure =
        Figure::new(capture_text(&name, &line.of.at), &line.plot(&points[shown], reference.id));
    Ok(Trend { runs, reference, names, name, points, shown, figure })
}

struct Course<'a> {
    of: &'a Measurement,
    past: Vec<(&'a RunSummary, Option<&'a Measurement>)>,
    rule: Option<Rule<'a>>,
}

impl Course<'_> {
    fn point(&self, reference: i64) -> TrendPoint {
        let is_bad = |entry @ &(run, then): &history::Entry| {
            run.id > reference
                && history::was_reached(entry)
                && self.rule.as_ref().is_some_and(|rule| rule.is_broken_by(then))
        };
        TrendPoint {
            at: self.of.at.clone(),
            unit: self.of.unit.clone(),
            values: self.past.iter().map(|(_, then)| then.as_ref()?.value).collect(),
            regressed: self.past.iter().map(is_bad).collect(),
            first_bad: self
                .past
                .iter()
                .rev()
                .filter(|entry| history::was_reached(entry))
                .take_while(|entry| is_bad(entry))
                .last()
                .map(|(run, _)| run.id),
        }
    }

    fn plot(&self, point: &TrendPoint, reference: i64) -> Plot {
        let mut plot = Plot::new();
        let count = self.past.len();
        let level = |value: f64, name: &str, colour: &'static str, dash| {
            let line = Scatter::new(vec![-0.5, count as f64 - 0.5], vec![value; 2])
                .mode(Mode::Lines)
                .name(name);
            line.line(Line::new().width(1.0).color(colour).dash(dash)).hover_info(HoverInfo::Skip)
        };
        if self.rule.is_some()
            && let Some(value) = self.of.value
        {
            plot.add_trace(level(value, &format!("run {reference}"), QUIET, DashType::Solid));
        }
        for (at, limit) in self.rule.iter().flat_map(Rule::limits).enumerate() {
            plot.add_trace(
                level(limit, "regressed beyond", BAD, DashType::Dash).show_legend(at == 0),
            );
        }
        let texts = self.past.iter().map(|(run, then)| {
            let value = then.map_or("not measured in this way".into(), value_text);
            let firmware = run.firmware.with_image();
            format!(
                "{}<br>run {}, {} UTC<br>{}",
                label(&value),
                run.id,
                run.started_at.format("%Y-%m-%d %H:%M"),
                label(&firmware)
            )
        });
        let totals = self.past.iter().map(|(_, then)| {
            then.and_then(|then| then.uncertainty.as_ref()).map_or(0.0, |of| of.scatter)
        });
        let errors = ErrorData::new(ErrorType::Data)
            .array(totals.collect())
            .color(QUIET)
            .thickness(1.0)
            .width(2);
        let course = Scatter::new((0..count).collect(), point.values.clone())
            .mode(Mode::LinesMarkers)
            .name("runs");
        let course = course.line(Line::new().width(1.5).color(GOOD)).error_y(errors);
        plot.add_trace(course.hover_text_array(texts.collect()).hover_info(HoverInfo::Text));

        let first = self.past.iter().position(|(run, _)| Some(run.id) == point.first_bad);
        let first_name = first.map(|at| {
            format!(
                "first bad: run {}, {}",
                self.past[at].0.id,
                label(&self.past[at].0.firmware.with_image())
            )
        });
        let bad: Vec<_> = (0..count).filter(|&at| point.regressed[at]).collect();
        for (marked, name, symbol, size) in [
            (bad, "regressed".into(), MarkerSymbol::X, 9),
            (Vec::from_iter(first), first_name.unwrap_or_default(), MarkerSymbol::CircleOpen, 22),
        ] {
            // A value that vanished is marked at the reference's height.
            let values = marked.iter().map(|&at| point.values[at].or(self.of.value)).collect();
            let marker = Marker::new()
                .symbol(symbol)
                .size(size)
                .color(BAD)
                .line(Line::new().width(if size > 9 { 2.0 } else { 0.0 }));
            plot.add_trace(
                Scatter::new(marked, values)
                    .mode(Mode::Markers)
                    .name(name)
                    .marker(marker)
                    .hover_info(HoverInfo::Skip),
            );
        }

        let ticks: Vec<_> = (0..count).rev().step_by(count.div_ceil(MOST_TICKS).max(1)).collect();
        let tick_text = |&at: &usize| {
            let run = self.past[at].0;
            let image = run.firmware.sha256.as_deref().and_then(|hash| hash.get(..7)).or(run
                .firmware
                .commit
                .as_deref()
                .and_then(|commit| commit.get(..7)));
            format!(
                "{}<br>{} {}<br>{}",
                run.started_at.format("%m-%d"),
                label(&run.firmware.name),
                label(&run.firmware.version),
                label(image.unwrap_or_default())
            )
        };
        let x_axis = Axis::new()
            .tick_text(ticks.iter().map(tick_text).collect())
            .tick_values(ticks.iter().map(|&at| at as f64).collect());
        let y_axis = Axis::new()
            .title(label(&self.of.unit))
            .grid_color("#8884")
            .zero_line(false)
            .auto_margin(true);
        let layout = Layout::new()
            .x_axis(x_axis.show_grid(false).zero_line(false).auto_margin(true))
            .y_axis(y_axis);
        let legend = Legend::new().orientation(Orientation::Horizontal).x(0.0).y(1.1);
        plot.set_layout(
            layout.legend(legend).margin(Margin::new().left(55).right(10).top(35).bottom(60)),
        );
        plot
    }
}
