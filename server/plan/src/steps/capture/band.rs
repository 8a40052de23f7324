//! The bands of a capture: how far its trace may be from the baseline's.

use prony_base::document::Node;
use serde_json::json;

use crate::compile::Compiler;
use crate::keys::{self, Form, Key};
use crate::limits::MAX_BAND_SHIFT_S;
use crate::schema::{Json, Schema, mapping, with};
use crate::syntax::Value;
use crate::{Result, TraceBand};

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
    pub fn read((key, node): (&Node, &Node)) -> Result<Self> {
        let channel = key.clone();
        if !node.is_mapping() {
            return Ok(Self { channel, within: Value::read(node)?, shift: None });
        }
        let fields = keys::fields(node, KEYS)?;
        let within = Value::required(&fields, "within")?;
        Ok(Self { channel, within, shift: Value::optional(&fields, "shift")? })
    }

    pub fn compile(&self, compiler: &Compiler) -> Result<TraceBand> {
        let (channel, unit) = compiler.channel(&self.channel)?;
        let mut shift_s = None;
        if let Some(shift) = &self.shift {
            let duration_s = compiler.duration_s(shift)?;
            if duration_s > MAX_BAND_SHIFT_S {
                let cause = format!("is more than {} ms, the limit", MAX_BAND_SHIFT_S * 1e3);
                return Err(compiler.refuse(shift, &cause));
            }
            shift_s = Some(duration_s);
        }
        let within = compiler.positive(&self.within, *unit)?;
        Ok(TraceBand { channel: channel.clone(), within, shift_s })
    }
}
