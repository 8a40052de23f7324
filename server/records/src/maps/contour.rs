//! One contour map with its measured points, for plotly.

use plotly::common::{
    ColorBar, ColorScale, ColorScaleElement, Font, HoverInfo, Line, Marker, MarkerSymbol, Mode,
};
use plotly::contour::Contours;
use plotly::layout::{Annotation, Axis};
use plotly::{Contour, Plot, Scatter};

use super::grid::Grid;
use super::spot::{Mark, Spot};
use crate::figure::{self, heading, label};
use crate::rounding::with_unit;

const MOST_LEVELS: f64 = 18.0;
/// More markers of the usual size would hide the map.
const MANY_SPOTS: usize = 400;
const INK: &str = "#18202a";
const RED: &str = "#c9211b";

pub struct Map {
    /// The name and the unit of each.
    pub axes: [(String, String); 2],
    pub grids: Vec<Grid>,
    pub spots: Vec<Spot>,
    pub scale: Scale,
    /// The values that the colours tell apart.
    pub span: [f64; 2],
    /// An index among `spots`, and what to call it.
    pub peak: Option<(usize, &'static str)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Efficiency,
    Loss,
    /// Of anything else.
    Plain,
    /// A difference of which more is better.
    Gain,
    Cost,
}

impl Scale {
    /// That of a difference lies evenly around zero.
    pub fn span(self, mut values: Vec<f64>) -> [f64; 2] {
        values.sort_by(f64::total_cmp);
        let (Some(&low), Some(&high)) = (values.first(), values.last()) else { return [0.0; 2] };
        match self {
            Self::Gain | Self::Cost => [-high.max(-low), high.max(-low)],
            // The few poor points at light load would leave one colour for all the good ones.
            Self::Efficiency => [values[values.len() / 10], high],
            Self::Loss | Self::Plain => [low, high],
        }
    }

    /// Light enough for dark labels, and told apart by lightness or by blue against orange.
    fn colours(self) -> ColorScale {
        let stops = match self {
            Self::Efficiency | Self::Plain => ["#fffbe0", "#a8dcc0", "#3f97cf"],
            Self::Loss => ["#fffbe0", "#fdc474", "#e2672a"],
            Self::Gain => ["#e8843c", "#f7f7f7", "#4b9cd3"],
            Self::Cost => ["#4b9cd3", "#f7f7f7", "#e8843c"],
        };
        let stops = [0.0, 0.5, 1.0].into_iter().zip(stops);
        ColorScale::Vector(stops.map(|(at, colour)| ColorScaleElement(at, colour.into())).collect())
    }
}

impl Map {
    pub fn plot(&self) -> Plot {
        let mut plot = Plot::new();
        for (at, grid) in self.grids.iter().enumerate() {
            let (ys, values): (Vec<_>, Vec<_>) = grid.rows.iter().cloned().unzip();
            let contour = Contour::new(grid.xs.clone(), ys, values)
                .auto_contour(false)
                .contours(self.levels())
                .color_scale(self.scale.colours())
                .show_scale(at == 0)
                .color_bar(ColorBar::new().thickness(12))
                .connect_gaps(false)
                .line(Line::new().width(0.5).color(INK));
            plot.add_trace(contour.hover_info(HoverInfo::Skip));
        }
        let size = if self.spots.len() > MANY_SPOTS { 2 } else { 6 };
        for (mark, name, marker) in [
            (Mark::Measured, "measured", marker(MarkerSymbol::Circle, size, INK)),
            (Mark::Changed, "beyond the noise", marker(MarkerSymbol::Diamond, size + 1, INK)),
            (Mark::WithinNoise, "within the noise", marker(MarkerSymbol::Circle, size, "#fff")),
            (Mark::Impossible, "over 100 %", marker(MarkerSymbol::TriangleUp, size + 4, RED)),
            (Mark::Missing, "not reached, or no value", marker(MarkerSymbol::X, size + 4, RED)),
        ] {
            let others = (0..self.spots.len()).filter(|&at| self.peak.is_none_or(|of| of.0 != at));
            let marked: Vec<_> =
                others.map(|at| &self.spots[at]).filter(|spot| spot.mark == mark).collect();
            if !marked.is_empty() {
                plot.add_trace(self.points(&marked, name, marker));
            }
        }
        let failed = self.spots.iter().filter(|spot| spot.has_failed);
        figure::ring_failed(&mut plot, failed.map(|spot| spot.at.into()));

        let [x_axis, y_axis] = self.axes.each_ref().map(|(name, unit)| {
            Axis::new().title(label(&heading(name, unit))).show_grid(false).zero_line(false)
        });
        let mut layout = figure::layout(x_axis, y_axis).show_legend(true);
        if let Some((at, word)) = self.peak {
            let spot = &self.spots[at];
            let name = format!("{word} at {}", self.place(spot));
            plot.add_trace(self.points(&[spot], &name, marker(MarkerSymbol::Star, 14, "#ffd84d")));
            layout.add_annotation(self.flag(spot));
        }
        plot.set_layout(layout);
        plot
    }

    /// Round levels over the span.
    fn levels(&self) -> Contours {
        let [low, high] = self.span;
        // Equal values still need one level on either side.
        let least = if high == 0.0 { 1e-3 } else { high.abs() * 1e-4 };
        let [low, high] = if high - low < least { [low - least, high + least] } else { self.span };
        let decade = 10f64.powf(((high - low) / MOST_LEVELS).log10().floor());
        let mut sizes = [1.0, 2.0, 5.0].into_iter().map(|digit| digit * decade);
        let size = sizes.find(|size| (high - low) / size <= MOST_LEVELS).unwrap_or(10.0 * decade);
        Contours::new()
            .start((low / size).floor() * size)
            .end((high / size).ceil() * size)
            .size(size)
            .show_labels(true)
            .label_font(Font::new().size(10).color(INK))
    }

    fn place(&self, spot: &Spot) -> String {
        let parts = self.axes.iter().zip(spot.at).map(|((name, unit), value)| {
            let is_told_by_unit = !unit.is_empty() && self.axes[0].1 != self.axes[1].1;
            let value = with_unit(value.to_string(), unit);
            if is_told_by_unit { value } else { format!("{name} {value}") }
        });
        label(&parts.collect::<Vec<_>>().join(", "))
    }

    fn points(&self, spots: &[&Spot], name: &str, marker: Marker) -> Box<Scatter<f64, f64>> {
        let [xs, ys] = [0, 1].map(|axis| spots.iter().map(|spot| spot.at[axis]).collect());
        let texts =
            spots.iter().map(|spot| format!("{}<br>{}", label(&spot.text), self.place(spot)));
        Scatter::new(xs, ys)
            .name(name)
            .mode(Mode::Markers)
            .marker(marker)
            .clip_on_axis(false)
            .hover_text_array(texts.collect())
            .hover_info(HoverInfo::Text)
            .custom_data(spots.iter().map(|spot| spot.link.clone()).collect())
    }

    /// The spot's value, set off towards the middle of the map.
    fn flag(&self, spot: &Spot) -> Annotation {
        let [right, up] = [0, 1].map(|axis| {
            let beyond = self.spots.iter().filter(|other| other.at[axis] > spot.at[axis]).count();
            if 2 * beyond >= self.spots.len() { 1.0 } else { -1.0 }
        });
        Annotation::new()
            .text(label(&spot.text))
            .x(spot.at[0])
            .y(spot.at[1])
            .ax(56.0 * right)
            .ay(-22.0 * up)
            .stand_off(7.0)
            .arrow_width(1.0)
            .arrow_color(INK)
            .font(Font::new().color(INK))
            .background_color("#fff")
            .border_color(INK)
            .border_pad(3.0)
    }
}

fn marker(symbol: MarkerSymbol, size: usize, fill: &'static str) -> Marker {
    let edge = Line::new().color(if [INK, RED].contains(&fill) { "#fff" } else { INK });
    let edge = edge.width(if size > 3 { 1.0 } else { 0.3 });
    Marker::new().symbol(symbol).size(size).color(fill).line(edge)
}
