//! A plan's parameters as the fields of a form: what each takes, and what is made of its text.

use prony_base::{Capabilities, Quantity, SourceError, Unit};

use crate::Plan;
use crate::params::Declaration;
use crate::typed::BareNumbers;

#[non_exhaustive]
pub struct Field {
    pub name: String,
    /// That of a number which is given without one.
    pub unit: Unit,
    pub is_list: bool,
    /// The values, each with its unit. None if the text cannot be read.
    pub understood: Option<String>,
    /// Why the plan cannot run with them. It names no file.
    pub problem: Option<String>,
}

impl Plan {
    /// What is wrong with each parameter by itself. No bench is asked.
    #[doc(hidden)]
    pub fn fields(&self, overrides: &[(String, String)]) -> Vec<Field> {
        let readable = self.declarations.iter().filter(|usual| usual.mistake.is_none());
        readable.map(|usual| field(usual, overrides)).collect()
    }

    /// For a plan that does not compile: each of its mistakes is given to the parameter that
    /// causes it, where that can be told. `file` is the plan's own.
    #[doc(hidden)]
    pub fn fields_at_fault(
        &self,
        file: &str,
        overrides: &[(String, String)],
        bench: &Capabilities,
        mistakes: &[SourceError],
    ) -> Vec<Field> {
        let mut fields = self.fields(overrides);
        for field in fields.iter_mut().filter(|field| field.problem.is_none()) {
            let source = format!("the parameter `{}`", field.name);
            let is_from_it = |one: &&SourceError| one.file == file && one.message.contains(&source);
            field.problem = mistakes.iter().find(is_from_it).map(cause);
        }
        let names_are_known = overrides
            .iter()
            .all(|(name, _)| fields.iter().any(|field| is_named(&field.name, name)));
        if !names_are_known || fields.iter().any(|field| field.problem.is_some()) {
            return fields;
        }
        // A repeated point or an included plan names no parameter of this one.
        let is_changed = |field: &&mut Field| {
            self.params.iter().any(|usual| {
                usual.name == field.name && Some(&usual.value) != field.understood.as_ref()
            })
        };
        if let [only] = &mut fields.iter_mut().filter(is_changed).collect::<Vec<_>>()[..]
            && self.compile(&[], bench).is_ok()
        {
            only.problem = mistakes.first().map(cause);
        }
        fields
    }
}

fn is_named(own: &str, given: &str) -> bool {
    own.to_lowercase() == given.trim().to_lowercase()
}

fn field(usual: &Declaration, overrides: &[(String, String)]) -> Field {
    let unit = usual.values[0].unit;
    let mut now = usual.clone();
    let mut problem = None;
    for (_, text) in overrides.iter().filter(|(name, _)| is_named(&usual.name, name)) {
        problem = problem.or(now.set(text, BareNumbers::TakeOwnUnit).err());
    }
    if now.has_values_of(usual) {
        now = usual.clone();
    } else {
        for value in &mut now.values {
            *value = value.to(unit).map_or(*value, |number| Quantity::new(number, unit));
        }
    }
    let understood = problem.is_none().then(|| now.param().value);
    Field { name: usual.name.clone(), unit, is_list: usual.is_list, understood, problem }
}

/// Beside its field, a message need not say where the value comes from.
fn cause(mistake: &SourceError) -> String {
    let message = &mistake.message;
    message.split_once(" (the value comes from ").map_or(&**message, |(cause, _)| cause).to_owned()
}
