//! Figures in the format of plotly.js, which draws them in reports. The web application draws them
//! itself, and knows only the keys in `web/src/figure/plot.ts`.

use std::sync::LazyLock;

use plotly::common::{Anchor, HoverInfo, Line, Marker, MarkerSymbol, Mode, Orientation};
use plotly::layout::{Axis, Legend, Margin};
use plotly::{Layout, Plot, Scatter};
use serde::Serialize;
use utoipa::ToSchema;

use crate::store::Measurement;

/// The light theme's colour for what is wrong. The web application swaps it in the dark one.
pub(crate) const BAD: &str = "#bb2318";
/// More rings of the usual size would hide what they mark.
const MANY_RINGS: usize = 60;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Figure {
    /// Plain text.
    pub title: String,
    /// `data` and `layout`, as `Plotly.newPlot` takes them.
    #[schema(value_type = Object)]
    pub plot: serde_json::Value,
}

impl Figure {
    pub fn new(title: impl Into<String>, plot: &Plot) -> Self {
        Self { title: title.into(), plot: serde_json::to_value(plot).unwrap_or_default() }
    }
}

/// Users' text for a label, where plotly.js would otherwise read tags.
pub fn label(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// `speed [rpm]`.
pub(crate) fn heading(name: &str, unit: &str) -> String {
    if unit.is_empty() { name.into() } else { format!("{name} [{unit}]") }
}

/// A point's `customdata`, which says what to open: `run/capture/measurement`.
pub(crate) fn link(run_id: i64, measured: &Measurement) -> String {
    format!("{run_id}/{}/{}", measured.trace, measured.name)
}

/// With the legend above the axes.
pub(crate) fn layout(x_axis: Axis, y_axis: Axis) -> Layout {
    let legend = Legend::new().orientation(Orientation::Horizontal).y_anchor(Anchor::Bottom);
    Layout::new()
        .x_axis(x_axis.auto_margin(true))
        .y_axis(y_axis.auto_margin(true))
        .legend(legend.x(0.0).y(1.03))
        .margin(Margin::new().left(55).right(10).top(35).bottom(45))
}

/// Rings the points that are outside their limits.
pub(crate) fn ring_failed(plot: &mut Plot, failed: impl Iterator<Item = (f64, f64)>) {
    let (x, y): (Vec<_>, Vec<_>) = failed.unzip();
    if x.is_empty() {
        return;
    }
    let (size, width) = if x.len() > MANY_RINGS { (6, 1.0) } else { (15, 2.0) };
    let ring = Marker::new().symbol(MarkerSymbol::CircleOpen).size(size).color(BAD);
    let rings = Scatter::new(x, y).mode(Mode::Markers).marker(ring.line(Line::new().width(width)));
    plot.add_trace(rings.name("failed").clip_on_axis(false).hover_info(HoverInfo::Skip));
}

/// The source of plotly.js, without the formula typesetter that the crate puts beside it.
pub fn script() -> &'static str {
    static SCRIPT: LazyLock<String> = LazyLock::new(|| {
        let tags = Plot::offline_js_sources();
        let from_banner = tags.find("/**\n* plotly.js").map_or("", |start| &tags[start..]);
        from_banner.split("</script>").next().unwrap_or_default().into()
    });
    &SCRIPT
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_script_is_plotly_alone() {
        let script = super::script();
        assert!(script.contains("newPlot") && script.len() > 4_000_000 && script.len() < 5_000_000);
    }
}
