//! The measurements of a capture, whatever their metric.

use prony_base::document::{Fields, Node, Together, each, title};
use prony_base::{Quantity, Unit};
use serde_json::json;

use crate::analysis::{Recording, evaluate};
use crate::compile::Compiler;
use crate::keys::{self, Form, Key};
use crate::method::{Method, time};
use crate::metrics::{KINDS, Settings};
use crate::run::Measured;
use crate::schema::{Json, Schema, mapping, with, words};
use crate::syntax::Value;
use crate::syntax::expectation::{self, WrittenExpectation};
use crate::{Checked, Expectation, Metric, Result};

const COMMON_KEYS: &[Key] = &[
    Key::required("metric", "What to work out from the samples.", Form::Custom(metric_schema)),
    Key::required("channel", "What to measure on.", Form::Channel),
    Key::optional("from", "The start of the window. Default: t = 0.", Form::Like("0 ms")),
    Key::optional("to", "The end of the window. Default: that of the capture.", Form::Quantity),
];

/// The keys of all metrics, each once. None is required of every measurement.
fn metric_keys() -> Vec<Key> {
    let mut keys: Vec<Key> = Vec::new();
    for key in KINDS.iter().flat_map(|kind| kind.keys) {
        if !has(&keys, key.name) {
            keys.push(Key { is_required: false, ..*key });
        }
    }
    keys
}

fn all_keys() -> Vec<Key> {
    [COMMON_KEYS, expectation::KEYS, &metric_keys()].concat()
}

fn has(keys: &[Key], name: &str) -> bool {
    keys.iter().any(|key| key.name == name)
}

/// The keys of other metrics, which one with these keys refuses.
fn foreign_keys(own: &[Key]) -> Vec<&'static str> {
    let mut names = keys::names(&metric_keys());
    names.retain(|name| !has(own, name));
    names
}

fn metric_schema(schema: &mut Schema) -> Json {
    schema.define("metric", words(KINDS.iter().map(|kind| (kind.name, kind.help))))
}

pub(super) fn schema(schema: &mut Schema) -> Json {
    let mut own_keys_only = Vec::new();
    for kind in KINDS {
        own_keys_only.push(json!({
            "if": {"properties": {"metric": {"const": kind.name}}, "required": ["metric"]},
            "then": {"propertyNames": {"not": {"enum": foreign_keys(kind.keys)}}},
        }));
    }
    let measurement = with(schema.object(&all_keys()), json!({"allOf": own_keys_only}));
    mapping(schema.define("measurement", measurement))
}

#[derive(Debug)]
pub(super) struct WrittenMeasure {
    name: String,
    key: Node,
    /// The metric's position in its table.
    kind: usize,
    channel: Node,
    /// Of the metric's own keys.
    values: Vec<(&'static str, Value)>,
    from: Option<Value>,
    to: Option<Value>,
    expected: WrittenExpectation,
}

/// The metric's position in its table, if the measurement has no key of another metric.
fn read_metric(fields: &Fields) -> Checked<usize> {
    let kind = fields.require("metric")?.one_of("metric", KINDS.iter().map(|kind| kind.name))?;
    let (name, foreign) = (KINDS[kind].name, foreign_keys(KINDS[kind].keys));
    each(fields.iter().map(|(key, value)| match foreign.contains(&key) {
        true => Err(value.error(format!("the metric `{name}` takes no `{key}`; remove it"))),
        false => Ok(()),
    }))?;
    Ok(kind)
}

impl WrittenMeasure {
    pub fn read((key, node): (&Node, &Node)) -> Checked<Self> {
        keys::read(node, &all_keys(), |fields| {
            let kind = read_metric(fields);
            let own_keys = kind.as_ref().map_or(&[][..], |&kind| KINDS[kind].keys);
            let given =
                own_keys.iter().filter(|own| own.is_required || fields.get(own.name).is_some());
            let (kind, name, channel, values, from, to, expected) =
                (
                    kind,
                    title(key),
                    fields.require("channel").cloned(),
                    each(given.map(|own| {
                        Value::required(fields, own.name).map(|value| (own.name, value))
                    })),
                    Value::optional(fields, "from"),
                    Value::optional(fields, "to"),
                    WrittenExpectation::read(fields),
                )
                    .together()?;
            Ok(Self { name, key: key.clone(), kind, channel, values, from, to, expected })
        })
    }

    pub fn register(&self, compiler: &mut Compiler) -> Result<()> {
        compiler.register_measurement(&self.name, &self.expected, &self.key)
    }

    /// `span_s` is the capture's time before and after t = 0.
    pub fn compile(&self, compiler: &Compiler, span_s: &Checked<[f64; 2]>) -> Checked<Measure> {
        let metric = compiler.channel(&self.channel).and_then(|&(ref channel, channel_unit)| {
            let settings = Settings {
                compiler,
                channel_unit,
                node: &self.key,
                values: &self.values,
                expected: &self.expected,
            };
            let metric = (KINDS[self.kind].compile)(&settings)?;
            let unit = metric.calculation().unit(channel_unit);
            Ok((channel.clone(), metric, unit))
        });
        let window_s = span_s.clone().and_then(|span_s| self.window_s(compiler, span_s));
        let expected = match &metric {
            Ok((channel, metric, unit)) => {
                self.expected.compile(compiler, *unit, metric.calculation().better(channel))
            }
            Err(mistake) => Err(mistake.clone().into()),
        };
        let ((channel, metric, unit), (from_s, to_s), expected) =
            (metric, window_s, expected).together()?;
        let name = self.name.clone();
        Ok(Measure { name, channel, metric, from_s, to_s: Some(to_s), unit, expected })
    }

    fn window_s(
        &self,
        compiler: &Compiler,
        [before_s, after_s]: [f64; 2],
    ) -> Checked<(Option<f64>, f64)> {
        let (from_s, to_s) = (
            instant_s(compiler, &self.from, before_s, after_s),
            instant_s(compiler, &self.to, before_s, after_s),
        )
            .together()?;
        let to_s = to_s.unwrap_or(after_s);
        if let Some(end) = self.to.as_ref().or(self.from.as_ref())
            && from_s.unwrap_or(0.0) >= to_s
        {
            let cause = "leaves the window empty; `from` (0 s by default) must be before `to`";
            return Err(compiler.refuse(end, cause).into());
        }
        Ok((from_s, to_s))
    }
}

fn instant_s(
    compiler: &Compiler,
    value: &Option<Value>,
    before_s: f64,
    after_s: f64,
) -> Result<Option<f64>> {
    let Some(value) = value else { return Ok(None) };
    let instant_s = compiler.scope.number(value, Unit::SECOND)?;
    if (-before_s..=after_s).contains(&instant_s) {
        return Ok(Some(instant_s));
    }
    let [start, end] = [-before_s, after_s].map(|s| Quantity::new(s * 1e3, Unit::MILLISECOND));
    Err(compiler.refuse(value, &format!("is outside the capture, which is from {start} to {end}")))
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub name: String,
    pub channel: String,
    pub metric: Metric,
    /// The window is `from_s <= t < to_s`. Without `from_s` it starts where the metric says.
    pub from_s: Option<f64>,
    /// Without it the window ends with the signal. Compiling always sets it, so that a capture
    /// that was cut short cannot pass for a whole one.
    pub to_s: Option<f64>,
    /// Of the result.
    pub unit: Unit,
    pub expected: Expectation,
}

impl Measure {
    pub(super) fn take(&self, recording: &Recording) -> Measured {
        Measured {
            name: self.name.clone(),
            metric: self.metric.name(),
            channel: self.channel.clone(),
            source: None,
            unit: self.unit,
            expected: self.expected,
            estimate: evaluate(self, recording),
        }
    }

    pub(super) fn method(&self, channel_unit: Unit, before_s: f64) -> Method {
        // The record has the channel and the result's unit, and limits judge a value without moving it.
        let Self { name: _, channel: _, metric, from_s, to_s, unit: _, expected: _ } = self;
        let calculation = metric.calculation();
        let from = match calculation.default_window() {
            Some(default) if from_s.is_none() => default.text.into(),
            _ => time(from_s.unwrap_or(0.0)),
        };
        let mut method = vec![("from", from)];
        if let Some(to_s) = to_s {
            method.push(("to", time(*to_s)));
        }
        method.extend(calculation.method(channel_unit, before_s));
        method
    }
}
