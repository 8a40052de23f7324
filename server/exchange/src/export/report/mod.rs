//! A run or a comparison as one HTML file that opens offline and prints. The templates escape
//! every text that they are given.

mod findings;
mod overlays;
mod panes;
mod points;
mod selection;
mod texts;
mod traces;

use askama::Template;
use prony_records::compare::{CompareError, Comparison};
use prony_records::figure::Figure;
use prony_records::store::{Run, Store, StoreError};
use prony_records::{compare, curves, figure, maps, regression};

use super::formats::{Content, FormatSpec, Writer};
use super::{Export, ExportError, Request};

const EXTENSION: &str = "html";
const MEDIA_TYPE: &str = "text/html; charset=utf-8";
/// One row, which keeps the report of a map within six pages.
const MOST_CURVES_BESIDE_MAPS: usize = 2;

pub(super) const FORMAT: FormatSpec = FormatSpec {
    label: "HTML",
    help: "A report of the whole run: one file that opens offline",
    extension: EXTENSION,
    media_type: MEDIA_TYPE,
    content: Content::Report,
    has_decimal_comma: false,
    writer: Writer::Whole(|store, id, request| Box::pin(requested(store, id, request))),
};

/// Figures under one heading. A section without any is left out.
struct Section {
    heading: &'static str,
    /// Plain text, under the heading.
    notes: Vec<String>,
    figures: Vec<Figure>,
}

impl Section {
    fn of_curves(runs: &[Run]) -> Self {
        Self { heading: "Curves", notes: Vec::new(), figures: curves::of_runs(runs) }
    }

    /// Whether its figures stand two in a row. Traces, which set their own height, never do.
    fn is_paired(&self) -> bool {
        let Some(first) = self.figures.first() else { return false };
        let most_alone = if first.plot["data"][0]["type"] == "contour" { 4 } else { 1 };
        self.figures.len() > most_alone && first.plot["layout"]["height"].is_null()
    }
}

#[derive(Template)]
#[template(path = "run.html")]
struct RunReport {
    run: Run,
    sections: Vec<Section>,
}

#[derive(Template)]
#[template(path = "comparison.html")]
struct ComparisonReport {
    comparison: Comparison,
    runs: Vec<Run>,
    sections: Vec<Section>,
}

async fn requested(store: &Store, id: i64, request: &Request) -> Result<Export, ExportError> {
    let Request {
        trace: None,
        table: None,
        from_s: None,
        to_s: None,
        channels: None,
        decimal_comma: false,
        ..
    } = request
    else {
        let why = "a report is of the whole run, and takes no choice but the format";
        return Err(ExportError::Refused(why.into()));
    };
    Ok(of_run(store, id).await?)
}

pub async fn of_run(store: &Store, id: i64) -> Result<Export, StoreError> {
    let run = store.run(id).await?;
    let maps = Section { heading: "Maps", notes: Vec::new(), figures: maps::of_run(&run) };
    let mut curves = Section::of_curves(std::slice::from_ref(&run));
    if !maps.figures.is_empty() {
        curves.figures.truncate(MOST_CURVES_BESIDE_MAPS);
    }
    let captures = traces::captures(store, &run).await?;
    let sections = vec![maps, curves, captures, traces::whole_run(store, &run).await?];
    render(format!("run-{id}.{EXTENSION}"), RunReport { run, sections }).await
}

pub async fn of_comparison(
    store: &Store,
    comparison: Comparison,
    runs: Vec<Run>,
) -> Result<Export, CompareError> {
    let all: Vec<_> = runs.iter().collect();
    let differences = (1..runs.len()).map(|later| maps::of_difference_among(&all, 0, later));
    let figures = differences.flatten().collect();
    let maps = Section { heading: "Maps of the difference", notes: Vec::new(), figures };
    let overlays = overlays::section(store, &comparison, &runs).await?;
    let sections = vec![maps, Section::of_curves(&runs), overlays];
    let file_name = format!("comparison-{}.{EXTENSION}", comparison.ids("-"));
    Ok(render(file_name, ComparisonReport { comparison, runs, sections }).await?)
}

async fn render(
    file_name: String,
    report: impl Template + Send + 'static,
) -> Result<Export, StoreError> {
    // Off the threads that serve requests, where it would delay a stop.
    let html = tokio::task::spawn_blocking(move || report.render()).await;
    let html = html.map_err(std::io::Error::from)?.map_err(std::io::Error::other)?;
    Ok(Export::whole(file_name, MEDIA_TYPE, html.into()))
}
