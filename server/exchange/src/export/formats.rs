//! The table of export formats.
//!
//! The values of `--format` and their help, the API's `format` and its OpenAPI schema, and the
//! buttons of the web page all come from this table.

use std::io::Write;

use clap::builder::PossibleValue;
use futures_util::future::BoxFuture;
use prony_records::store::Store;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::selection::Selection;
use super::{Export, Request, Result};

macro_rules! formats {
    ($($variant:ident = $name:tt => $spec:path,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
        pub enum Format {
            $(#[serde(rename = $name)] $variant,)*
        }

        impl Format {
            const ALL: &[Self] = &[$(Self::$variant),*];

            /// As the command line and the API spell it.
            pub(super) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(super) fn spec(self) -> &'static FormatSpec {
                match self {
                    $(Self::$variant => &$spec,)*
                }
            }
        }
    };
}

// In the order in which users see them.
formats! {
    Csv = "csv" => super::csv::FORMAT,
    Parquet = "parquet" => super::parquet::FORMAT,
    Mf4 = "mf4" => super::mdf::FORMAT,
    Mat = "mat" => super::mat::FORMAT,
    Xlsx = "xlsx" => super::xlsx::FORMAT,
    Json = "json" => super::json::FORMAT,
    Html = "html" => super::report::FORMAT,
}

/// All that the rest of Prony knows about a format.
pub(super) struct FormatSpec {
    /// For buttons and messages.
    pub label: &'static str,
    /// For `prony export --help`, without a full stop.
    pub help: &'static str,
    /// The file's ending, without its dot.
    pub extension: &'static str,
    pub media_type: &'static str,
    pub content: Content,
    /// Whether the writer obeys `--decimal-comma`. If not, that flag is refused.
    pub has_decimal_comma: bool,
    pub writer: Writer,
}

/// What a file contains when the request chooses no capture and no table.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Content {
    /// The live stream. The writer gets one trace, or none and then writes the first table.
    OneTable,
    /// Every trace and the measurements.
    EveryTrace,
    /// The record without its samples. The writer gets one trace if samples are asked for.
    Record,
    /// The whole run, for people to read. The web page does not offer it for parts of a run.
    Report,
}

#[derive(Clone, Copy)]
pub(super) enum Writer {
    /// Writes the selected parts of the run, on a thread of its own. Most formats do this.
    Streaming(fn(&Selection, &mut (dyn Write + Send)) -> Result),
    /// Checks the request and reads the run itself, and makes the file in memory.
    Whole(for<'a> fn(&'a Store, i64, &'a Request) -> BoxFuture<'a, Result<Export>>),
}

impl Format {
    /// The formats that meet a condition, in the table's order.
    pub(super) fn all_with(condition: fn(&FormatSpec) -> bool) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |format| condition(format.spec()))
    }
}

impl clap::ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.spec().help))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// "openapi" is in the name so that one command writes both generated files.
    #[test]
    fn the_web_page_lists_the_formats_that_openapi_has() {
        let mut formats = Vec::new();
        for format in Format::ALL {
            let spec = format.spec();
            formats.push(json!({
                "name": format.name(),
                "label": spec.label,
                "content": spec.content,
                "has_decimal_comma": spec.has_decimal_comma,
            }));
        }
        let expected = serde_json::to_string_pretty(&formats).unwrap() + "\n";
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../web/src/exchange/formats.json");
        if std::env::var_os("PRONY_UPDATE_OPENAPI").is_some() {
            std::fs::write(path, &expected).unwrap();
        }
        let found = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        assert!(found == expected, "run `PRONY_UPDATE_OPENAPI=1 cargo test --workspace openapi`");
    }
}
