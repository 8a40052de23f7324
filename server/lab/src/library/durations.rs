//! How long the library's plans should take on a bench.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use prony_base::Capabilities;
use prony_plan::Program;
use prony_plan::timing::Rates;
use prony_records::store::{Recipe, Setting, overrides_text};
use sha2::{Digest, Sha256};

use super::PlanLibrary;
use super::work::{Wanted, expand};

const MOST_REMEMBERED: usize = 4000;

/// Unrolling hundreds of plans for each look at their list would take seconds. The key is the hash
/// of all that the answer depends on.
static REMEMBERED: Mutex<BTreeMap<[u8; 32], Result<Estimate, String>>> =
    Mutex::new(BTreeMap::new());

/// Of one run.
#[derive(Clone)]
pub(crate) struct Estimate {
    pub recipe: Recipe,
    pub duration_s: f64,
    pub is_open_ended: bool,
}

impl Estimate {
    pub fn of(program: &Program, text: &str, rates: Rates) -> Self {
        let (times, stop_s) = program.times(rates);
        let overrides: Vec<_> = program.overrides.iter().map(Setting::from).collect();
        Self {
            recipe: Recipe {
                plan: program.name.clone(),
                overrides: overrides_text(&overrides),
                text: text.into(),
                includes: program.includes.iter().map(|(_, text)| text.clone()).collect(),
            },
            duration_s: times.iter().map(|time| time.expected_s).sum::<f64>() + stop_s,
            is_open_ended: times.iter().any(|time| time.is_open_ended),
        }
    }
}

/// A plan or suite of the library, with its default parameters.
pub(crate) struct Outlook {
    pub name: String,
    pub is_suite: bool,
    /// One for each run, or why it cannot run on the bench.
    pub estimates: Result<Vec<Estimate>, String>,
}

impl PlanLibrary {
    pub(crate) fn outlook(
        &self,
        id: &str,
        path: Option<&Path>,
        bench: &Capabilities,
        rates: Rates,
    ) -> Outlook {
        let (source, lookup) = match self.open_listed(id, path) {
            Ok(opened) => opened,
            Err(error) => {
                let estimates = Err(self.without_folder(&error.to_string()));
                return Outlook { name: String::new(), is_suite: false, estimates };
            }
        };
        let file = source.file.clone();
        let mut mistakes = Vec::new();
        let (name, wanted) = expand(source, lookup, &mut mistakes);
        let setting = Sha256::new_with_prefix(format!("{bench:?} {rates:?}"));
        let estimates = match mistakes.first() {
            Some(mistake) => Err(mistake.message.clone()),
            None => wanted.iter().map(|one| estimate(one, setting.clone(), bench, rates)).collect(),
        };
        Outlook {
            name,
            is_suite: wanted.iter().any(|one| one.task.file != file),
            estimates: estimates.map_err(|why| self.without_folder(&why)),
        }
    }
}

fn estimate(
    Wanted { plan, task, .. }: &Wanted,
    setting: Sha256,
    bench: &Capabilities,
    rates: Rates,
) -> Result<Estimate, String> {
    let key = setting.chain_update(format!("{task:?}")).finalize().into();
    let remembered = || REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = remembered().get(&key) {
        return known.clone();
    }
    let program = plan.compile(&task.params, bench).map_err(|mistake| mistake.message);
    let estimate = program.map(|program| Estimate::of(&program, &task.text, rates));
    let mut remembered = remembered();
    if remembered.len() >= MOST_REMEMBERED {
        remembered.clear();
    }
    remembered.insert(key, estimate.clone());
    estimate
}
