//! `controller` steps.

use prony_base::Quantity;
use prony_base::document::Node;

use super::{Compiler, Purpose};
use crate::syntax::Value;
use crate::{Action, Result};

impl Compiler<'_> {
    pub(super) fn controller(&self, written: &[(Node, Value)]) -> Result<(String, Action)> {
        let specs = &self.bench.controller_parameters;
        let mut settings: Vec<(String, f64)> = Vec::new();
        let mut labels = Vec::new();
        for (key, value) in written {
            if self.purpose == Purpose::Review {
                labels.push(format!("{} to {}", key.text()?, self.scope.quantity(value)?));
                continue;
            }
            let names = specs.iter().map(|spec| spec.name.as_str());
            let spec = &specs[key.one_of("controller parameter", names)?];
            let name = &spec.name;
            if settings.iter().any(|(earlier, _)| earlier == name) {
                return Err(key.error(format!("duplicate key `{name}`; keep one")));
            }
            let number = self.scope.number(value, spec.unit)?;
            if !(spec.min..=spec.max).contains(&number) {
                let [min, max] = [spec.min, spec.max].map(|end| Quantity::new(end, spec.unit));
                let cause = format!("is outside the range of `{name}`, {min} to {max}");
                return Err(self.refuse(value, &cause));
            }
            if spec.whole && number.fract() != 0.0 {
                return Err(self.refuse(value, &format!("is not whole, as `{name}` must be")));
            }
            labels.push(format!("{name} to {}", Quantity::new(number, spec.unit)));
            settings.push((name.clone(), number));
        }
        Ok((format!("Set {}", labels.join(", ")), Action::Controller(settings)))
    }
}
