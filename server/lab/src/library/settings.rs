//! Values that a person gives for the parameters of a plan, or of all the plans of a job.

use std::collections::{BTreeMap, HashMap};

use prony_base::SourceError;
use prony_base::wording::quoted;
use prony_plan::Plan;

use super::work::{Wanted, expand};
use super::{InputError, PlanLibrary};

type Setting = (String, String);

/// The values with their unit, if the text leaves it to this plan's default.
fn completed(plan: &Plan, setting: &Setting) -> Option<String> {
    let alone = std::slice::from_ref(setting);
    plan.check_written(alone).err()?;
    let mut fields = plan.fields(alone).into_iter();
    fields.find(|field| field.name.eq_ignore_ascii_case(setting.0.trim()))?.understood
}

/// A bare number must not be 2 rpm in one plan and 2 krpm in the next.
pub(super) fn check_one_meaning(wanted: &[Wanted], settings: &[Setting]) -> Result<(), InputError> {
    let mut first_seen = HashMap::new();
    for Wanted { plan, .. } in wanted {
        for field in plan.fields(&[]) {
            let name = field.name.to_lowercase();
            let (first, unit) = *first_seen.entry(name.clone()).or_insert((plan, field.unit));
            if unit == field.unit {
                continue;
            }
            let is_bare = |setting: &&Setting| {
                setting.0.trim().to_lowercase() == name
                    && [first, plan].iter().any(|plan| completed(plan, setting).is_some())
            };
            if let Some((name, text)) = settings.iter().find(is_bare) {
                return Err(InputError::Invalid(format!(
                    "cannot set the parameter `{name}`: {} is ambiguous, as `{}` and `{}` have it \
                     in different units; give each value its unit",
                    quoted(text),
                    first.name,
                    plan.name
                )));
            }
        }
    }
    Ok(())
}

/// Whether one of these values causes the mistake.
pub(super) fn is_caused_by(settings: &[Setting], mistake: &SourceError) -> bool {
    let message = mistake.message.to_lowercase();
    let Some((_, named)) = message.split_once(" parameter") else { return false };
    settings.iter().any(|(name, _)| named.contains(&format!("`{}`", name.trim().to_lowercase())))
}

impl InputError {
    /// For a caller who gave values, and has no use for a place in the server's files.
    #[doc(hidden)]
    pub fn said_of(self, settings: &[Setting]) -> Self {
        match self {
            Self::Source(mistake) if is_caused_by(settings, &mistake) => {
                Self::Invalid(mistake.message)
            }
            other => other,
        }
    }
}

impl PlanLibrary {
    /// Adds their unit to bare numbers that are to be stored, so that an edit of the plan cannot
    /// change what they mean. What cannot be read is left for the check of the plan to refuse.
    pub(crate) fn add_units(&self, id: &str, params: &mut BTreeMap<String, String>) {
        let Ok((source, lookup)) = self.open(id) else { return };
        let (_, wanted) = expand(source, lookup, &mut Vec::new());
        let settings = Vec::from_iter(params.clone());
        if check_one_meaning(&wanted, &settings).is_err() {
            return;
        }
        for setting in settings {
            let has_it = |one: &&Wanted| {
                one.plan.params.iter().any(|own| own.name.eq_ignore_ascii_case(setting.0.trim()))
            };
            let first = wanted.iter().find(has_it);
            if let Some(text) = first.and_then(|one| completed(&one.plan, &setting)) {
                params.insert(setting.0, text);
            }
        }
    }
}
