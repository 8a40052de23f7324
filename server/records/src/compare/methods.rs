//! Whether two runs measured a value in the same way.
//!
//! Each run's record has its whole plan, which is read again here. So this works for any run that
//! was ever stored.

use std::collections::HashMap;

use prony_base::trace::Channel;
use prony_base::{SourceError, Unit};
use prony_plan::method::{Method, Review};
use prony_plan::{Plan, find_among, is_plan_file};

use super::point_key;
use crate::store::{Attachment, Measurement, OperatingPoint, Provenance, Run, STREAM_TRACE};

/// How a run's plan differs from a reference run's.
#[derive(Default)]
pub struct PlanChanges {
    /// In words, for each measurement that both have and make in different ways.
    methods: HashMap<String, String>,
    /// The first thing that the run told the bench and the reference did not, with its line.
    pub first_other_order: Option<String>,
    /// Why one of the plans cannot be read. No method is then known to be the same.
    pub unreadable: Option<String>,
}

/// Names a measurement in any run.
pub fn measurement_key(name: &str, at: &OperatingPoint) -> String {
    format!("{name:?} {:?}", point_key(at))
}

/// Letter for letter, with its parameters and the plans that it includes.
pub fn is_same_plan(one: &Provenance, other: &Provenance) -> bool {
    fn includes(of: &Provenance) -> impl Iterator<Item = &String> {
        let plans = of.attachments.iter().filter(|file| is_plan_file(file.name.as_ref()));
        plans.map(|file| &file.text)
    }
    one.plan_text == other.plan_text
        && one.params == other.params
        && includes(one).eq(includes(other))
}

impl PlanChanges {
    pub fn of_runs(reference: &Run, run: &Run) -> Self {
        fn record(run: &Run) -> (&Provenance, &[Channel]) {
            let stream = run.traces.iter().find(|trace| trace.number == STREAM_TRACE);
            (&run.provenance, stream.map_or(&[], |stream| &stream.channels))
        }
        Self::between(record(reference), record(run))
    }

    pub fn between(reference: (&Provenance, &[Channel]), run: (&Provenance, &[Channel])) -> Self {
        if is_same_plan(reference.0, run.0) {
            return Self::default();
        }
        let (was, is) = match (review(reference), review(run)) {
            (Ok(was), Ok(is)) => (was, is),
            (Err(error), _) | (_, Err(error)) => {
                return Self { unreadable: Some(error.to_string()), ..Self::default() };
            }
        };
        let by_key = |all: Vec<(String, prony_plan::Point, Method)>| {
            let keyed = all.into_iter();
            keyed.map(|(name, point, method)| (measurement_key(&name, &(&point).into()), method))
        };
        let before: HashMap<_, _> = by_key(was.methods).collect();
        let mut methods = HashMap::new();
        for (key, now) in by_key(is.methods) {
            if let Some(change) = before.get(&key).and_then(|before| difference(before, &now)) {
                methods.insert(key, change);
            }
        }
        let first_other_order = first_other_order(&was.orders, &is.orders);
        Self { methods, first_other_order, unreadable: None }
    }

    /// How the run's measurement was made otherwise than the reference's, if it was.
    pub fn redefinition(&self, reference: &Measurement, own: &Measurement) -> Option<String> {
        let recorded = |of: &Measurement| {
            let mut method = vec![
                ("metric", of.metric.clone()),
                ("channel", of.channel.clone()),
                ("unit", of.unit.clone()),
            ];
            method.extend(of.source.clone().map(|source| ("source", source)));
            method
        };
        if let Some(change) = difference(&recorded(reference), &recorded(own)) {
            return Some(change);
        }
        match &self.unreadable {
            Some(why) => Some(format!("the two plans cannot be compared: {why}")),
            None => self.methods.get(&measurement_key(&own.name, &own.at)).cloned(),
        }
    }
}

pub(crate) fn review((record, channels): (&Provenance, &[Channel])) -> Result<Review, SourceError> {
    let load = |from: &str, name: &str| {
        let kept = record.attachments.iter().map(|Attachment { name, text }| (name, text));
        find_among(kept, from, name)
    };
    let plan = Plan::parse_with(&record.plan_file, &record.plan_text, &load)?;
    let overrides: Vec<_> =
        record.overrides.iter().map(|set| (set.name.clone(), set.value.clone())).collect();
    let channels = channels
        .iter()
        .map(|channel| (channel.name.clone(), Unit::parse(&channel.unit).unwrap_or(Unit::NONE)));
    let max_torque_nm = record.limits.as_ref().map_or(f64::MAX, |limits| limits.torque_nm);
    plan.review(&overrides, channels.collect(), max_torque_nm)
}

/// The first setting that differs.
fn difference(before: &Method, now: &Method) -> Option<String> {
    let value = |method: &Method, key| {
        let found = method.iter().find(|(known, _)| *known == key);
        found.map_or("none".into(), |(_, value)| value.clone())
    };
    for &(key, _) in now.iter().chain(before) {
        let (was, is) = (value(before, key), value(now, key));
        if was != is {
            return Some(format!("`{key}` is {is}, and was {was}"));
        }
    }
    None
}

fn first_other_order(before: &[(usize, String)], now: &[(usize, String)]) -> Option<String> {
    let same = before.iter().zip(now).take_while(|(was, is)| was.1 == is.1).count();
    match (before.get(same), now.get(same)) {
        (Some((_, was)), Some((line, is))) => Some(format!("line {line} has “{is}” for “{was}”")),
        (None, Some((line, is))) => Some(format!("line {line} adds “{is}”")),
        (Some((_, was)), None) => Some(format!("“{was}” is gone")),
        (None, None) => None,
    }
}
