//! The bands of a capture: how far its trace may be from the baseline's.

use prony_base::document::{Node, Together};
use serde_json::json;

use crate::compile::Compiler;
use crate::keys::{self, Form, Key};
use crate::limits::MAX_BAND_SHIFT_S;
use crate::schema::{Json, Schema, mapping, with};
use crate::syntax::Value;
use crate::{Checked, Result, TraceBand};

const KEYS: &[Key] = &[
    Key::required("within", "The allowed distance from the baseline's trace.", Form::Quantity),
    Key::optional("shift", "How much earlier or later the trace may be.", Form::Like("1 ms")),
];

pub(super) fn schema(schema: &mut Schema) -> Json {
    let band = schema.of(Form::Either(&[Form::Quantity, Form::Mapping("band", KEYS)]));
    with(mapping(band), json!({"propertyNames": schema.of(Form::Channel)}))
}

#[derive(Debug)]
pub(super) struct WrittenBand {
    channel: Node,
    within: Value,
    shift: Option<Value>,
}

impl WrittenBand {
    pub fn read((key, node): (&Node, &Node)) -> Checked<Self> {
        let channel = key.clone();
        if !node.is_mapping() {
            return Ok(Self { channel, within: Value::read(node)?, shift: None });
        }
        keys::read(node, KEYS, |fields| {
            let (within, shift) =
                (Value::required(fields, "within"), Value::optional(fields, "shift")).together()?;
            Ok(Self { channel, within, shift })
        })
    }

    fn shift_s(&self, compiler: &Compiler) -> Result<Option<f64>> {
        let Some(shift) = &self.shift else { return Ok(None) };
        let shift_s = compiler.duration_s(shift)?;
        if shift_s > MAX_BAND_SHIFT_S {
            let cause = format!("is more than {} ms, the limit", MAX_BAND_SHIFT_S * 1e3);
            return Err(compiler.refuse(shift, &cause));
        }
        Ok(Some(shift_s))
    }

    pub fn compile(&self, compiler: &Compiler) -> Checked<TraceBand> {
        let channel = compiler.channel(&self.channel);
        let within = channel.clone().and_then(|(_, unit)| compiler.positive(&self.within, *unit));
        let ((channel, _), shift_s, within) =
            (channel, self.shift_s(compiler), within).together()?;
        Ok(TraceBand { channel: channel.clone(), within, shift_s })
    }
}
