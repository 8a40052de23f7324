//! The columns of the dataset's tables but `samples`. Add at the end, and never change one.

use parquet::data_type::ByteArray;
use prony_records::store::{Measurement, Run, TraceInfo};
use serde_json::json;

use crate::export::table::word;

pub enum Values {
    Texts(Vec<Option<ByteArray>>),
    Integers(Vec<Option<i64>>),
    Microseconds(Vec<Option<i64>>),
    Numbers(Vec<Option<f64>>),
    Flags(Vec<Option<bool>>),
}

pub type Columns = Vec<(&'static str, Values)>;

fn texts<R, T: AsRef<str>>(rows: &[R], of: impl Fn(&R) -> Option<T>) -> Values {
    Values::Texts(rows.iter().map(|row| Some(of(row)?.as_ref().into())).collect())
}

fn integers<R>(rows: &[R], of: impl Fn(&R) -> i64) -> Values {
    Values::Integers(rows.iter().map(of).map(Some).collect())
}

fn numbers<R>(rows: &[R], of: impl Fn(&R) -> Option<f64>) -> Values {
    Values::Numbers(rows.iter().map(of).collect())
}

pub fn of_run(uid: &str, run: &Run) -> Columns {
    let summary = &run.result.summary;
    let firmware = &run.result.summary.firmware;
    let maybe = |text: Option<&str>| Values::Texts(vec![text.map(Into::into)]);
    let text = |text: &str| maybe(Some(text));
    vec![
        ("run_uid", text(uid)),
        ("id", Values::Integers(vec![Some(summary.id)])),
        ("plan", text(&summary.plan)),
        ("overrides", text(&summary.overrides)),
        ("bench", text(&summary.bench)),
        ("is_virtual", Values::Flags(vec![Some(summary.is_virtual)])),
        ("imported", Values::Flags(vec![Some(summary.imported)])),
        ("firmware", text(&firmware.name)),
        ("firmware_version", text(&firmware.version)),
        ("firmware_commit", maybe(firmware.commit.as_deref())),
        ("firmware_sha256", maybe(firmware.sha256.as_deref())),
        ("outcome", text(&word(&summary.outcome))),
        ("verdict", text(&word(&summary.verdict))),
        ("cause", maybe(summary.cause.as_deref())),
        ("regressions", Values::Integers(vec![summary.regressions])),
        ("tags", text(&summary.tags.join(","))),
        ("note", text(&summary.note)),
        ("started_by", text(&summary.started_by)),
        ("started_at", Values::Microseconds(vec![Some(summary.started_at.timestamp_micros())])),
        ("duration_s", Values::Numbers(vec![Some(summary.duration_s)])),
        ("provenance", text(&json!(run.provenance).to_string())),
        ("steps", text(&json!(run.steps).to_string())),
        ("events", text(&json!(run.events).to_string())),
    ]
}

pub fn of_measurements(uid: &str, all: &[Measurement]) -> Columns {
    vec![
        ("run_uid", texts(all, |_| Some(uid))),
        ("trace", integers(all, |one| one.trace)),
        ("name", texts(all, |one| Some(one.name.clone()))),
        ("point", texts(all, |one| Some(json!(one.at.point).to_string()))),
        ("point_units", texts(all, |one| Some(json!(one.at.point_units).to_string()))),
        ("value", numbers(all, |one| one.value)),
        ("unit", texts(all, |one| Some(one.unit.clone()))),
        ("uncertainty", numbers(all, |one| Some(one.uncertainty.as_ref()?.total))),
        ("verdict", texts(all, |one| Some(word(&one.verdict)))),
        ("min", numbers(all, |one| one.min)),
        ("max", numbers(all, |one| one.max)),
    ]
}

pub fn of_traces(uid: &str, all: &[TraceInfo]) -> Columns {
    vec![
        ("run_uid", texts(all, |_| Some(uid))),
        ("trace", integers(all, |one| one.number)),
        ("name", texts(all, |one| Some(one.name.clone()))),
        ("point", texts(all, |one| Some(json!(one.at.point).to_string()))),
        ("point_units", texts(all, |one| Some(json!(one.at.point_units).to_string()))),
        ("period_s", numbers(all, |one| Some(one.period_s))),
        ("origin_s", numbers(all, |one| Some(one.origin_s))),
        ("first_sample", integers(all, |one| one.first_sample)),
        ("samples", integers(all, |one| one.samples)),
        ("lost_samples", integers(all, |one| one.lost_samples)),
        ("thinned", Values::Flags(all.iter().map(|one| Some(one.thinned)).collect())),
    ]
}
