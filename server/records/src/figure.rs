//! Figures for plotly.js, which draws them in the browser and in reports.

use std::sync::LazyLock;

use plotly::Plot;
use serde::Serialize;
use utoipa::ToSchema;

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
