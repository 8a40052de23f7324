//! A slice of a sweep as lines, with uncertainties, limits, failures and gaps.

use std::collections::{BTreeMap, HashMap};

use plotly::common::{DashType, ErrorData, ErrorType, HoverInfo, Line, Marker, MarkerSymbol, Mode};
use plotly::layout::{Axis, AxisType};
use plotly::{Plot, Scatter};

use super::slice::Slice;
use super::style::Style;
use super::sweep::Sample;
use crate::figure::{self, BAD, heading, label, link};
use crate::maps::grid::distinct;
use crate::maps::spot::reading;
use crate::rounding::with_unit;
use crate::store::{Measurement, Run, Verdict};

/// More markers of the usual size would merge.
const MANY_POINTS: usize = 60;
/// Captures with more names than this are one sweep that names each point.
const MOST_CAPTURE_NAMES: usize = 6;

/// The run, and the places of the second variable's value and of the capture's name.
type LineKey = (usize, usize, usize);

pub fn plot(runs: &[Run], run_names: &[String], slice: &Slice) -> Plot {
    let drawing = Drawing { runs, run_names, slice };
    let mut plot = Plot::new();
    let line_count = drawing.add_lines(&mut plot);
    let has_limits = drawing.add_limits(&mut plot);
    let failed = slice.samples.iter().filter(|sample| sample.measured.verdict == Verdict::Fail);
    let failed = failed.filter_map(|sample| Some((sample.at[slice.x], sample.measured.value?)));
    figure::ring_failed(&mut plot, failed);
    let has_gaps = drawing.add_missing(&mut plot);

    let axis =
        |title: String| Axis::new().title(label(&title)).grid_color("#8884").zero_line(false);
    let x = &slice.sweep.variables[slice.x];
    let x_type = if is_logarithmic(&x.values) { AxisType::Log } else { AxisType::Linear };
    let mut layout = figure::layout(
        axis(heading(&x.name, &x.unit)).type_(x_type),
        axis(heading(&slice.sweep.label, &slice.sweep.first().unit)),
    );
    if has_gaps {
        let strip = Axis::new().overlaying("y").range(vec![0.0, 1.0]);
        layout = layout.y_axis2(strip.visible(false).fixed_range(true));
    }
    plot.set_layout(layout.show_legend(line_count > 1 || runs.len() > 1 || has_limits || has_gaps));
    plot
}

/// Values over two decades or more, of which half would crowd into a tenth of the axis.
fn is_logarithmic(values: &[f64]) -> bool {
    let [low, middle, high] = [0, values.len() / 2, values.len() - 1].map(|at| values[at]);
    low > 0.0 && high >= 100.0 * low && middle <= 0.1 * high
}

struct Drawing<'a> {
    runs: &'a [Run],
    run_names: &'a [String],
    slice: &'a Slice<'a>,
}

impl<'a> Drawing<'a> {
    /// Gives how many there are.
    fn add_lines(&self, plot: &mut Plot) -> usize {
        let Slice { sweep, second, samples, x, .. } = self.slice;
        let mut captures = Vec::new();
        for sample in samples {
            if captures.len() <= MOST_CAPTURE_NAMES && !captures.contains(&sample.capture) {
                captures.push(sample.capture);
            }
        }
        // Captures of different names get lines of their own, unless no line would be left.
        let mut lines = self.lines(&captures);
        let is_line = |line: &Vec<&Sample>| line.iter().any(|of| of.at[*x] != line[0].at[*x]);
        if !(2..=MOST_CAPTURE_NAMES).contains(&captures.len()) || !lines.values().any(is_line) {
            captures.clear();
            lines = self.lines(&captures);
        }
        let mut kinds: Vec<_> = lines.keys().map(|&(_, value, capture)| (value, capture)).collect();
        kinds.sort_unstable();
        kinds.dedup();
        for (&(run, value, capture), line) in &lines {
            let name = [
                (self.runs.len() > 1).then(|| self.run_names[run].clone()),
                captures.get(capture).map(|name| name.to_string()),
                second.map(|second| sweep.variables[second].text(line[0].at[second])),
            ];
            let name = name.into_iter().flatten().collect::<Vec<_>>().join(", ");
            let kind = kinds.binary_search(&(value, capture)).unwrap_or_default();
            let style = Style::of([run, self.runs.len()], [kind, kinds.len()]);
            let trace = self.line(line, style).show_legend(!name.is_empty());
            plot.add_trace(trace.name(label(if name.is_empty() { &sweep.label } else { &name })));
        }
        lines.len()
    }

    /// Each in the order of drawing: pass by pass, and from left to right.
    fn lines(&self, captures: &[&str]) -> BTreeMap<LineKey, Vec<&'a Sample<'a>>> {
        let Slice { sweep, second, samples, x, .. } = self.slice;
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for &sample in samples {
            let place =
                |of: usize| sweep.variables[of].values.partition_point(|&v| v < sample.at[of]);
            let capture = captures.iter().position(|name| *name == sample.capture);
            let key = (sample.run, second.map_or(0, place), capture.unwrap_or_default());
            lines.entry(key).or_default().push(sample);
        }
        for line in lines.values_mut() {
            line.sort_by(|a, b| {
                self.pass(a).total_cmp(&self.pass(b)).then(a.at[*x].total_cmp(&b.at[*x]))
            });
        }
        lines
    }

    fn pass(&self, sample: &Sample) -> f64 {
        self.slice.repeat.map_or(0.0, |repeat| sample.at[repeat])
    }

    fn line(&self, samples: &[&Sample], style: Style) -> Box<Scatter<Option<f64>, Option<f64>>> {
        let x = self.slice.x;
        let breaks_at_zero = self.slice.sweep.breaks_at_zero(x);
        let are_joined = |a: &&Sample, b: &&Sample| {
            self.pass(a) == self.pass(b) && !(breaks_at_zero && a.at[x] * b.at[x] < 0.0)
        };
        // None lifts the pen.
        let mut points = Vec::new();
        for stretch in samples.chunk_by(are_joined) {
            points.extend(stretch.iter().copied().map(Some));
            points.push(None);
        }
        points.pop();

        let total = |of: &Sample| Some(of.measured.uncertainty.as_ref()?.total);
        let totals = points.iter().map(|point| point.and_then(total).unwrap_or_default());
        let is_dense = samples.len() > MANY_POINTS;
        let errors = ErrorData::new(ErrorType::Data).array(totals.collect()).thickness(1.0);
        let marker = Marker::new().symbol(style.symbol).size(if is_dense { 3 } else { 7 });
        let xs = points.iter().map(|point| point.map(|of| of.at[x]));
        let ys = points.iter().map(|point| point.and_then(|of| of.measured.value));
        let texts = points.iter().map(|point| point.map(|of| self.hover(of)).unwrap_or_default());
        let links = points.iter().map(|point| point.map(|of| self.link(of)).unwrap_or_default());
        Scatter::new(xs.collect(), ys.collect())
            .mode(Mode::LinesMarkers)
            .connect_gaps(false)
            .line(Line::new().width(1.5).color(style.colour.clone()).dash(style.dash))
            .marker(marker.color(style.colour.clone()))
            .error_y(errors.color(style.colour).width(if is_dense { 0 } else { 3 }))
            .hover_text_array(texts.collect())
            .hover_info(HoverInfo::Text)
            .custom_data(links.collect())
    }

    /// A limit that all the points share is a line, and any other a dash at each point.
    fn add_limits(&self, plot: &mut Plot) -> bool {
        let Slice { samples, x, sweep, .. } = self.slice;
        let xs = distinct(samples.iter().map(|sample| sample.at[*x]));
        let mut has_limits = false;
        for (side, word) in ["min", "max"].into_iter().enumerate() {
            let limit = |of: &&Sample| Some((of.at[*x], [of.measured.min, of.measured.max][side]?));
            let (at, limits): (Vec<_>, Vec<_>) = samples.iter().filter_map(limit).unzip();
            let Some(&first) = limits.first() else { continue };
            let is_shared = limits.len() == samples.len() && limits.iter().all(|&of| of == first);
            let trace = if is_shared && xs.len() > 1 {
                Scatter::new(vec![xs[0], xs[xs.len() - 1]], vec![first; 2])
                    .name(label(&with_unit(format!("{word} {first}"), &sweep.first().unit)))
                    .mode(Mode::Lines)
                    .line(Line::new().width(1.0).color(BAD).dash(DashType::Dash))
            } else {
                let dash = Marker::new().symbol(MarkerSymbol::LineEWOpen).size(14).color(BAD);
                let dash = dash.line(Line::new().width(1.5));
                Scatter::new(at, limits).name(word).mode(Mode::Markers).marker(dash)
            };
            plot.add_trace(trace.hover_info(HoverInfo::Skip));
            has_limits = true;
        }
        has_limits
    }

    /// They stand on the horizontal axis, where they cannot be taken for values.
    fn add_missing(&self, plot: &mut Plot) -> bool {
        let missing = self.slice.samples.iter().filter(|sample| sample.measured.value.is_none());
        let missing: Vec<_> = missing.collect();
        if missing.is_empty() {
            return false;
        }
        let xs: Vec<_> = missing.iter().map(|sample| sample.at[self.slice.x]).collect();
        // Those at one place are stacked, so that the first few can each be clicked.
        let mut stacks = HashMap::new();
        let mut heights = Vec::new();
        for x in &xs {
            let below = stacks.entry(x.to_bits()).or_insert(0.0_f64);
            heights.push(0.03 * below.min(3.0));
            *below += 1.0;
        }
        let crosses = Scatter::new(xs, heights)
            .y_axis("y2")
            .name("no value")
            .mode(Mode::Markers)
            .marker(Marker::new().symbol(MarkerSymbol::X).size(9).color(BAD))
            .clip_on_axis(false)
            .hover_text_array(missing.iter().map(|sample| self.hover(sample)).collect())
            .hover_info(HoverInfo::Text)
            .custom_data(missing.iter().map(|sample| self.link(sample)).collect());
        plot.add_trace(crosses);
        true
    }

    fn hover(&self, sample: &Sample) -> String {
        let measured = sample.measured;
        let point = self.slice.sweep.variables.iter().zip(&sample.at);
        let point: Vec<_> = point.map(|(variable, &value)| variable.text(value)).collect();
        let lines = [
            Some(reading(measured)),
            (measured.verdict == Verdict::Fail).then(|| format!("failed: {}", limits(measured))),
            Some(point.join(", ")),
            (self.runs.len() > 1).then(|| self.run_names[sample.run].clone()),
        ];
        lines.into_iter().flatten().map(|line| label(&line)).collect::<Vec<_>>().join("<br>")
    }

    fn link(&self, sample: &Sample) -> String {
        link(self.runs[sample.run].result.summary.id, sample.measured)
    }
}

/// `min 65 %, max 95 %`.
fn limits(Measurement { min, max, unit, .. }: &Measurement) -> String {
    let text =
        |(word, limit): (&str, Option<f64>)| Some(with_unit(format!("{word} {}", limit?), unit));
    [("min", *min), ("max", *max)].into_iter().filter_map(text).collect::<Vec<_>>().join(", ")
}
