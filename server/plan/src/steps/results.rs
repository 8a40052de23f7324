//! The measurements that a step names itself, and its `expect` key with their limits.

use prony_base::MACHINE_DATA;
use prony_base::document::{Fields, Node, Together, each};
use prony_base::trace::channels;
use serde_json::json;

use crate::analysis::{self, Estimate};
use crate::compile::Compiler;
use crate::keys::{self, Form, Key};
use crate::run::Measured;
use crate::schema::{Json, Schema, mapping, with};
use crate::steady::ResultTable;
use crate::syntax::expectation::{self, WrittenExpectation};
use crate::{Checked, Reported};

/// Limits, each with the result's name.
pub(super) type Expect = Vec<(Node, WrittenExpectation)>;

/// `schema` calls [`expect_schema`] with the step's results.
pub(super) const fn expect_key(schema: fn(&mut Schema) -> Json) -> Key {
    Key::optional("expect", "Limits on its results, by name.", Form::Custom(schema))
}

pub(super) fn expect_schema(schema: &mut Schema, tables: &[ResultTable]) -> Json {
    let names = Vec::from_iter(tables.iter().copied().flatten().map(|result| result.0));
    let limits = schema.of(Form::Mapping("expectation", expectation::KEYS));
    with(mapping(limits), json!({"propertyNames": {"enum": names}}))
}

pub(super) fn read_expect(fields: &Fields) -> Checked<Expect> {
    let entries = fields.get("expect").map_or(Ok(Vec::new()), Node::entries)?;
    each(entries.into_iter().map(|(name, limits)| {
        keys::read(limits, expectation::KEYS, |limits| {
            Ok((name.clone(), WrittenExpectation::read(limits)?))
        })
    }))
}

/// Those of the table that this bench can give.
pub(super) fn compile(
    compiler: &mut Compiler,
    node: &Node,
    table: ResultTable,
    expect: &Expect,
) -> Checked<Vec<Reported>> {
    let rows: Vec<_> = table.iter().filter(|(name, ..)| can_give(compiler, name)).collect();
    let mut written = vec![None; rows.len()];
    let names = each(expect.iter().map(|(key, expectation)| {
        let at =
            key.one_of("measurement of this step on this bench", rows.iter().map(|row| row.0))?;
        match written[at].replace(expectation) {
            Some(_) => Err(key.error(format!("duplicate key `{}`; keep one", rows[at].0))),
            None => Ok(()),
        }
    }));
    let mut registered = Ok(());
    let mut results = Vec::new();
    for (&(name, unit, better), written) in rows.into_iter().zip(written) {
        let written = written.cloned().unwrap_or_default();
        // If one name is taken, all are.
        registered = registered.and_then(|()| compiler.register_measurement(name, &written, node));
        let expected = written.compile(compiler, unit, better);
        results.push(expected.map(|expected| Reported { name, unit, expected }));
    }
    let (_, (), results) = (names, registered, each(results)).together()?;
    Ok(results)
}

fn can_give(compiler: &Compiler, result: &str) -> bool {
    let has_currents = compiler.has_channel("id") && compiler.has_channel("iq");
    match result {
        "id" | "iq" => has_currents,
        "p_copper" => has_currents && compiler.has_machine_datum("resistance"),
        "p_iron" | "p_rest" => {
            has_currents && MACHINE_DATA.iter().all(|datum| compiler.has_machine_datum(datum))
        }
        _ => true,
    }
}

pub(super) fn measured(
    result: &Reported,
    metric: &'static str,
    estimate: analysis::Result<Estimate>,
) -> Measured {
    Measured {
        name: result.name.into(),
        metric,
        channel: channels::standard(result.name).map(|channel| channel.name).unwrap_or_default(),
        source: None,
        unit: result.unit,
        expected: result.expected,
        estimate,
    }
}
