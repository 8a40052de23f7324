//! One contour map with its measured points, for plotly.

use std::collections::HashMap;

use plotly::common::{
    ColorBar, ColorScale, ColorScaleElement, HoverInfo, Line, Marker, MarkerSymbol, Mode,
    Orientation,
};
use plotly::contour::Contours;
use plotly::layout::{Axis, Legend, Margin};
use plotly::{Contour, Layout, Plot, Scatter};

use crate::figure::label;

const LEAST_AXIS_VALUES: usize = 3;
/// Scattered points would make a grid that is nearly all holes.
const MOST_CELLS_PER_SPOT: usize = 4;
const MOST_LEVELS: f64 = 18.0;
const INK: &str = "#18202a";

pub struct Spot {
    /// In rpm and Nm.
    pub at: [f64; 2],
    pub value: Option<f64>,
    pub mark: Mark,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Measured,
    Changed,
    WithinNoise,
    Missing,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Efficiency,
    Loss,
    /// A difference of which more is better.
    Gain,
    Cost,
}

pub struct Grid {
    speeds_rpm: Vec<f64>,
    /// Each torque with its value at each speed.
    rows: Vec<(f64, Vec<Option<f64>>)>,
}

impl Grid {
    pub fn new(
        speeds_rpm: Vec<f64>,
        torques_nm: Vec<f64>,
        value: impl Fn([f64; 2]) -> Option<f64>,
    ) -> Self {
        let row = |torque_nm| {
            (torque_nm, speeds_rpm.iter().map(|&speed_rpm| value([speed_rpm, torque_nm])).collect())
        };
        Self { rows: torques_nm.into_iter().map(row).collect(), speeds_rpm }
    }

    /// None unless the spots make a grid that is worth a map.
    pub fn through(spots: &[Spot]) -> Option<Self> {
        let [speeds_rpm, torques_nm] = [0, 1].map(|axis| {
            let mut values: Vec<_> = spots.iter().map(|spot| spot.at[axis]).collect();
            values.sort_by(f64::total_cmp);
            values.dedup();
            values
        });
        let is_grid = speeds_rpm.len().min(torques_nm.len()) >= LEAST_AXIS_VALUES
            && speeds_rpm.len() * torques_nm.len() <= MOST_CELLS_PER_SPOT * spots.len()
            && spots.iter().any(|spot| spot.value.is_some());
        let values: HashMap<_, _> =
            spots.iter().map(|spot| (spot.at.map(f64::to_bits), spot.value)).collect();
        if !is_grid {
            return None;
        }
        Some(Self::new(speeds_rpm, torques_nm, |at| *values.get(&at.map(f64::to_bits))?))
    }

    /// Nothing is interpolated across zero torque or speed, where the efficiency collapses.
    fn quadrants(&self) -> Vec<Self> {
        let mut quadrants = Vec::new();
        for [speed_sign, torque_sign] in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
            let columns: Vec<_> = (0..self.speeds_rpm.len())
                .filter(|&at| self.speeds_rpm[at] * speed_sign >= 0.0)
                .collect();
            let rows = self.rows.iter().filter(|(torque_nm, _)| torque_nm * torque_sign >= 0.0);
            let rows: Vec<_> = rows
                .map(|(torque_nm, values)| {
                    (*torque_nm, columns.iter().map(|&at| values[at]).collect())
                })
                .collect();
            let quadrant =
                Self { speeds_rpm: columns.iter().map(|&at| self.speeds_rpm[at]).collect(), rows };
            if columns.len().min(quadrant.rows.len()) > 1 && quadrant.values().next().is_some() {
                quadrants.push(quadrant);
            }
        }
        quadrants
    }

    fn values(&self) -> impl Iterator<Item = f64> + Clone {
        self.rows.iter().flat_map(|(_, values)| values).flatten().copied()
    }

    /// Round levels that span the values. Those of a difference lie evenly around zero.
    fn levels(&self, scale: Scale) -> Contours {
        let (low, high) = self
            .values()
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let is_difference = matches!(scale, Scale::Gain | Scale::Cost);
        let most = high.max(-low).max(1e-3);
        let span = if is_difference { 2.0 * most } else { (high - low).max(1e-3) };
        let decade = 10f64.powf((span / MOST_LEVELS).log10().floor());
        let sizes = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade);
        let size =
            sizes.into_iter().find(|size| span / size <= MOST_LEVELS).unwrap_or(10.0 * decade);
        let reach = (most / size).ceil() * size;
        let (start, end) = if is_difference {
            (-reach, reach)
        } else {
            ((low / size).floor() * size, (high / size).ceil() * size)
        };
        Contours::new()
            .start(start)
            .end(end)
            .size(size)
            .show_labels(true)
            .label_font(plotly::common::Font::new().size(10).color(INK))
    }
}

impl Scale {
    /// Light enough for dark labels, and told apart by lightness or by blue against orange.
    fn colours(self) -> ColorScale {
        let stops = match self {
            Self::Efficiency => ["#fffbe0", "#a8dcc0", "#3f97cf"],
            Self::Loss => ["#fffbe0", "#fdc474", "#e2672a"],
            Self::Gain => ["#e8843c", "#f7f7f7", "#4b9cd3"],
            Self::Cost => ["#4b9cd3", "#f7f7f7", "#e8843c"],
        };
        let stops = [0.0, 0.5, 1.0].into_iter().zip(stops);
        ColorScale::Vector(stops.map(|(at, colour)| ColorScaleElement(at, colour.into())).collect())
    }
}

pub fn plot(grid: &Grid, spots: &[Spot], scale: Scale) -> Plot {
    let mut plot = Plot::new();
    for (at, quadrant) in grid.quadrants().into_iter().enumerate() {
        let (torques_nm, values): (Vec<_>, Vec<_>) = quadrant.rows.into_iter().unzip();
        let contour = Contour::new(quadrant.speeds_rpm, torques_nm, values)
            .auto_contour(false)
            .contours(grid.levels(scale));
        let coloured = contour
            .color_scale(scale.colours())
            .show_scale(at == 0)
            .color_bar(ColorBar::new().thickness(12));
        plot.add_trace(
            coloured
                .connect_gaps(false)
                .line(Line::new().width(0.5).color(INK))
                .hover_info(HoverInfo::Skip),
        );
    }
    for (mark, name, symbol, fill) in [
        (Mark::Measured, "measured", MarkerSymbol::Circle, INK),
        (Mark::Changed, "beyond the noise", MarkerSymbol::Diamond, INK),
        (Mark::WithinNoise, "within the noise", MarkerSymbol::Circle, "#fff"),
        (Mark::Missing, "not reached, or no value", MarkerSymbol::X, "#c9211b"),
    ] {
        let marked: Vec<_> = spots.iter().filter(|spot| spot.mark == mark).collect();
        if marked.is_empty() {
            continue;
        }
        let [speeds, torques] =
            [0, 1].map(|axis| marked.iter().map(|spot| spot.at[axis]).collect());
        let texts = marked.iter().map(|Spot { at: [speed, torque], text, .. }| {
            format!("{speed} rpm, {torque} Nm<br>{}", label(text))
        });
        let edge = Line::new().width(1.0).color(if fill == INK { "#fff" } else { INK });
        let marker = Marker::new()
            .symbol(symbol)
            .size(if mark == Mark::Missing { 9 } else { 6 })
            .color(fill)
            .line(edge);
        let points = Scatter::new(speeds, torques)
            .name(name)
            .mode(Mode::Markers)
            .marker(marker)
            .clip_on_axis(false);
        plot.add_trace(points.hover_text_array(texts.collect()).hover_info(HoverInfo::Text));
    }
    let axis = |title: &str| Axis::new().title(title).show_grid(false).auto_margin(true);
    let layout = Layout::new().x_axis(axis("Speed [rpm]")).y_axis(axis("Shaft torque [Nm]"));
    let legend = Legend::new().orientation(Orientation::Horizontal).x(0.0).y(1.1);
    plot.set_layout(
        layout
            .legend(legend)
            .show_legend(true)
            .margin(Margin::new().left(55).right(10).top(35).bottom(45)),
    );
    plot
}
