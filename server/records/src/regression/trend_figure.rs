//! A trend as a figure: a line for each controller, over the runs in their order.

use plotly::common::{
    Anchor, DashType, ErrorData, ErrorType, HoverInfo, Line, Marker, MarkerSymbol, Mode,
    Orientation,
};
use plotly::layout::{Axis, Legend, Margin};
use plotly::{Layout, Plot, Scatter};

use super::history::Entry;
use super::rule::Rule;
use super::trend::{Course, TrendPoint};
use crate::compare::value_text;
use crate::figure::label;

const MOST_TICKS: usize = 10;
/// They show on a light and a dark ground, and none is like `BAD`.
const COLOURS: [&str; 5] = ["#2b87c8", "#0d9461", "#b36c90", "#a08a1c", "#8172d6"];
const BAD: &str = "#d55e00";
const QUIET: &str = "#808a96";

pub(super) fn plot(course: &Course, point: &TrendPoint) -> Plot {
    let mut plot = Plot::new();
    add_lines(&mut plot, course, point);
    add_levels(&mut plot, course);
    add_marks(&mut plot, course, point);

    let count = course.past.len();
    let ticks: Vec<_> = (0..count).rev().step_by(count.div_ceil(MOST_TICKS).max(1)).collect();
    let x_axis = Axis::new()
        .tick_text(ticks.iter().map(|&at| tick_text(&course.past[at])).collect())
        .tick_values(ticks.iter().map(|&at| at as f64).collect());
    let y_axis = Axis::new()
        .title(label(&course.of.unit))
        .grid_color("#8884")
        .zero_line(false)
        .auto_margin(true);
    let layout = Layout::new()
        .x_axis(x_axis.show_grid(false).zero_line(false).auto_margin(true))
        .y_axis(y_axis);
    let legend =
        Legend::new().orientation(Orientation::Horizontal).x(0.0).y(1.02).y_anchor(Anchor::Bottom);
    plot.set_layout(
        layout.legend(legend).margin(Margin::new().left(55).right(10).top(35).bottom(60)),
    );
    plot
}

fn add_lines(plot: &mut Plot, course: &Course, point: &TrendPoint) {
    // By name, so that a controller keeps its colour whichever one the trend is about.
    let mut lines: Vec<_> = course.lines.iter().collect();
    lines.sort_by_key(|line| line.controller);
    for (line, colour) in lines.into_iter().zip(COLOURS.into_iter().cycle()) {
        let places: Vec<_> =
            (0..course.past.len()).filter(|&at| line.has(course.past[at].0)).collect();
        let entries = || places.iter().map(|&at| &course.past[at]);
        let scatters = entries().map(|(_, then)| {
            then.and_then(|then| then.uncertainty.as_ref()).map_or(0.0, |of| of.scatter)
        });
        let errors = ErrorData::new(ErrorType::Data)
            .array(scatters.collect())
            .color(QUIET)
            .thickness(1.0)
            .width(2);
        let width = if line.controller == course.lines[0].controller { 2.5 } else { 1.0 };
        let values = places.iter().map(|&at| point.values[at]).collect();
        plot.add_trace(
            Scatter::new(places.clone(), values)
                .mode(Mode::LinesMarkers)
                .name(label(line.controller))
                .line(Line::new().width(width).color(colour))
                .marker(Marker::new().color(colour))
                .error_y(errors)
                .hover_text_array(entries().map(hover_text).collect())
                .hover_info(HoverInfo::Text),
        );
    }
}

/// The reference of the trend's own controller, and the values beyond which that has regressed.
fn add_levels(plot: &mut Plot, course: &Course) {
    let own = &course.lines[0];
    let level = |value: f64, name: &str, colour: &'static str, dash| {
        let line = Scatter::new(vec![-0.5, course.past.len() as f64 - 0.5], vec![value; 2])
            .mode(Mode::Lines)
            .name(name);
        line.line(Line::new().width(1.0).color(colour).dash(dash)).hover_info(HoverInfo::Skip)
    };
    if let Some(value) = own.reference_value {
        let role = if own.reference.is_baseline { "baseline" } else { "reference" };
        let name = format!("{role}: run {}, {}", own.reference.id, own.reference.firmware.name);
        plot.add_trace(level(value, &label(&name), QUIET, DashType::Solid));
    }
    for (at, limit) in own.rule.iter().flat_map(Rule::limits).enumerate() {
        plot.add_trace(level(limit, "regressed beyond", BAD, DashType::Dash).show_legend(at == 0));
    }
}

fn add_marks(plot: &mut Plot, course: &Course, point: &TrendPoint) {
    let first = course.past.iter().position(|(run, _)| Some(run.id) == point.first_bad);
    let first_name = first.map(|at| {
        let run = course.past[at].0;
        format!("first bad: run {}, {}", run.id, label(&run.firmware.with_image()))
    });
    let bad: Vec<_> = (0..course.past.len()).filter(|&at| point.regressed[at]).collect();
    for (marked, name, symbol, size, outline) in [
        (bad, "regressed".into(), MarkerSymbol::X, 9, 0.0),
        (Vec::from_iter(first), first_name.unwrap_or_default(), MarkerSymbol::CircleOpen, 22, 2.0),
    ] {
        if marked.is_empty() {
            continue;
        }
        // A value that vanished is marked at the reference's height.
        let values = marked.iter().map(|&at| point.values[at].or(course.of.value)).collect();
        let marker =
            Marker::new().symbol(symbol).size(size).color(BAD).line(Line::new().width(outline));
        plot.add_trace(
            Scatter::new(marked, values)
                .mode(Mode::Markers)
                .name(name)
                .marker(marker)
                .hover_info(HoverInfo::Skip),
        );
    }
}

fn hover_text((run, then): &Entry) -> String {
    let value = then.map_or("not measured in this way".into(), value_text);
    format!(
        "{}<br>run {}, {} UTC<br>{}",
        label(&value),
        run.id,
        run.started_at.format("%Y-%m-%d %H:%M"),
        label(&run.firmware.with_image())
    )
}

fn tick_text((run, _): &Entry) -> String {
    let firmware = &run.firmware;
    let build =
        [&firmware.sha256, &firmware.commit].into_iter().flatten().find_map(|it| it.get(..7));
    let version = format!("{} {}", firmware.version, build.unwrap_or_default());
    format!("run {}<br>{}<br>{}", run.id, run.started_at.format("%m-%d"), label(version.trim()))
}
