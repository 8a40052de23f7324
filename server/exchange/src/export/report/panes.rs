//! Stacked panes on one time axis, as a plotly figure.

use plotly::common::{Anchor, DashType, Font, Line, Mode, Orientation, Title};
use plotly::layout::{Axis, Layout, Legend, Margin};
use plotly::{Plot, Scatter};
use prony_base::units::tidy;
use prony_records::figure::{Figure, label};
use prony_records::store::{Window, WindowChannel, WindowQuery};

pub const MAX_PANES: usize = 4;
/// About one to a pixel of the page.
const POINTS: u32 = 600;
/// Two figures of four panes fit a page.
const PANE_PX: usize = 90;
/// Of a pane's height. The rest keeps its labels clear of the next pane's.
const PLOTTED_SHARE: f64 = 0.82;
const FRAME_PX: usize = 68;
/// Okabe and Ito's hues, which survive colour blindness. Dashes tell the curves of a pane apart in grey.
const COLOURS: [&str; 5] = ["#0067b0", "#d55e00", "#008f68", "#b5528a", "#8a7400"];
const DASHES: [DashType; 4] = [DashType::Solid, DashType::Dash, DashType::DashDot, DashType::Dot];

pub struct Pane {
    pub title: String,
    pub curves: Vec<Curve>,
}

pub struct Curve {
    /// Curves of one name share a colour and an entry in the legend.
    name: String,
    colour: usize,
    times_s: Vec<f64>,
    values: Vec<Option<f64>>,
}

pub fn whole(channels: Vec<String>) -> WindowQuery {
    WindowQuery { from_s: None, to_s: None, points: POINTS, channels }
}

impl Curve {
    /// Passes through both extremes of each point, so no peak is lost, and breaks at each gap.
    pub fn new(name: String, colour: usize, window: &Window, channel: &WindowChannel) -> Self {
        let Window { start_s, step_s, samples_per_point, gaps, .. } = window;
        let half_sample = 0.5 / *samples_per_point as f64;
        let point_of = |time_s: f64| ((time_s - start_s) / step_s + half_sample) as usize;
        let broken: std::collections::HashSet<_> =
            gaps.iter().map(|gap| point_of(gap.from_s)).collect();

        let mut vertices: Vec<(f64, Option<f32>)> = Vec::new();
        for (point, (&low, &high)) in channel.min.iter().zip(&channel.max).enumerate() {
            let at = point as f64;
            if *samples_per_point == 1 {
                vertices.push((at, low));
                continue;
            }
            // The nearer extreme comes first, or a falling edge would be drawn as a saw.
            let middle = low.zip(high).map(|(low, high)| (low + high) / 2.0);
            let falling = vertices.last().is_some_and(|(_, previous)| *previous > middle);
            let (first, second) = if falling { (high, low) } else { (low, high) };
            vertices.extend([(at, first), (at + 0.5, second)]);
            vertices.extend(broken.contains(&point).then_some((at + 0.75, None)));
        }
        // Through its shortest text, as widening an f32 would double its digits in the file.
        let short = |value: f32| value.to_string().parse().ok();
        let vertices =
            vertices.into_iter().map(|(at, value)| (start_s + at * step_s, value.and_then(short)));
        let (times_s, values) = vertices.unzip();
        Self { name, colour, times_s, values }
    }
}

/// Of the first [`MAX_PANES`] panes.
pub fn figure(title: String, mut panes: Vec<Pane>) -> Figure {
    panes.truncate(MAX_PANES);
    let times_s = panes.iter().flat_map(|pane| &pane.curves).flat_map(|curve| &curve.times_s);
    let is_brief = times_s.into_iter().all(|time_s| time_s.abs() < 1.0);
    let (per_second, time_unit) = if is_brief { (1e3, "ms") } else { (1.0, "s") };
    let axis = |title: &str| {
        let title = Title::with_text(label(title)).font(Font::new().size(11));
        Axis::new().title(title).grid_color("#e2e6ea").zero_line_color("#a3adb9")
    };
    let axis_name = |pane| if pane == 0 { "y".into() } else { format!("y{}", pane + 1) };

    let count = panes.len().max(1);
    let legend = Legend::new().orientation(Orientation::Horizontal).x(0.0).y(1.0);
    let mut layout = Layout::new()
        .height(count * PANE_PX + FRAME_PX)
        .margin(Margin::new().left(70).right(10).top(28).bottom(40))
        .font(Font::new().size(11).family("Arial, sans-serif"))
        .show_legend(true)
        .legend(legend.y_anchor(Anchor::Bottom))
        .x_axis(axis(&format!("time [{time_unit}]")).anchor(axis_name(count - 1)));
    let mut plot = Plot::new();
    let mut named = Vec::new();
    for (at, pane) in panes.into_iter().enumerate() {
        let bottom = (count - 1 - at) as f64;
        let domain = [bottom, bottom + PLOTTED_SHARE].map(|y| y / count as f64);
        let y_axis = axis(&pane.title).n_ticks(4).auto_margin(true).domain(&domain);
        layout =
            [Layout::y_axis, Layout::y_axis2, Layout::y_axis3, Layout::y_axis4][at](layout, y_axis);
        for (nth, Curve { name, colour, times_s, values }) in pane.curves.into_iter().enumerate() {
            let times = times_s.into_iter().map(|time_s| tidy(time_s * per_second)).collect();
            let line = Line::new().width(1.3).color(COLOURS[colour % COLOURS.len()]);
            let scatter = Scatter::new(times, values)
                .mode(Mode::Lines)
                .line(line.dash(DASHES[nth % DASHES.len()].clone()))
                .name(label(&name))
                .legend_group(colour.to_string())
                .show_legend(!named.contains(&name))
                .y_axis(axis_name(at));
            plot.add_trace(scatter);
            named.push(name);
        }
    }
    plot.set_layout(layout);
    Figure::new(title, &plot)
}

#[cfg(test)]
mod tests {
    use super::*;
    use prony_base::trace::Channel;
    use prony_records::store::Gap;

    #[test]
    fn a_reduced_curve_keeps_its_peaks_and_breaks_at_a_gap_narrower_than_a_point() {
        let channel = WindowChannel {
            channel: Channel { name: "id".into(), unit: "A".into() },
            min: [0.0, 2.0, 0.1].map(Some).into(),
            max: [1.0, 9.0, 3.0].map(Some).into(),
        };
        let gaps = vec![Gap { from_s: 1.0, to_s: 2.0 }];
        let window =
            Window { start_s: 0.0, step_s: 4.0, samples_per_point: 4, channels: Vec::new(), gaps };
        let curve = Curve::new(String::new(), 0, &window, &channel);
        assert_eq!(curve.times_s, [0.0, 2.0, 3.0, 4.0, 6.0, 8.0, 10.0]);
        let expected = [Some(0.0), Some(1.0), None, Some(2.0), Some(9.0), Some(3.0), Some(0.1)];
        assert_eq!(curve.values, expected);
    }
}
