//! What each `$name` stands for, and where that came from.

use prony_base::wording::{quoted, suggest};
use prony_base::{Quantity, SourceError, Unit};

use super::Result;
use super::params::Declaration;
use super::syntax::{Term, Value};

pub(crate) struct Scope {
    /// Innermost last: a loop may hide a parameter.
    bindings: Vec<Binding>,
    /// The mistake for which the plan may have parameters that are not known.
    incomplete: Option<SourceError>,
}

struct Binding {
    name: String,
    values: Vec<Quantity>,
    origin: Origin,
}

enum Origin {
    Parameter {
        is_list: bool,
        is_overridden: bool,
    },
    Loop {
        line: usize,
        parameters: Vec<String>,
    },
    /// It has this mistake in place of values. Each use gives it again, and so no other.
    Unread(SourceError),
}

impl Scope {
    pub fn new(params: &[Declaration], incomplete: Option<SourceError>) -> Self {
        let bind = |param: &Declaration| Binding {
            name: param.name.clone(),
            values: param.values.clone(),
            origin: match &param.mistake {
                Some(mistake) => Origin::Unread(mistake.clone()),
                None => {
                    Origin::Parameter { is_list: param.is_list, is_overridden: param.is_overridden }
                }
            },
        };
        Self { bindings: params.iter().map(bind).collect(), incomplete }
    }

    /// `parameters` are those from which the loop on `line` takes its values.
    pub fn enter(&mut self, name: &str, value: Quantity, line: usize, parameters: &[String]) {
        let origin = Origin::Loop { line, parameters: parameters.to_vec() };
        self.bindings.push(Binding { name: name.to_owned(), values: vec![value], origin });
    }

    pub fn enter_unread(&mut self, name: &str, mistake: &SourceError) {
        let origin = Origin::Unread(mistake.clone());
        self.bindings.push(Binding { name: name.to_owned(), values: Vec::new(), origin });
    }

    pub fn leave(&mut self) {
        self.bindings.pop();
    }

    /// The quantities of a value that may be a list parameter.
    pub fn all(&self, value: &Value) -> Result<Vec<Quantity>> {
        let (name, sign) = match &value.term {
            Term::Literal(quantity) => return Ok(vec![*quantity]),
            Term::Reference { name, negated } => (name, if *negated { -1.0 } else { 1.0 }),
        };
        let binding = self.binding(value).ok_or_else(|| {
            let advice = suggest(name, self.bindings.iter().map(|known| known.name.as_str()));
            let name = quoted(&format!("${name}"));
            let unknown = format!("unknown parameter or loop variable {name}; {advice}");
            self.incomplete.clone().unwrap_or_else(|| value.node.error(unknown))
        })?;
        if let Origin::Unread(mistake) = &binding.origin {
            return Err(mistake.clone());
        }
        Ok(binding.values.iter().map(|one| Quantity::new(sign * one.value, one.unit)).collect())
    }

    pub fn quantity(&self, value: &Value) -> Result<Quantity> {
        if let Some(Binding { name, origin: Origin::Parameter { is_list: true, .. }, .. }) =
            self.binding(value)
        {
            return Err(value.node.error(format!(
                "`${name}` is a list, but one value is needed here; sweep it with `for`"
            )));
        }
        Ok(self.all(value)?[0])
    }

    pub fn number(&self, value: &Value, unit: Unit) -> Result<f64> {
        self.quantity(value)?.to(unit).map_err(|cause| self.error(value, cause))
    }

    pub fn optional(&self, value: &Option<Value>, unit: Unit) -> Result<Option<f64>> {
        value.as_ref().map(|value| self.number(value, unit)).transpose()
    }

    /// The parameters that a value depends on, directly or through a loop.
    pub fn parameters(&self, value: &Value) -> Vec<String> {
        match self.binding(value) {
            Some(Binding { origin: Origin::Loop { parameters, .. }, .. }) => parameters.clone(),
            Some(parameter) => vec![parameter.name.clone()],
            None => Vec::new(),
        }
    }

    /// An error at `value` that also says where a `$name` got its value.
    pub fn error(&self, value: &Value, cause: impl ToString) -> SourceError {
        let cause = cause.to_string();
        let Some(Binding { name, origin, .. }) = self.binding(value) else {
            return value.node.error(cause);
        };
        let source = match origin {
            Origin::Unread(mistake) => return mistake.clone(),
            Origin::Parameter { is_overridden: false, .. } => format!("the parameter `{name}`"),
            Origin::Parameter { .. } => format!("the parameter `{name}`, as set for this run"),
            Origin::Loop { line, parameters } => {
                format!("the loop over `{name}` on line {line}{}", using(parameters))
            }
        };
        value.node.error(format!("{cause} (the value comes from {source})"))
    }

    fn binding(&self, value: &Value) -> Option<&Binding> {
        let Term::Reference { name, .. } = &value.term else { return None };
        self.bindings.iter().rev().find(|binding| binding.name.eq_ignore_ascii_case(name))
    }
}

/// A clause that names the parameters behind a loop, if there are any.
pub(crate) fn using(parameters: &[String]) -> String {
    match parameters {
        [] => String::new(),
        [name] => format!(", which uses the parameter `{name}`"),
        names => format!(", which uses the parameters `{}`", names.join("`, `")),
    }
}
